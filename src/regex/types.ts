/** Sorted, disjoint, inclusive ranges of code points: [from, to, from, to, …]. */
export type CharSet = readonly number[];

/** One character out of a set. */
export interface Chars {
  type: "chars";
  /** Everything it matches: with `ignoreCase`, letters are there in both cases. */
  set: CharSet;
  /** Written so that it needs `(?i)`. */
  ignoreCase?: boolean;
  /** How to print it, to stay near the original. */
  spelling?: string;
}

/** A regular expression that RE2 can run. */
export type Tree =
  | Chars
  | { type: "sequence"; items: Tree[] }
  | { type: "choice"; options: Tree[] }
  | { type: "repeat"; item: Tree; min: number; max: number; lazy: boolean }
  | { type: "group"; item: Tree; index: number }
  | { type: "start" }
  | { type: "end" }
  | { type: "boundary"; negated: boolean };

export interface Look {
  type: "look";
  item: Syntax;
  behind: boolean;
  negated: boolean;
}

/** A tree that may also hold what only PCRE can run. */
export type Syntax =
  | Chars
  | { type: "sequence"; items: Syntax[] }
  | { type: "choice"; options: Syntax[] }
  | { type: "repeat"; item: Syntax; min: number; max: number; lazy: boolean }
  | { type: "group"; item: Syntax; index: number }
  | { type: "start" }
  | { type: "end" }
  | { type: "boundary"; negated: boolean }
  | Look
  | { type: "atomic"; item: Syntax }
  | { type: "reference"; group: number | string; ignoreCase: boolean }
  /** `item` matches at least what the construct does. */
  | { type: "unsupported"; reason: string; item: Syntax };

/** Searched for anywhere in a text, unless it anchors itself. */
export interface Pattern {
  /** In RE2's syntax, flags included, spelled as closely to the original as can be. Equal sources are equal patterns. */
  readonly source: string;
  readonly tree: Tree;
}

/** What a PCRE pattern becomes. Lookarounds turn into further patterns, tested on the same text. */
export type Test =
  | { kind: "pattern"; pattern: Pattern; /** Its groups are those of the original. */ captures: boolean }
  | { kind: "all" | "any"; tests: Test[] }
  | { kind: "not"; test: Test };

/** Texts with a fixed start, a fixed end, or both. Without `open`, the one text `before`. */
export interface Shape {
  before: string;
  /** Any text, also none, may follow `before`. */
  open: boolean;
  /** With `open`: this must be found somewhere after `before`. */
  within?: string;
  after: string;
}
