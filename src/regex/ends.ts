// The literal text at the two ends of a pattern.
import {
  alwaysMatches,
  ignoresCase,
  isAnyText,
  literalCode,
  needsExactCase,
  reachesEnd,
  reachesStart,
} from "./measure";
import { memoizedWeakly } from "./memo";
import { holds, itemsOf, sequence } from "./tree";
import type { Pattern, Tree } from "./types";

export interface FixedEnds {
  prefix: string;
  suffix: string;
  /** It matches `prefix`, which is also `suffix`, and nothing else. */
  exact: boolean;
  /** The texts are then in lower case. */
  ignoreCase: boolean;
  lowerPrefix: string;
  lowerSuffix: string;
}

/** What every matching text starts and ends with. */
export const fixedEnds = memoizedWeakly(({ tree }: Pattern): FixedEnds => {
  const items = holds(tree, "group") ? flattened(tree) : itemsOf(tree);
  const isPinnedLeft = items[0]?.type === "start";
  const isPinnedRight = items.at(-1)?.type === "end";
  let [from, to] = [1, items.length - 1];
  while (isPinnedLeft && from < items.length && isLiteral(items[from])) from++;
  const isWhole = isPinnedLeft && isPinnedRight && from === to;
  while (!isWhole && isPinnedRight && to > 0 && isLiteral(items[to - 1])) to--;
  const { texts, ignoreCase, isMixed } = textsOf(items.slice(1, from), items.slice(to, -1));
  const [prefix, suffix] = [texts[0], texts[isWhole ? 0 : 1]];
  const exact = isWhole && !isMixed;
  return { prefix, suffix, exact, ignoreCase, lowerPrefix: prefix.toLowerCase(), lowerSuffix: suffix.toLowerCase() };
});

/** Whether one text could have the pattern's ends and these, which are in lower case. */
export function endsAgree(pattern: Pattern, prefix: string, suffix: string): boolean {
  const { lowerPrefix, lowerSuffix } = fixedEnds(pattern);
  return (
    (lowerPrefix.length > prefix.length ? lowerPrefix.startsWith(prefix) : prefix.startsWith(lowerPrefix)) &&
    (lowerSuffix.length > suffix.length ? lowerSuffix.endsWith(suffix) : suffix.endsWith(lowerSuffix))
  );
}

const MOST_EDGES = 8;

/** All the texts that a tree matches, in lower case, where they are few. */
function textsIn(tree: Tree): string[] | undefined {
  const code = literalCode(tree);
  if (code !== undefined) return code < 128 ? [String.fromCharCode(code).toLowerCase()] : undefined;
  if (tree.type === "group") return textsIn(tree.item);
  if (tree.type === "repeat")
    return tree.max === 1 ? textsIn(tree.item)?.concat(tree.min === 0 ? [""] : []) : undefined;
  if (tree.type === "sequence") {
    const { texts, count } = spelled(tree.items, "start");
    return count === tree.items.length ? texts : undefined;
  }
  const options = tree.type === "choice" && tree.options.length <= MOST_EDGES ? tree.options.map(textsIn) : [undefined];
  return options.every((texts) => texts !== undefined) ? options.flat() : undefined;
}

/** The texts of as many items, counted from that side, as have few. */
function spelled(items: Tree[], side: "start" | "end"): { texts: string[]; count: number } {
  let [texts, count] = [[""], 0];
  for (; count < items.length; count++) {
    const own = textsIn(items[side === "start" ? count : items.length - 1 - count]);
    if (!own || own.length * texts.length > MOST_EDGES) break;
    texts = own.flatMap((more) => texts.map((text) => (side === "start" ? text + more : more + text)));
  }
  return { texts, count };
}

const edgesAt = (side: "start" | "end"): ((pattern: Pattern) => string[]) =>
  memoizedWeakly((pattern: Pattern) => {
    const { lowerPrefix, lowerSuffix } = fixedEnds(pattern);
    const fixed = side === "start" ? lowerPrefix : lowerSuffix;
    if (fixed.length > 1) return [fixed];
    const items = flattened(pattern.tree);
    if (items.at(side === "start" ? 0 : -1)?.type !== side) return [""];
    return spelled(side === "start" ? items.slice(1) : items.slice(0, -1), side).texts;
  });

