// Patterns written for a part of a path, made to test the whole of it.
import { type Opening, openingOf } from "./anchors";
import { SLASH, has, without } from "./charset";
import { withGroupsInOrder, withoutGroups } from "./groups";
import { firstCharacters, isAnchoredAtStart, literalCode, mayBeEmpty, reachesStart } from "./measure";
import { memoized, memoizedWeakly } from "./memo";
import { NOT_SLASH, fromTree, literal } from "./pattern";
import { trimmed, unionOf } from "./tidy";
import { ANY, ANY_TEXT, EMPTY, END, NEVER, SHORTEST_TEXT, START, character, choice } from "./tree";
import { holds, itemsOf, mapChildren, mirrored, nodesOf, optionsOf, repeat, sequence, someNode } from "./tree";
import type { Pattern, Syntax, Tree } from "./types";

/** For a pattern that tests what follows `prefix`, which ends in a slash: one that tests a whole, cleaned path. */
export function below(pattern: Pattern, prefix: string): Pattern {
  if (isPlainlyAnchored(pattern)) {
    const base = anchorFor(prefix);
    const tree: Tree = { type: "sequence", items: itemsOf(base.tree).concat(itemsOf(pattern.tree).slice(1)) };
    return { source: base.source + pattern.source.slice(1), tree };
  }
  const hasGroups = holds(pattern.tree, "group");
  const tree = treeBelow(pattern.tree, prefix, hasGroups);
  if (tree === pattern.tree) return pattern;
  return fromTree(hasGroups ? withGroupsInOrder(tree) : tree);
}

const anchorFor = memoized((prefix) => literal(prefix, "prefix"));

