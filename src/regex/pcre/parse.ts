// Runs grammars/pcre.ne.
import moo from "moo";
import nearley from "nearley";
import grammar, { tokens } from "../../generated/pcre";
import { type PatternProblem, invalid } from "../problem";
import { withoutLayout } from "./layout";

export interface Linked<T> {
  before?: Linked<T> | null;
  last: T;
}

export type Alternatives = Linked<Linked<Piece> | null>;

export type Piece = { text: string; quantifier?: string } & (
  | { type: "character" | "escape" | "charClass" | "reference" | "call" | "anchor" | "flags" | "verb" }
  | { type: "open"; inside: Alternatives }
);

let compiled: { grammar: nearley.Grammar; lexer: moo.Lexer } | undefined;

export function parsePieces(written: string): Alternatives {
  compiled ??= { grammar: nearley.Grammar.fromCompiled(grammar), lexer: moo.compile(tokens) };
  const source = withoutLayout(written);
  const parser = new nearley.Parser(compiled.grammar, { lexer: compiled.lexer as unknown as nearley.Lexer });
  // nearley's own message lists every derivation, which is slow and of no use to a reader.
  Object.assign(parser, { reportError: () => "" });
  try {
    parser.feed(source);
  } catch (error) {
    const { token } = error as { token?: moo.Token };
    throw token ? unexpected(token, source) : error;
  }
  if (parser.results.length === 0) throw invalid("a ( is never closed");
  if (/(?<!\\)(?:\\\\)*\\$/.test(source)) throw invalid("it ends in a lone backslash");
  return parser.results[0];
}

function unexpected(token: moo.Token, source: string): PatternProblem {
  if (token.type === "close") return invalid("a ) has no ( before it");
  if (token.type === "openClass") return invalid("a [ is never closed");
  const opening = source.slice(token.offset - 1, token.offset + 2);
  return invalid(opening.startsWith("(?") ? `${opening} starts no known group` : `${token.text} has nothing to repeat`);
}

export function listOf<T>(linked: Linked<T> | null | undefined): T[] {
  const list: T[] = [];
  for (let link = linked; link; link = link.before) list.push(link.last);
  return list.reverse();
}
