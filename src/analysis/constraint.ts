import { endsAgree, fixedEnds, literal, matches, perConversion } from "../regex";
import type { Pattern } from "../regex/types";
import { withMissed, type MissedPatterns } from "./missed-patterns";

/** What the conditions so far say of one term. The same findings in the same order give the same object. */
export interface Constraint {
  inside: Pattern[];
  outside: Pattern[];
  constant?: string;
  /** What `outside` had no room for. */
  overflow?: MissedPatterns;
  /** The same without the patterns of a crowd. Thousands of rules then ask their questions of one object. */
  plain?: Constraint;
  /** What has been worked out for a term of which nothing else is known. */
  answers?: Map<string, boolean | undefined>;
  /** The same for a path, by the pattern itself. `null` is "it depends". */
  ofPaths?: Map<Pattern, boolean | null>;
  /** What a further match, or a failed one, has made of it. */
  matched?: Map<string, Constraint>;
  missed?: Map<string, Constraint>;
}

export const noConstraint = perConversion((): Constraint => ({ inside: [], outside: [] }));

// Forgetting is always sound, and this bound keeps a long list of rules linear.
const MOST_PATTERNS = 14;
const MOST_REMEMBERED = 3_000;
const remembering = perConversion((): Constraint[] => []);

const reach = (pattern: Pattern): number => fixedEnds(pattern).prefix.length;

function withMatch({ inside, outside, overflow }: Constraint, pattern: Pattern): Constraint {
  const { lowerPrefix, lowerSuffix, exact, ignoreCase, prefix } = fixedEnds(pattern);
  return {
    inside: [...inside.slice(-MOST_PATTERNS), pattern],
    outside: outside.filter((other) => endsAgree(other, lowerPrefix, lowerSuffix)),
    constant: exact && !ignoreCase ? prefix : undefined,
    overflow,
  };
}

function withMiss(constraint: Constraint, pattern: Pattern): Constraint {
  const { inside, outside, overflow } = constraint;
  // What is in a folder and is not its bare name has the slash.
  const { exact, prefix } = fixedEnds(pattern);
  if (exact && inside.at(-1)?.source === `${pattern.source.slice(0, -1)}(?:/|$)` && !pattern.source.startsWith("(?i)"))
    return { inside: inside.with(-1, literal(`${prefix}/`, "prefix")), outside, overflow };
  // The pattern with the longest fixed start says the least about other paths.
  const weakest = outside.length < MOST_PATTERNS ? undefined : outside.reduce((a, b) => (reach(b) > reach(a) ? b : a));
  const dropped = weakest && reach(weakest) <= reach(pattern) ? pattern : weakest;
  const more = dropped ? withMissed(overflow, dropped) : overflow;
  if (dropped === pattern)
    return more === overflow ? constraint : { inside, outside, constant: constraint.constant, overflow: more };
  return { inside, outside: [...outside.filter((other) => other !== weakest), pattern], overflow: more };
}

/** The same for a pattern of a crowd, which is remembered but is not reasoned from. */
export function narrowedInCrowd(constraint: Constraint, pattern: Pattern, holds: boolean): Constraint {
  const { inside, outside, constant, plain = constraint } = constraint;
  if (holds) return Object.assign(withMatch(constraint, pattern), { plain });
  const overflow = withMissed(constraint.overflow, pattern);
  return overflow === constraint.overflow ? constraint : { inside, outside, constant, overflow, plain };
}

export const permits = ({ inside, outside }: Constraint, text: string): boolean =>
  inside.every((known) => matches(known, text)) && !outside.some((known) => matches(known, text));

export function narrowed(constraint: Constraint, pattern: Pattern, holds: boolean): Constraint {
  const known = (holds ? constraint.matched : constraint.missed)?.get(pattern.source);
  if (known) return known;
  const next = holds ? withMatch(constraint, pattern) : withMiss(constraint, pattern);
  if (next === constraint) return next;
  if (constraint.plain) return Object.assign(next, { plain: narrowed(constraint.plain, pattern, holds) });
  if (remembering().push(constraint) > MOST_REMEMBERED) {
    for (const one of remembering().splice(0, MOST_REMEMBERED)) one.matched = one.missed = undefined;
  }
  (holds ? (constraint.matched ??= new Map()) : (constraint.missed ??= new Map())).set(pattern.source, next);
  return next;
}
