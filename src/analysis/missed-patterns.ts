// The patterns that a text is known not to match. A server may have thousands of rules, so these are kept apart from the
// few that a constraint reasons with, in a form to which one more is added without a copy.
import { HANDFUL } from "../ir/budgets";
import type { Pattern } from "../regex/types";

/** The first `count` entries of a list that later findings share and extend. */
export interface MissedPatterns {
  positions: Map<string, number>;
  count: number;
  /** Where another way had extended the list differently, this one began anew. */
  earlier?: MissedPatterns;
  forks: number;
}

export const hasMissed = (missed: MissedPatterns | undefined, pattern: Pattern): boolean =>
  missed !== undefined &&
  ((missed.positions.get(pattern.source) ?? Infinity) < missed.count || hasMissed(missed.earlier, pattern));

export function withMissed(missed: MissedPatterns | undefined, { source }: Pattern): MissedPatterns {
  if (!missed) return { positions: new Map([[source, 0]]), count: 1, forks: 0 };
  const { positions, count, forks } = missed;
  if ((positions.get(source) ?? Infinity) < count) return missed;
  if (positions.size === count) positions.set(source, count);
  if (positions.get(source) === count) return { ...missed, count: count + 1 };
  return forks < HANDFUL ? { positions: new Map([[source, 0]]), count: 1, earlier: missed, forks: forks + 1 } : missed;
}
