import { withoutGroups } from "../groups";
import { choice, holds, itemsOf, sequence } from "../tree";
import type { Syntax } from "../types";

const MOST_BRANCHES = 16;

/** Alternatives that together match the same texts, with those that look around set apart. Groups are dropped. */
export function branchesOf(tree: Syntax): Syntax[] {
  return split(withoutGroups(tree));
}

function split(tree: Syntax): Syntax[] {
  if (!holds(tree, "look")) return [tree];
  if (tree.type === "choice") {
    const plain = tree.options.filter((option) => !holds(option, "look"));
    const looking = tree.options.filter((option) => holds(option, "look")).flatMap(split);
    return plain.length > 0 ? [choice(plain), ...looking] : looking;
  }
  if (tree.type !== "sequence") return [tree];
  let branches: Syntax[][] = [[]];
  for (const item of itemsOf(tree)) {
    const ways = split(item);
    if (ways.length > 1 && branches.length * ways.length <= MOST_BRANCHES) {
      branches = branches.flatMap((branch) => ways.map((way) => [...branch, way]));
    } else {
      for (const branch of branches) branch.push(item);
    }
  }
  return branches.map((branch) => sequence(branch));
}
