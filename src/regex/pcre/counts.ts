// Go refuses a count above 1000, also as the product of nested ones.
import { untranslatable } from "../problem";
import { childrenOf, holds, mapChildren, repeat, sequence } from "../tree";
import type { Syntax } from "../types";

const LARGEST_COUNT = 1000;
const LARGEST_PROGRAM = 100_000;

export function withSmallCounts<T extends Syntax>(tree: T): T {
  if (unrolledSize(tree) > LARGEST_PROGRAM) throw untranslatable("its repeats are too large for Caddy");
  return fitted(tree, LARGEST_COUNT) as T;
}

function countOf({ min, max }: { min: number; max: number }): number {
  return Math.max(1, max === Infinity ? min : max);
}

function unrolledSize(tree: Syntax): number {
  const inside = childrenOf(tree).reduce((sum, child) => sum + unrolledSize(child), 0);
  if (tree.type !== "repeat") return inside || 1;
  return inside * (tree.max === Infinity ? tree.min + 1 : countOf(tree));
}

function fitted(tree: Syntax, room: number): Syntax {
  if (tree.type !== "repeat") return mapChildren<Syntax>(tree, (child) => fitted(child, room));
  const count = countOf(tree);
  if (count <= room) return mapChildren<Syntax>(tree, (item) => fitted(item, Math.floor(room / count)));
  if (holds(tree.item, "group")) throw untranslatable(`it repeats a group more than Caddy's ${LARGEST_COUNT} times`);
  const item = fitted(tree.item, 1);
  const parts: Syntax[] = [];
  for (let done = 0; done < count; done += room) {
    const size = Math.min(room, count - done);
    const isOpen = tree.max === Infinity && done + size === count;
    parts.push(repeat(item, Math.min(size, Math.max(0, tree.min - done)), isOpen ? Infinity : size, tree.lazy));
  }
  return sequence(parts);
}
