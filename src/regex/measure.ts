// What can be told about a tree at a glance.
import { ALL, UPPER, isAll, isSingle, merged, mindsCase, without } from "./charset";
import { childrenOf, holds, itemsOf, someNode } from "./tree";
import type { CharSet, Syntax } from "./types";

export function isAssertion(node: Syntax): boolean {
  return node.type === "start" || node.type === "end" || node.type === "boundary" || node.type === "look";
}

/** Whether it can match without consuming anything, given that its assertions hold. */
export function mayBeEmpty(tree: Syntax): boolean {
  if (tree.type === "chars") return false;
  if (tree.type === "choice") return tree.options.some(mayBeEmpty);
  if (tree.type === "look" || (tree.type === "repeat" && tree.min === 0)) return true;
  return childrenOf(tree).every(mayBeEmpty);
}

/** Whether it matches at every position of every text. */
export function alwaysMatches(tree: Syntax): boolean {
  return mayBeEmpty(tree) && !someNode(tree, isAssertion);
}

/** At least every character that a match can start with. */
export function firstCharacters(tree: Syntax): CharSet {
  if (tree.type === "chars") return tree.set;
  if (tree.type === "reference") return ALL;
  if (tree.type === "look") return [];
  let set: CharSet = [];
  for (const child of childrenOf(tree)) {
    set = merged(set, firstCharacters(child));
    if (tree.type === "sequence" && !mayBeEmpty(child)) break;
  }
  return set;
}

/** The length of every match, when they all have the same. */
export function fixedWidth(tree: Syntax): number | undefined {
  if (tree.type === "chars") return 1;
  if (isAssertion(tree)) return 0;
  if (tree.type === "reference") return undefined;
  const widths = childrenOf(tree).map(fixedWidth);
  if (!widths.every((width) => width !== undefined)) return undefined;
  if (tree.type === "choice") return widths.every((width) => width === widths[0]) ? widths[0] : undefined;
  if (tree.type === "repeat") return tree.min === tree.max ? tree.min * widths[0] : undefined;
  return widths.reduce((sum, width) => sum + width, 0);
}

/** `.*`, `.+` and the like. */
function isAnyRun(node: Syntax): node is Extract<Syntax, { type: "repeat" }> {
  return node.type === "repeat" && node.max === Infinity && node.item.type === "chars" && isAll(node.item.set);
}

/** `.*` or `.*?`. */
export function isAnyText(node: Syntax): boolean {
  return isAnyRun(node) && node.min === 0;
}

function everyEdge(tree: Syntax, side: 0 | -1, isWanted: (node: Syntax) => boolean): boolean {
  if (tree.type === "choice") return tree.options.every((option) => everyEdge(option, side, isWanted));
  if (tree.type === "group") return everyEdge(tree.item, side, isWanted);
  if (tree.type === "sequence") return tree.items.length > 0 && everyEdge(tree.items.at(side)!, side, isWanted);
  return isWanted(tree);
}

export function isAnchoredAtStart(tree: Syntax): boolean {
  return everyEdge(tree, 0, (node) => node.type === "start");
}

export function isAnchoredAtEnd(tree: Syntax): boolean {
  return everyEdge(tree, -1, (node) => node.type === "end");
}

/** Whether the first match, if there is one, begins where the text does. */
export function reachesStart(tree: Syntax): boolean {
  if (everyEdge(tree, 0, (node) => node.type === "start" || isAnyRun(node)) || alwaysMatches(tree)) return true;
  return !holds(tree, "choice") && itemsOf(tree).every(isAnyCharacter);
}

function isAnyCharacter(node: Syntax): boolean {
  if (node.type === "group") return itemsOf(node.item).every(isAnyCharacter);
  return node.type === "chars" && isAll(node.set);
}

/** Whether the preferred match runs to the end of the text. */
export function reachesEnd(tree: Syntax): boolean {
  return everyEdge(tree, -1, (node) => node.type === "end" || (isAnyRun(node) && !node.lazy));
}

/** The one character it matches, in lower case when it ignores case. */
export function literalCode(node: Syntax): number | undefined {
  if (node.type !== "chars") return undefined;
  const set = node.ignoreCase ? without(node.set, UPPER) : node.set;
  return isSingle(set) ? set[0] : undefined;
}

export function ignoresCase(tree: Syntax): boolean {
  if (tree.type === "chars") return tree.ignoreCase === true;
  for (const child of childrenOf(tree)) if (ignoresCase(child)) return true;
  return false;
}

export function needsExactCase(tree: Syntax): boolean {
  return someNode(tree, (node) => node.type === "chars" && !node.ignoreCase && mindsCase(node.set));
}
