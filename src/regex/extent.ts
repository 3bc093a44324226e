// Changing what the whole match covers, while the groups stay as they are.
import { isAnchoredAtEnd, isAnchoredAtStart, reachesEnd, reachesStart } from "./measure";
import { fromTree } from "./pattern";
import { ANY_TEXT, EMPTY, END, SHORTEST_TEXT, START, group, itemsOf, mapChildren, sequence } from "./tree";
import type { Pattern, Tree } from "./types";

/** Makes the whole match group 1, which moves every other group up by one. */
export function withWholeMatch(pattern: Pattern): { pattern: Pattern; shift: 1 } {
  const items = itemsOf(shifted(pattern.tree));
  const from = items[0]?.type === "start" ? 1 : 0;
  const to = items.at(-1)?.type === "end" ? items.length - 1 : items.length;
  const whole = group(sequence(items.slice(from, to)), 1);
  return { pattern: fromTree(sequence([...items.slice(0, from), whole, ...items.slice(to)])), shift: 1 };
}

function shifted(tree: Tree): Tree {
  return tree.type === "group" ? group(shifted(tree.item), tree.index + 1) : mapChildren<Tree>(tree, shifted);
}

/** Consumes the whole text, for search and replace. */
export function spanning(pattern: Pattern): Pattern {
  const { tree } = pattern;
  const before = isAnchoredAtStart(tree) ? [] : [START, reachesStart(tree) ? EMPTY : SHORTEST_TEXT];
  const after = isAnchoredAtEnd(tree) ? [] : [reachesEnd(tree) ? EMPTY : ANY_TEXT, END];
  return before.length + after.length === 0 ? pattern : fromTree(sequence([...before, tree, ...after]));
}
