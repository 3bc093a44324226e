import type { CharSet } from "./types";

export const LAST_CODE_POINT = 0x10ffff;
export const ALL: CharSet = [0, LAST_CODE_POINT];
export const WORD: CharSet = [48, 57, 65, 90, 95, 95, 97, 122];
export const UPPER: CharSet = [65, 90];
export const SLASH = 47;
const LOWER: CharSet = [97, 122];
const CASE_DISTANCE = 32;

/** From pairs of characters: `rangesOf("09az")` is the digits and the small letters. */
export function rangesOf(pairs: string): CharSet {
  return Array.from(pairs, (character) => character.charCodeAt(0));
}

export function has(set: CharSet, code: number): boolean {
  for (let i = 0; i < set.length && set[i] <= code; i += 2) if (code <= set[i + 1]) return true;
  return false;
}

export function inverse(set: CharSet): CharSet {
  const result: number[] = [];
  let next = 0;
  for (let i = 0; i < set.length; i += 2) {
    if (set[i] > next) result.push(next, set[i] - 1);
    next = set[i + 1] + 1;
  }
  if (next <= LAST_CODE_POINT) result.push(next, LAST_CODE_POINT);
  return result;
}

export function common(a: CharSet, b: CharSet): CharSet {
  const result: number[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    const from = Math.max(a[i], b[j]);
    const to = Math.min(a[i + 1], b[j + 1]);
    if (from <= to) result.push(from, to);
    if (a[i + 1] < b[j + 1]) i += 2;
    else j += 2;
  }
  return result;
}

export function merged(a: CharSet, b: CharSet): CharSet {
  return inverse(common(inverse(a), inverse(b)));
}

export function without(a: CharSet, b: CharSet): CharSet {
  return common(a, inverse(b));
}

export function sameSet(a: CharSet, b: CharSet): boolean {
  return a.length === b.length && a.every((code, i) => code === b[i]);
}

export function isAll(set: CharSet): boolean {
  return set[0] === 0 && set[1] === LAST_CODE_POINT;
}

export function isSingle(set: CharSet): boolean {
  return set.length === 2 && set[0] === set[1];
}

export function isLetter(code: number): boolean {
  return (code >= 65 && code <= 90) || (code >= 97 && code <= 122);
}

/** With each letter in both cases. Apache and nginx fold ASCII only. */
export function folded(set: CharSet): CharSet {
  const lowered = common(set, UPPER).map((code) => code + CASE_DISTANCE);
  const raised = common(set, LOWER).map((code) => code - CASE_DISTANCE);
  return lowered.length + raised.length === 0 ? set : merged(set, [...raised, ...lowered]);
}

/** Whether it holds some letter in one case only. */
export function mindsCase(set: CharSet): boolean {
  if (isSingle(set)) return isLetter(set[0]);
  const lowered = common(set, UPPER).map((code) => code + CASE_DISTANCE);
  return !sameSet(lowered, common(set, LOWER));
}

/** Undefined when there are more than `limit`. */
export function membersOf(set: CharSet, limit: number): number[] | undefined {
  const members: number[] = [];
  for (let i = 0; i < set.length; i += 2) {
    for (let code = set[i]; code <= set[i + 1]; code++) if (members.push(code) > limit) return undefined;
  }
  return members;
}
