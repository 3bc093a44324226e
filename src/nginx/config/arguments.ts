// The syntax inside arguments: strings with variables, location headings, conditions and try_files.
import moo from "moo";
import rules from "../../generated/nginx-arguments";
import { phraseParser } from "../../reader/phrases";

export interface Reference {
  /** As written, without the `$`. A digit for a capture. */
  name: string;
  hasBraces: boolean;
}

export type Part = string | Reference;

export interface Heading {
  kind: "exact" | "prefix" | "regex" | "named";
  text: string;
  ignoreCase?: boolean;
  /** A prefix marked `^~`, which keeps the regular expressions beside it from being tried. */
  isFinal?: boolean;
}

export interface IfCondition {
  kind: "truth" | "equals" | "matches" | "file";
  /** A variable, or the test of a file, such as `-f`. */
  subject: string;
  operand: string;
  isNegated?: boolean;
  ignoreCase?: boolean;
}

export interface TryFiles {
  candidates: { name: string; isFolder: boolean }[];
  fallback: { status: string } | { target: string };
}

const textLexer = moo.compile({
  capture: { match: /\$[1-9]/, value: (text) => text.slice(1) },
  braced: { match: /\$\{\w+\}/, value: (text) => text.slice(2, -1) },
  bare: { match: /\$\w+/, value: (text) => text.slice(1) },
  literal: moo.fallback,
});

const OPERATORS = new Map(Object.entries({ "=": "exact", "~": "matches", "~*": "matchesAnyCase", "^~": "final" }));

const text = phraseParser<Part[]>(rules, "text");
const heading = phraseParser<Heading>(rules, "heading");
const condition = phraseParser<IfCondition>(rules, "condition");
const tryFiles = phraseParser<TryFiles>(rules, "tryFiles");

export function parseText(written: string): Part[] {
  if (!written.includes("$")) return written === "" ? [] : [written];
  return text([...textLexer.reset(written)])!;
}

/** A modifier may stand against its path. */
export function parseHeading(args: string[]): Heading | undefined {
  const [modifier, value] = args.length === 2 ? args : /^(=|\^~|~\*?|)(.*)$/s.exec(args[0])!.slice(1);
  if (modifier === "") return heading([{ type: value.startsWith("@") ? "named" : "path", value }]);
  return heading([
    { type: OPERATORS.get(modifier), value: modifier },
    { type: "path", value },
  ]);
}

export function parseCondition(args: string[]): IfCondition | undefined {
  const words = args.flatMap((word, at) => {
    if (at > 0 && at === args.length - 1) return [{ type: "operand", value: word }];
    if (/^\$(?:\w+|\{\w+\})$/.test(word)) return [{ type: "variable", value: word }];
    const value = word.replace(/^!/, "");
    const operator = { type: /^-[fdex]$/.test(value) ? "fileTest" : (OPERATORS.get(value) ?? "other"), value };
    return value === word ? [operator] : [{ type: "not", value: "!" }, operator];
  });
  return condition(words);
}

export function parseTryFiles(args: string[]): TryFiles {
  const typeOf = (word: string): string =>
    ({ "=": "status", "@": "named" })[word[0]] ?? (word.endsWith("/") ? "folder" : "path");
  return tryFiles(args.map((value) => ({ type: typeOf(value), value })))!;
}
