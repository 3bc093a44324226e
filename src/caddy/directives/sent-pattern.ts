import { escapePath } from "../../ir/escape";
import { fromTree, type Pattern, type Tree } from "../../regex";
import { literalCode } from "../../regex/measure";
import { characters, mapChildren, sequence } from "../../regex/tree";

function escaped(tree: Tree): Tree {
  const code = literalCode(tree);
  if (code === undefined) return mapChildren<Tree>(tree, escaped);
  const character = String.fromCodePoint(code);
  return /[\s"#%<>?]|[^ -~]/.test(character) ? sequence(characters(escapePath(character), true)) : tree;
}

/** The pattern for a path as it was sent, where a space, a `#` or an accent can only be an escape. */
export const forSentPath = (pattern: Pattern): Pattern => fromTree(escaped(pattern.tree));
