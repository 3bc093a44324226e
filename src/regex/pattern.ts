// Patterns made from something other than a regular expression.
import { SLASH, inverse, merged, without } from "./charset";
import { lastGroup } from "./groups";
import { print } from "./print";
import { END, START, character, characters, repeat, sequence } from "./tree";
import type { CharSet, Pattern, Tree } from "./types";

export const NOT_SLASH: Tree = { type: "chars", set: inverse([SLASH, SLASH]), spelling: "[^/]" };

export function fromTree(tree: Tree): Pattern {
  return { source: print(tree), tree };
}

export function groupCount(pattern: Pattern): number {
  return lastGroup(pattern.tree);
}

export function literal(text: string, where: "exact" | "prefix" | "suffix" | "within", ignoreCase = false): Pattern {
  const items = characters(text, ignoreCase);
  if (where === "exact" || where === "prefix") items.unshift(START);
  if (where === "exact" || where === "suffix") items.push(END);
  return fromTree(sequence(items));
}

export function escapeRegex(text: string): string {
  return literal(text, "within").source;
}

/** As Apache's fnmatch: `*`, `?` and `[…]`, none of which matches a slash. */
export function wildcard(glob: string): Pattern {
  const items = Array.from(glob.matchAll(/\*+|\[([!^]?)(\]?(?:\\.|[^\]\\/])*)\]|\\?(.)/gsu)).map(
    ([text, negation, members, plain]): Tree => {
      if (text[0] === "*") return repeat(NOT_SLASH, 0, Infinity);
      if (text === "?") return NOT_SLASH;
      if (plain !== undefined) return character(plain.codePointAt(0)!);
      if (members === "") return sequence(characters(text));
      const set = wildcardSet(members);
      return { type: "chars", set: without(negation ? inverse(set) : set, [SLASH, SLASH]) };
    },
  );
  return fromTree(sequence([START, ...items, END]));
}

function wildcardSet(members: string): CharSet {
  let set: CharSet = [];
  for (const [, first, last = first] of members.matchAll(/\\?(.)(?:-\\?(.))?/gsu)) {
    const [from, to] = [first.codePointAt(0)!, last.codePointAt(0)!];
    if (from <= to) set = merged(set, [from, to]);
  }
  return set;
}
