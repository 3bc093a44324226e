// Patterns made from something other than a regular expression.
import { SLASH, inverse, merged, without } from "./charset";
import { lastGroup } from "./groups";
import { memoized } from "./memo";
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

type Where = "exact" | "prefix" | "suffix" | "within";

/** The analysis asks for the same few short literals at every step, and what it learns of a pattern stays with that object. */
const SHORT_LITERAL = 6;
const shortLiteral = memoized((key) => {
  const space = key.indexOf(" ");
  return newLiteral(key.slice(space + 1), key.slice(0, space) as Where, false);
});

export function literal(text: string, where: Where, ignoreCase = false): Pattern {
  return text.length <= SHORT_LITERAL && !ignoreCase
    ? shortLiteral(`${where} ${text}`)
    : newLiteral(text, where, ignoreCase);
}

function newLiteral(text: string, where: Where, ignoreCase: boolean): Pattern {
  const items = characters(text, ignoreCase);
  if (where === "exact" || where === "prefix") items.unshift(START);
  if (where === "exact" || where === "suffix") items.push(END);
  return fromTree(sequence(items));
}

export function escapeRegex(text: string): string {
  return /^[\w/.-]*$/.test(text) ? text.replaceAll(".", "\\.") : newLiteral(text, "within", false).source;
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
