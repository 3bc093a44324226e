// Taking `^` out of a tree, wherever it stands, so that the tree can be put behind something else.
import { mayBeEmpty } from "./measure";
import { EMPTY, NEVER, choice, group, holds, itemsOf, mapChildren, optionsOf, repeat, sequence } from "./tree";
import type { Tree } from "./types";

/** The tree is `anchored` at the start of the text or `floating` anywhere, and then `rest`. None of them holds `^`. */
export interface Opening {
  anchored: Tree;
  floating: Tree;
  rest: Tree;
}

export function openingOf(tree: Tree): Opening {
  const items = itemsOf(tree);
  const count = items.findLastIndex((item) => holds(item, "start")) + 1;
  if (count === 0) return { anchored: NEVER, floating: EMPTY, rest: tree };
  const head = sequence(items.slice(0, count));
  const floating = pastStart(head);
  const anchored = floating === NEVER ? atStart(head) : onlyAtStart(head);
  return { anchored, floating, rest: sequence(items.slice(count)) };
}

/** Leaves out the alternatives that would match elsewhere too. */
function onlyAtStart(tree: Tree): Tree {
  if (tree.type !== "group")
    return choice(optionsOf(tree).flatMap((option) => (holds(option, "start") ? [atStart(option)] : [])));
  const item = onlyAtStart(tree.item);
  return item === EMPTY ? EMPTY : group(item, tree.index);
}

/** What the tree matches when it does not begin at the start of the text. */
function pastStart(tree: Tree): Tree {
  return tree.type === "start" ? NEVER : mapChildren<Tree>(tree, pastStart);
}

/** What the tree matches when it begins at the start of the text. */
function atStart(tree: Tree): Tree {
  if (tree.type === "start") return EMPTY;
  if (!holds(tree, "start")) return tree;
  if (tree.type === "sequence") {
    const ways: Tree[] = [];
    const skipped: Tree[] = [];
    for (const [i, item] of tree.items.entries()) {
      if (item.type === "start") continue;
      const rest = sequence(tree.items.slice(i + 1));
      ways.push(sequence([...skipped, atStart(item), pastStart(rest)]));
      if (!mayBeEmpty(item) || !holds(rest, "start")) return choice(ways);
      skipped.push(withoutConsuming(item));
    }
    return choice([...ways, sequence(skipped)]);
  }
  if (tree.type === "repeat" && tree.max > 1) {
    const { item, min, max, lazy } = tree;
    const turns = (least: number): Tree => sequence([atStart(item), repeat(pastStart(item), least, max - 1, lazy)]);
    if (min === 0) return repeat(turns(0), 0, 1, lazy);
    return choice([turns(min - 1), min > 1 ? sequence([withoutConsuming(item), turns(0)]) : NEVER]);
  }
  return mapChildren<Tree>(tree, atStart);
}

/** What is left to check when the tree matches the empty text at the start. */
function withoutConsuming(tree: Tree): Tree {
  if (tree.type === "chars") return NEVER;
  if (tree.type === "start" || (tree.type === "repeat" && tree.min === 0)) return EMPTY;
  return tree.type === "repeat" ? withoutConsuming(tree.item) : mapChildren<Tree>(tree, withoutConsuming);
}