const EDGES = { start: edgesAt("start"), end: edgesAt("end") };

/** Every matching text has one of these at that side, but for letter case: `/a` or `/a/` for `/a/?$`. */
export const edgesOf = (pattern: Pattern, side: "start" | "end"): string[] => EDGES[side](pattern);

/** As `endsAgree`, and it also sees past a few optional parts and alternatives. */
export const edgesAgree = (pattern: Pattern, prefix: string, suffix: string): boolean =>
  (prefix.length <= 1 ||
    edgesOf(pattern, "start").some((edge) => edge.startsWith(prefix) || prefix.startsWith(edge))) &&
  (suffix === "" || edgesOf(pattern, "end").some((edge) => edge.endsWith(suffix) || suffix.endsWith(edge)));

export const looksAtEnd = memoizedWeakly(({ tree }: Pattern): boolean => holds(tree, "end") || holds(tree, "boundary"));

/** It matches every text that starts with its prefix. */
export const isOnlyPrefix = memoizedWeakly(({ tree }: Pattern): boolean => {
  const [first, ...items] = flattened(tree);
  const rest = items.slice(items.findIndex((item) => !isLiteral(item)) >>> 0);
  return (
    first?.type === "start" &&
    (rest.length === 0 || (isAnyText(rest[0]) && rest.slice(1).every(({ type }) => type === "end")))
  );
});

/** When, in every match, the whole text is `before`, then the group, then `after`. */
export function framing(pattern: Pattern, group: number): Frame | undefined {
  return (framesOf(pattern)[group] ??= frameOf(pattern, group) ?? false) || undefined;
}

interface Frame {
  before: string;
  after: string;
  ignoreCase: boolean;
}

const framesOf = memoizedWeakly((_: Pattern): (Frame | false)[] => new Array<Frame | false>(2));

function frameOf({ tree }: Pattern, group: number): Frame | undefined {
  const isIt = (node: Tree): boolean => node.type === "group" && node.index === group;
  const items = group === 0 ? [tree] : flattened(tree, isIt);
  const at = group === 0 ? 0 : items.findIndex(isIt);
  if (at < 0) return undefined;

  let [before, after] = [items.slice(0, at), items.slice(at + 1)];
  if (before[0]?.type === "start") before = before.slice(1);
  else if (before.length > 0 || !reachesStart(sequence(items))) return undefined;
  if (reachesEnd(items[at]) && after.every((item) => item.type === "end" || alwaysMatches(item))) after = [];
  else if (after.pop()?.type !== "end") return undefined;

  if (!before.every(isLiteral) || !after.every(isLiteral)) return undefined;
  const { texts, ignoreCase, isMixed } = textsOf(before, after);
  return isMixed ? undefined : { before: texts[0], after: texts[1], ignoreCase };
}

function flattened(tree: Tree, isKept?: (node: Tree) => boolean, items: Tree[] = []): Tree[] {
  if (tree.type === "sequence") for (const item of tree.items) flattened(item, isKept, items);
  else if (tree.type === "group" && !isKept?.(tree)) flattened(tree.item, isKept, items);
  else items.push(tree);
  return items;
}

function isLiteral(node: Tree): boolean {
  return literalCode(node) !== undefined;
}

function textsOf(left: Tree[], right: Tree[]): { texts: string[]; ignoreCase: boolean; isMixed: boolean } {
  const texts = [textOf(left), textOf(right)];
  const ignoreCase = left.some(ignoresCase) || right.some(ignoresCase);
  const isMixed = ignoreCase && (left.some(needsExactCase) || right.some(needsExactCase));
  const lowered = (text: string): string => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return { texts: isMixed ? texts.map(lowered) : texts, ignoreCase, isMixed };
}

function textOf(literals: Tree[]): string {
  return String.fromCodePoint(...literals.map((node) => literalCode(node)!));
}
