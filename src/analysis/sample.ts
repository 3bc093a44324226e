import { memoizedWeakly } from "../regex";
import type { Pattern, Tree } from "../regex/types";

const X = 0x78;

function spell(tree: Tree): string {
  switch (tree.type) {
    case "chars": {
      const hasX = tree.set.some((from, index) => index % 2 === 0 && from <= X && tree.set[index + 1] >= X);
      return tree.set.length === 0 ? "" : String.fromCodePoint(hasX ? X : tree.set[0]);
    }
    case "sequence":
      return tree.items.map(spell).join("");
    case "choice":
      return tree.options.length > 0 ? spell(tree.options[0]) : "";
    case "repeat":
      return spell(tree.item).repeat(Math.min(tree.min, 20));
    case "group":
      return spell(tree.item);
    default:
      return "";
  }
}

/** A short text that the pattern is likely to match. */
export const sampleOf = memoizedWeakly((pattern: Pattern): string => spell(pattern.tree).slice(0, 400));
