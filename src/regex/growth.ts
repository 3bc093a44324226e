// How a text changes in length when it is rebuilt from a pattern's groups.
import { has, isSingle } from "./charset";
import { fixedEnds } from "./ends";
import { reachesEnd, reachesStart } from "./measure";
import { fromTree } from "./pattern";
import { childrenOf, itemsOf, repeat, sequence } from "./tree";
import type { Pattern, Tree } from "./types";

const SLASH = 0x2f;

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

const endsInSlash = (items: Tree[]): boolean => {
  const last = items.at(-1);
  if (last?.type === "chars") return isSingle(last.set) && has(last.set, SLASH);
  if (last?.type === "group") return endsInSlash(itemsOf(last.item));
  return last?.type === "repeat" && endsInSlash([last.item]) && (last.min > 0 || endsInSlash(items.slice(0, -1)));
};

const beforeLastGroup = ({ tree }: Pattern): Tree[] =>
  itemsOf(tree)
    .filter(({ type }) => type !== "end")
    .slice(0, -1);

/** In every match, the group runs from the start of a segment to the end of the text. */
export const takesLastSegment = (pattern: Pattern, group: number): boolean =>
  group > 0 && endsInGroup(pattern, group) && endsInSlash(beforeLastGroup(pattern));

/** For `^lead(optional)?(group)$`, the pattern of the texts that have the optional part. The others are `lead` and the group. */
export function withOptionalPart(pattern: Pattern, lead: string, group: number): Pattern | undefined {
  const [items, before] = [itemsOf(pattern.tree), beforeLastGroup(pattern)];
  const [optional, ends] = [before.at(-1), fixedEnds(pattern)];
  const isFramed = ends.prefix === lead && !ends.ignoreCase && before.length === lead.length + 2;
  if (!isFramed || group === 0 || !endsInGroup(pattern, group) || optional?.type !== "repeat") return undefined;
  if (optional.min > 0 || optional.lazy || widthOutside(optional.item, [])[0] === 0) return undefined;
  return fromTree(sequence(items.with(before.length - 1, repeat(optional.item, 1, optional.max))));
}
