import type { Token } from "moo";
import { Grammar, Parser, type CompiledRules, type Lexer } from "nearley";

/** What a grammar makes of a statement. `words` are the positions of its name and arguments among its tokens. */
export interface Shape {
  kind: "directive" | "open" | "close";
  words: number[];
}

/** The position of the first token that the grammar refused, or the number of tokens when more were expected. */
export interface Refusal {
  kind: "refused";
  position: number;
}

/** A token as the grammars see it: they decide by type alone. */
interface Slot {
  type: string | undefined;
  value: string;
  position: number;
}

interface WordList {
  earlier: WordList | undefined;
  last: Slot;
}

export function append(earlier: WordList | undefined, last: Slot): WordList {
  return { earlier, last };
}

interface Parse {
  kind: Shape["kind"];
  list?: WordList;
}

/** Keeps the list as it is: nearley completes an Apache directive again after each of its words. */
export function parsed(kind: Shape["kind"], list?: WordList): Parse {
  return { kind, list };
}

function shapeOf({ kind, list }: Parse): Shape {
  const words: number[] = [];
  for (let link = list; link; link = link.earlier) words.push(link.last.position);
  return { kind, words: words.reverse() };
}

/** Hands nearley the tokens of one statement, which the file's single lexer pass has already made. */
class Replay implements Lexer {
  private statement: Token[] = [];
  position = 0;

  load(statement: Token[]): void {
    this.statement = statement;
    this.position = 0;
  }

  next(): Slot | undefined {
    const token = this.statement[this.position];
    return token && { type: token.type, value: "", position: this.position++ };
  }

  has(): boolean {
    return true;
  }

  reset(): void {}

  save(): object {
    return {};
  }

  formatError(): string {
    return "";
  }
}

export const tokens = new Replay();

const LONGEST_REMEMBERED = 24;

/** A tree of the sequences of token types that have been parsed. */
interface Known {
  result?: Shape | Refusal;
  longer: Map<Token["type"], Known>;
}

/**
 * Parses one statement at a time. The result depends only on the tokens' types, and a file of any length has few
 * different sequences of them, so each sequence goes through nearley once.
 */
export class StatementParser {
  private readonly grammar: Grammar;
  private readonly known: Known = { longer: new Map() };

  constructor(rules: CompiledRules) {
    this.grammar = Grammar.fromCompiled(rules);
  }

  parse(statement: Token[]): Shape | Refusal {
    if (statement.length > LONGEST_REMEMBERED) return this.run(statement);
    let known = this.known;
    for (const { type } of statement) {
      let next = known.longer.get(type);
      if (!next) known.longer.set(type, (next = { longer: new Map() }));
      known = next;
    }
    return (known.result ??= this.run(statement));
  }

  private run(statement: Token[]): Shape | Refusal {
    const parser = new Parser(this.grammar);
    tokens.load(statement);
    try {
      parser.feed("");
    } catch {
      return { kind: "refused", position: tokens.position - 1 };
    }
    return parser.results.length > 0 ? shapeOf(parser.results[0]) : { kind: "refused", position: statement.length };
  }
}

/** The words as written, with one space wherever the source has any. */
export function spell(words: Token[], source: string): string {
  // A slice of the source costs far less memory than joined words, and nearly always says the same.
  let [text, start, end] = ["", words[0].offset, words[0].offset];
  for (const word of words) {
    const isPlainGap = word.offset === end || (word.offset === end + 1 && source[end] === " ");
    if (!isPlainGap) [text, start] = [`${text}${source.slice(start, end)} `, word.offset];
    end = word.offset + word.text.length;
  }
  return text + source.slice(start, end);
}