/** The usual rule in a list of thousands: one `^`, in front, and no flags. Its source need not be printed again. */
function isPlainlyAnchored({ source, tree }: Pattern): boolean {
  return tree.type === "sequence" && /^\^\w/.test(source) && !/[^[]\^|\\\[\^|\(\?i/.test(source);
}

/** False for the rare pattern, such as `(^a|b)`, whose groups `below` cannot keep. It still matches the right paths. */
export function keepsGroupsBelow({ tree }: Pattern): boolean {
  const { anchored, floating } = openingOf(tree);
  if (anchored === NEVER || !holds(tree, "group")) return true;
  // `below` tries anchored alternatives first. That is no change only if the others cannot match there.
  const needsSlash = !mayBeEmpty(floating) && without(firstCharacters(floating), [SLASH, SLASH]).length === 0;
  if (!needsSlash && someNode(tree, prefersFloating)) return false;
  const indexes = [...nodesOf(anchored), ...nodesOf(floating)].flatMap((node) =>
    node.type === "group" ? [node.index] : [],
  );
  return indexes.every((index, i) => i === 0 || index > indexes[i - 1]);
}

function prefersFloating(node: Syntax): boolean {
  const options = optionsOf(node);
  const firstFloating = options.findIndex((option) => !isAnchoredAtStart(option));
  return firstFloating >= 0 && options.slice(firstFloating + 1).some((option) => holds(option, "start"));
}

function treeBelow(tree: Tree, prefix: string, hasGroups: boolean): Tree {
  const opening = openingOf(tree);
  const { anchored, floating, rest } = opening;
  const base = anchorFor(prefix).tree;
  if (floating === NEVER) return sequence([base, withoutOptionalSlash(sequence([anchored, rest]))]);

  const skip = hasGroups ? SHORTEST_TEXT : ANY_TEXT;
  if (anchored === NEVER) {
    const whole = holds(tree, "start") ? sequence([floating, rest]) : tree;
    if (reachesStart(whole)) return sequence([base, whole]);
    return prefix === "/" && avoidsLeadingSlash(whole) ? whole : sequence([base, skip, whole]);
  }
  if (prefix === "/") return belowRoot(opening, hasGroups);
  const skipped = sequence([skip, floating]);
  return sequence([base, anchored === EMPTY ? repeat(skipped, 0, 1, hasGroups) : choice([anchored, skipped]), rest]);
}

/** Any one character before a floating match keeps it off the path's first slash. */
function belowRoot({ anchored, floating, rest }: Opening, hasGroups: boolean): Tree {
  const slash = character(SLASH);
  if (!hasGroups && anchored === EMPTY && literalCode(floating) === SLASH) return sequence([slash, rest]);
  const guard = !hasGroups && avoidsLeadingSlash(sequence([floating, rest])) ? EMPTY : ANY;
  return sequence([choice([sequence([START, slash, anchored]), sequence([guard, floating])]), rest]);
}

function avoidsLeadingSlash(tree: Tree): boolean {
  return !mayBeEmpty(tree) && !has(firstCharacters(tree), SLASH);
}

/** A cleaned path has no second slash after the prefix's. */
function withoutOptionalSlash(tree: Tree): Tree {
  const items = itemsOf(tree);
  const first: Tree | undefined = items[0];
  const isOptionalSlash = first?.type === "repeat" && first.min === 0 && literalCode(first.item) === SLASH;
  return isOptionalSlash ? sequence(items.slice(1)) : tree;
}

/** For a pattern that tests a file name: one that tests a path for a segment of that name, followed by `end`. */
export function lastSegment(pattern: Pattern, end: "$" | "/" | "(/|$)" = "$"): Pattern {
  const slash = character(SLASH);
  const closing = { $: END, "/": slash, "(/|$)": choice([slash, END]) }[end];
  const restOfName = repeat(NOT_SLASH, 0, Infinity);
  const options = optionsOf(trimmed(withoutGroups(pattern.tree))).map((option) => {
    if (option === EMPTY) return end === "/" ? sequence([ANY, slash]) : EMPTY;
    const name = withinSegment(option);
    // An empty match before the first slash is in no segment.
    const lead = end !== "$" && mayBeEmpty(name) ? sequence([slash, restOfName]) : EMPTY;
    const opened = withOpening(name, slash, lead);
    return sequence([mirrored(withOpening(mirrored(opened), EMPTY, restOfName)), closing]);
  });
  return unionOf(options);
}

function withOpening(tree: Tree, beforeAnchored: Tree, beforeFloating: Tree): Tree {
  const { anchored, floating, rest } = openingOf(tree);
  const options = choice([sequence([beforeAnchored, anchored]), sequence([beforeFloating, floating])]);
  return sequence([options, rest]);
}

function withinSegment(tree: Tree): Tree {
  if (tree.type !== "chars") return mapChildren<Tree>(tree, withinSegment);
  if (!has(tree.set, SLASH)) return tree;
  const set = without(tree.set, [SLASH, SLASH]);
  return set.length === 0 ? NEVER : { type: "chars", set, ignoreCase: tree.ignoreCase };
}

/** What a pattern that ends in `/?$` is for a text that does not end in a slash. */
export const withoutFinalSlash = memoizedWeakly((pattern: Pattern): Pattern => {
  const items = itemsOf(pattern.tree);
  const [slash, end] = items.slice(-2);
  const isOptional =
    slash?.type === "repeat" && slash.min === 0 && slash.item.type === "chars" && literalCode(slash.item) === SLASH;
  return isOptional && end.type === "end" ? fromTree(sequence(items.toSpliced(-2, 1))) : pattern;
});

/** The group starts after the path's first slash, and no other slash comes after it. */
export function holdsFolders({ tree }: Pattern, group: number): boolean {
  const [start, slash, own, ...rest] = itemsOf(tree);
  const isFirst = start?.type === "start" && slash?.type === "chars" && own?.type === "group" && own.index === group;
  const takesSlash = (item: Tree): boolean => someNode(item, (node) => node.type === "chars" && has(node.set, SLASH));
  return isFirst && literalCode(slash) === SLASH && rest.at(-1)?.type === "end" && !rest.some(takesSlash);
}
