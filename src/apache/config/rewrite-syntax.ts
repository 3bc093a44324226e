// Makes the tokens for grammars/rewrite.ne.
import moo from "moo";
import grammar from "../../generated/rewrite";
import { append } from "../../ir/build";
import { phraseParser } from "../../reader/phrases";
import { Invalid } from "../../reader/problems";
import { LIMITS } from "../../syntax/limits";

/** A piece of a rule's target or of a condition's subject. */
export type Piece =
  | string
  | { kind: "rule" | "condition"; group: number }
  | { kind: "variable"; name: string }
  | { kind: "map"; name: string; key: Piece[]; fallback: Piece[] };

export interface Flag {
  name: string;
  value: string;
}

export interface ConditionPattern {
  isNegated: boolean;
  test:
    | { kind: "file"; letter: string }
    | { kind: "compare"; operator: string; text: string }
    | { kind: "regex"; source: string };
}

type Word = Pick<moo.Token, "type" | "value">;

/** A lexer that is made when it is first needed. */
function lexer(rules: moo.Rules): (text: string) => moo.Token[] {
  let compiled: moo.Lexer | undefined;
  return (text) => {
    const words: moo.Token[] = [];
    compiled = (compiled ?? moo.compile(rules)).reset(text);
    for (let word; (word = compiled.next());) words.push(word);
    return words;
  };
}

const rest = (text: string): string => text.slice(1);

const flagWords = lexer({
  comma: ",",
  value: { match: /=[^,]*/, value: (text) => rest(text).trimEnd(), lineBreaks: true },
  name: { match: /[^=,]+/, value: (text) => text.trim().toLowerCase(), lineBreaks: true },
});
const flags = phraseParser<Flag[]>(grammar, "flags");

export function parseFlags(text: string): Flag[] {
  if (!text.startsWith("[") || !text.endsWith("]")) throw new Invalid(`its flags ${text} are not in square brackets`);
  const found = flags([
    { type: "openFlags", value: "[" },
    ...flagWords(text.slice(1, -1)),
    { type: "closeFlags", value: "]" },
  ]);
  if (!found) throw new Invalid(`one of its flags ${text} has no name`);
  return found;
}

/** What a word is depends on its place, and whatever is left is text. */
const CONDITION_WORDS =
  /^(?<not>!)?(?:-(?<fileTest>[fsdxhLlUF])$|(?<operator>-(?:[lg][te]|eq|ne)(?=.)|[<>]=|[<>=](?=.))?(?<text>.*))/s;
const condition = phraseParser<ConditionPattern>(grammar, "condition");

export function parseConditionPattern(text: string): ConditionPattern {
  const words: [string, string | undefined][] = Object.entries(CONDITION_WORDS.exec(text)!.groups!);
  return condition(words.flatMap(([type, value]) => (value === undefined ? [] : { type, value })))!;
}

const substitutionWords = lexer({
  ruleGroup: { match: /\$\d/, value: rest },
  conditionGroup: { match: /%\d/, value: rest },
  variable: { match: /%\{(?:[^{}\n]|\{[^{}\n]*\})*\}/, value: (text) => text.slice(2, -1) },
  openMap: { match: /\$\{[^{}:\n]*:/, value: (text) => text.slice(2, -1) },
  bar: "|",
  closeBrace: "}",
  text: { match: /\\[^]|[^\\$%|}]+|[\\$%]/, value: (text) => text.replace(/^\\(?=.)/s, ""), lineBreaks: true },
});
const substitution = phraseParser<Piece[]>(grammar, "substitution");

function tidy(parsed: Piece[]): Piece[] {
  const pieces: Piece[] = [];
  for (const piece of parsed) {
    if (typeof piece === "string" || piece.kind === "variable") append(pieces, piece);
    else if (piece.kind === "map") pieces.push({ ...piece, key: tidy(piece.key), fallback: tidy(piece.fallback) });
    else pieces.push({ kind: piece.kind, group: Number(piece.group) });
  }
  return pieces;
}

/** Splits text at the `kinds` of piece that its module knows. A backslash makes the next character plain. */
export function parsePieces(text: string, kinds?: ("ruleGroup" | "variable")[]): Piece[] {
  if (!/[\\$%]/.test(text)) return text === "" ? [] : [text];
  const words = substitutionWords(text);
  const only = (known: string[]): Word[] =>
    words.map((word) =>
      word.type === "text" || known.includes(word.type!) ? word : { type: "text", value: word.text },
    );
  if (words.filter(({ type }) => type === "openMap").length > LIMITS.nesting)
    throw new Invalid("it looks up too many maps");
  // A map that is never closed is text.
  return tidy(
    substitution(kinds ? only(kinds) : words) ?? substitution(only(["ruleGroup", "conditionGroup", "variable"]))!,
  );
}

/** The same for the modules that know only `$1`. */
export const parseReplacement = (text: string): Piece[] => parsePieces(text, ["ruleGroup"]);

/** Adds the groups of that kind that the pieces use to `groups`. */
export function groupsIn(pieces: Piece[], kind: "rule" | "condition", groups: number[] = []): number[] {
  for (const piece of pieces) {
    if (typeof piece === "string") continue;
    if (piece.kind === "map") groupsIn([...piece.key, ...piece.fallback], kind, groups);
    else if (piece.kind === kind) groups.push(piece.group);
  }
  return groups;
}
