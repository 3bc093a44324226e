// The folders that a path is known to be outside of. A server may have thousands, so this is kept apart from the few
// patterns that a constraint holds, in a form to which one more is added without a copy.
import { fixedEnds } from "../regex";
import type { Pattern } from "../regex/types";

/** The first `count` entries of a list that later findings share and extend. */
export interface MissedFolders {
  positions: Map<string, number>;
  count: number;
}

/** The pattern says only that the text starts with a folder's name and its slash. */
export const isFolderPrefix = (pattern: Pattern): boolean =>
  fixedEnds(pattern).prefix.endsWith("/") && /^\^(?:[\w/~@-]|\\[.-])+\/$/.test(pattern.source);

export const hasMissed = (missed: MissedFolders | undefined, { source }: Pattern): boolean =>
  missed !== undefined && (missed.positions.get(source) ?? Infinity) < missed.count;

export function withMissedFolder(missed: MissedFolders | undefined, pattern: Pattern): MissedFolders {
  if (!missed) return { positions: new Map([[pattern.source, 0]]), count: 1 };
  const { positions, count } = missed;
  if (hasMissed(missed, pattern)) return missed;
  if (positions.size === count) positions.set(pattern.source, count);
  // Where another way has extended the list differently, this finding is forgotten.
  return positions.get(pattern.source) === count ? { positions, count: count + 1 } : missed;
}
