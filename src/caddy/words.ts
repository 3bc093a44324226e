// The values in a Caddyfile's lines. None is quoted or escaped: that is left to print/.
import { append } from "../ir/build";

export interface Placeholder {
  /** Its name, without braces. */
  placeholder: string;
  /** What it depends on that an earlier line can change. */
  reads?: "url" | "state" | "both";
}

/** Plain strings are literal text, whatever they hold. */
export type Text = (string | Placeholder)[];

export interface Regex {
  kind: "regex";
  source: string;
  /** It is the key of a row of a `map`. */
  isKey?: boolean;
}

/** What takes the place of a regex's match. A number stands for that group. Each directive reads it in its own way. */
export interface Replacement {
  kind: "replacement";
  of: "map" | "header" | "uri";
  parts: (string | Placeholder | number)[];
}

/** Caddy's expression language. A string is a literal. */
export type Expression =
  | string
  | number
  | boolean
  | Placeholder
  | Regex
  | { kind: "operation"; operator: "||" | "&&" | "==" | "!=" | ">" | ">=" | "in" | "+"; operands: Expression[] }
  | { kind: "not" | "list"; operands: Expression[] }
  /** If, then and else. */
  | { kind: "choice"; operands: [Expression, Expression, Expression] }
  /** A method is called on its first operand. */
  | { kind: "function" | "method"; name: string; operands: Expression[] }
  | { kind: "fields"; names: string[]; operands: Expression[] }
  | { kind: "null" };

export type Word = string | number | Text | Regex | Replacement | { kind: "expression"; expression: Expression };

export const PLACEHOLDERS = {
  path: { placeholder: "path", reads: "url" },
  uri: { placeholder: "uri", reads: "url" },
  query: { placeholder: "query", reads: "url" },
  dir: { placeholder: "dir", reads: "url" },
  scheme: { placeholder: "scheme" },
  hostPort: { placeholder: "hostport" },
  errorStatus: { placeholder: "err.status_code" },
  /** Always empty. It keeps apart what Caddy would read as one thing. */
  nothing: { placeholder: "vars.nothing" },
} satisfies Record<string, Placeholder>;

/** Joins the parts, with no empty or neighbouring strings left. */
export function text(...parts: (string | Placeholder | Text)[]): Text {
  const joined: Text = [];
  for (const part of parts.flat()) append(joined, part);
  return joined;
}

export const regex = (source: string, isKey?: boolean): Regex => ({ kind: "regex", source, isKey });

/** The word's text, when it is nothing else. */
export function literalOf(word: Word | undefined): string | undefined {
  if (typeof word === "string") return word;
  return Array.isArray(word) && word.every((part) => typeof part === "string") ? word.join("") : undefined;
}

export const regexOf = (word: Word | undefined): string | undefined =>
  typeof word === "object" && "source" in word ? word.source : undefined;

export function placeholdersOf(word: Word): Placeholder[] {
  const parts = typeof word !== "object" ? [] : Array.isArray(word) ? word : "parts" in word ? word.parts : [];
  return parts.filter((part) => typeof part === "object");
}

/** Equal for words that mean the same. */
export function keyOfWord(word: Word): string {
  if (typeof word !== "object") return String(word);
  if (!Array.isArray(word)) return `\0${word.kind === "regex" ? `~${word.source}` : JSON.stringify(word)}`;
  return word.map((part) => (typeof part === "string" ? part : `\0{${part.placeholder}}`)).join("");
}

export function duration(seconds: number): string {
  if (seconds >= 3600 && seconds % 3600 === 0) return `${seconds / 3600}h`;
  return seconds >= 120 && seconds % 60 === 0 ? `${seconds / 60}m` : `${seconds}s`;
}

export function byteSize(bytes: number): string {
  const power = [3, 2, 1].find((exponent) => bytes % 1024 ** exponent === 0);
  return power ? `${bytes / 1024 ** power}${" KMG"[power]}iB` : String(bytes);
}
