import type { Reporter } from "../../diagnostics/reporter";
import type { Pattern } from "../../regex/types";
import type { Source } from "../../syntax/types";
import type { Definitions } from "./definitions";
import type { Ledger } from "./ledger";

/** What holds for the whole input. */
export interface Reading {
  source: Source;
  reporter: Reporter;
  ledger: Ledger;
  /** nginx's configuration folder. */
  folder: string;
  definitions: Definitions;
  /** The pattern behind each id of a match. */
  patterns: Map<string, Pattern>;
  /** What was worked out from a block or a directive, for those that are read many times. */
  cache: WeakMap<object, unknown>;
  /** A new id for a match, or name for a routine. */
  nextName(stem: string): string;
}

export function once<Result>({ cache }: Reading, key: object, make: () => Result): Result {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key) as Result;
}
