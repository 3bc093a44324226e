import { escapePath } from "../../ir/escape";
import { fromTree, type Pattern, type Tree } from "../../regex";
import { literalCode } from "../../regex/measure";
import { characters, mapChildren, repeat, sequence } from "../../regex/tree";

function escaped(tree: Tree): Tree {
  const code = literalCode(tree);
  if (code === undefined) return mapChildren<Tree>(tree, escaped);
  const character = String.fromCodePoint(code);
  return /[\s"#%<>?]|[^ -~]/.test(character) ? sequence(characters(escapePath(character), true)) : tree;
}

const isSlash = (tree: Tree): boolean => literalCode(tree) === 0x2f;

function stretched(tree: Tree): Tree {
  if (tree.type === "repeat" && isSlash(tree.item)) return repeat(tree.item, tree.min, Infinity);
  return isSlash(tree) ? repeat(tree, 1, Infinity) : mapChildren<Tree>(tree, stretched);
}

/** The pattern for a path in which any slash may be repeated. */
export const withRepeatedSlashes = (pattern: Pattern): Pattern => fromTree(stretched(pattern.tree));

/** The pattern for a path as it was sent, where a space, a `#` or an accent can only be an escape. */
export const forSentPath = (pattern: Pattern): Pattern => fromTree(escaped(pattern.tree));
