import { ANY_TEXT, EMPTY, mapChildren } from "../tree";
import type { Syntax, Tree } from "../types";

/** Leaves out what RE2 lacks. The result matches at least the same texts, and just those when nothing was lacking. */
export function widened(tree: Syntax): Tree {
  if (tree.type === "look") return EMPTY;
  if (tree.type === "reference") return ANY_TEXT;
  if (tree.type === "atomic" || tree.type === "unsupported") return widened(tree.item);
  return mapChildren<Syntax>(tree, widened) as Tree;
}
