/** Sorted, disjoint, inclusive ranges of code points: [from, to, from, to, …]. */
export type CharSet = readonly number[];

/** A regular expression that RE2 can run. */
export type Tree =
  | { type: "chars"; set: CharSet; ignoreCase?: boolean }
  | { type: "sequence"; items: Tree[] }
  | { type: "choice"; options: Tree[] }
  | { type: "repeat"; item: Tree; min: number; max: number; lazy: boolean }
  | { type: "group"; item: Tree; index: number }
  | { type: "start" }
  | { type: "end" }
  | { type: "boundary"; negated: boolean };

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
