import { EMPTY, group, mapChildren, nodesOf, optionsOf, choice, sequence } from "./tree";
import type { Syntax, Tree } from "./types";

export function lastGroup(tree: Syntax): number {
  return nodesOf(tree).reduce((last, node) => (node.type === "group" ? Math.max(last, node.index) : last), 0);
}

export function withoutGroups<T extends Syntax>(tree: T): T {
  return tree.type === "group" ? withoutGroups(tree.item as T) : mapChildren(tree, withoutGroups);
}

/** RE2 numbers groups by position. So a group that was dropped leaves `()` behind, and a copy captures nothing. */
export function withGroupsInOrder(tree: Tree): Tree {
  let next = 1;
  const visit = (node: Tree): Tree => {
    if (node.type !== "group") return mapChildren(node, visit);
    if (node.index < next) return visit(node.item);
    const fillers: Tree[] = [];
    while (next < node.index) fillers.push(group(EMPTY, next++));
    next++;
    return sequence([...fillers, group(visit(node.item), node.index)]);
  };
  return visit(tree);
}

/** For a tree without groups whose captures nobody reads: `(a|b)` is easier on the eye than `(?:a|b)`. */
export function withPlainBrackets(tree: Tree): Tree {
  let next = 1;
  const bracketed = (node: Tree): Tree => {
    const index = next++;
    return group(inside(node), index);
  };
  const inside = (node: Tree): Tree => choice(optionsOf(node).map(visit));
  const visit = (node: Tree): Tree => {
    if (node.type === "choice") return bracketed(node);
    return mapChildren(node, node.type === "repeat" && node.item.type !== "chars" ? bracketed : visit);
  };
  return inside(tree);
}
