// Patterns that take a segment out of a path, and those that take a whole run of such segments.
import { SLASH, common } from "./charset";
import { isAnyText, literalCode } from "./measure";
import { NOT_SLASH, fromTree } from "./pattern";
import {
  ANY_TEXT,
  END,
  START,
  characters,
  choice,
  group,
  itemsOf,
  mapChildren,
  repeat,
  sequence,
  someNode,
} from "./tree";
import type { Pattern, Tree } from "./types";

export interface Stripping {
  /** The text ahead of the segment, which stays. */
  lead: string;
  /** With its slash. */
  segment: Tree;
  /** Matches a path that has the segment. */
  once: Pattern;
}

const ungrouped = (tree: Tree): Tree => (tree.type === "group" ? ungrouped(tree.item) : mapChildren(tree, ungrouped));

/** What the pattern asks for after `^` and the text. */
function itemsAfter(items: Tree[], lead: string): Tree[] | undefined {
  const codes = Array.from(lead, (one) => one.codePointAt(0));
  const hasLead =
    items[0]?.type === "start" &&
    codes.every((code, index) => items[index + 1] && literalCode(items[index + 1]) === code);
  return hasLead ? items.slice(codes.length + 1) : undefined;
}

/** Reads a pattern as `lead`, one segment, and the rest: that in the group, or all that follows where there is none. */
export function strippedSegment({ tree }: Pattern, lead: string, rest?: number): Stripping | undefined {
  const items = itemsAfter(itemsOf(tree), lead)?.filter(({ type }) => type !== "end");
  const last = rest === undefined ? undefined : items?.pop();
  if (!items || (last && !(last.type === "group" && last.index === rest && isAnyText(last.item)))) return undefined;
  const segment = ungrouped(sequence(items));
  const name = itemsOf(segment).slice(0, -1);
  const crosses = name.some((item) =>
    someNode(item, (node) => node.type === "chars" && common(node.set, [SLASH, SLASH]).length > 0),
  );
  if (name.length === 0 || crosses || literalCode(itemsOf(segment).at(-1) as Tree) !== SLASH) return undefined;
  return { lead, segment, once: fromTree(sequence([START, ...characters(lead), segment])) };
}

/** Takes all such segments, or as few as leave a path that one of `stops` matches. Group 1 is what stays, and `left` matches the new path. */
export function repeatedSegment(
  { lead, segment }: Stripping,
  stops: Pattern[],
): { pattern: Pattern; left?: Pattern } | undefined {
  const around = (run: Tree, rest: Tree): Pattern =>
    fromTree(sequence([START, ...characters(lead), run, group(rest, 1), END]));
  if (stops.length === 0) return { pattern: around(repeat(segment, 1, Infinity), ANY_TEXT) };
  const rests = stops.map(({ tree }) => itemsAfter(itemsOf(ungrouped(tree)), lead));
  if (fromTree(segment).source !== "[^/]+/" || !rests.every((items) => items !== undefined)) return undefined;
  const options = rests.map((items) =>
    sequence(items.at(-1)?.type === "end" ? items.slice(0, -1) : [...items, ANY_TEXT]),
  );
  const rest = choice([...options, repeat(NOT_SLASH, 0, Infinity)]);
  return { pattern: around(repeat(segment, 1, Infinity, true), rest), left: around(sequence([]), rest) };
}
