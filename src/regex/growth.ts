// How a text changes in length when it is rebuilt from a pattern's groups.
import { has } from "./charset";
import { reachesEnd, reachesStart } from "./measure";
import { childrenOf, itemsOf } from "./tree";
import type { Pattern, Tree } from "./types";

function widthOutside(tree: Tree, kept: number[]): [least: number, most: number] {
  if (tree.type === "chars") return [1, 1];
  if (tree.type === "group" && kept.includes(tree.index)) return [0, 0];
  const widths = childrenOf(tree).map((child) => widthOutside(child, kept));
  const [least, most] = [widths.map(([width]) => width), widths.map(([, width]) => width)];
  if (tree.type === "choice") return [Math.min(...least), Math.max(...most)];
  if (tree.type === "repeat")
    return [least[0] * tree.min, most[0] === 0 && tree.max <= 1 ? 0 : (most[0] || Infinity) * tree.max];
  return [least.reduce((a, b) => a + b, 0), most.reduce((a, b) => a + b, 0)];
}

/** The most characters of a matching text that lie outside these groups. */
export const mostDropped = ({ tree }: Pattern, kept: number[]): number =>
  reachesStart(tree) && reachesEnd(tree) ? (kept.includes(0) ? 0 : widthOutside(tree, kept)[1]) : Infinity;

/** The fewest. */
export const leastDropped = ({ tree }: Pattern, kept: number[]): number =>
  kept.includes(0) ? 0 : widthOutside(tree, kept)[0];

/** In every match, the group runs to the end of the text. */
export function endsInGroup({ tree }: Pattern, group: number): boolean {
  const last = itemsOf(tree).findLast(({ type }) => type !== "end");
  return reachesEnd(tree) && (group === 0 || (last?.type === "group" && last.index === group));
}

/** Every match has a character outside all groups that the text lacks. */
export const dropsOtherThan = ({ tree }: Pattern, text: string): boolean =>
  itemsOf(tree).some(
    (item) => item.type === "chars" && !Array.from(text).some((one) => has(item.set, one.codePointAt(0) as number)),
  );
