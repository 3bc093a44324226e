// Shorter patterns that match the same texts, for when nobody reads the captures.
import { isAll } from "./charset";
import { withPlainBrackets, withoutGroups } from "./groups";
import { alwaysMatches, isAnyText, literalCode } from "./measure";
import { memoized, memoizedWeakly } from "./memo";
import { fromTree } from "./pattern";
import { print } from "./print";
import { EMPTY, START, choice, itemsOf, mapChildren, mirrored, optionsOf, repeat, sequence } from "./tree";
import type { Pattern, Tree } from "./types";

export const simplified = memoizedWeakly((pattern: Pattern): Pattern => {
  if (/^\^(?:[\w/-]|\\\.)+\$?$/.test(pattern.source)) return pattern;
  const tree = trimmed(withoutGroups(pattern.tree));
  // An empty pattern is easy to overlook, and a Caddyfile would need quotes for it.
  return fromTree(tree === EMPTY ? START : withPlainBrackets(tree));
});

const unions = memoized((): { pattern?: Pattern } => ({}));

export function union(patterns: Pattern[]): Pattern {
  return (unions(patterns.map(({ source }) => source).join("\n")).pattern ??= unionOf(
    patterns.flatMap((pattern) => optionsOf(trimmed(withoutGroups(pattern.tree)))),
  ));
}

/** Drops from both ends of a tree without groups whatever a search does not need. */
export function trimmed(tree: Tree): Tree {
  const rest = mirrored(withoutIdleStart(mirrored(withoutIdleStart(greedy(tree)))));
  return optionsOf(rest).some((option) => option.type === "start" || option.type === "end") ? EMPTY : rest;
}

function greedy(tree: Tree): Tree {
  return tree.type === "repeat" ? repeat(greedy(tree.item), tree.min, tree.max) : mapChildren<Tree>(tree, greedy);
}

function withoutIdleStart(tree: Tree): Tree {
  if (tree.type === "choice") {
    const options = tree.options.map(withoutIdleStart);
    return options.includes(EMPTY) ? EMPTY : (anywhere(options) ?? choice(options));
  }
  const items = itemsOf<Tree>(tree);
  let from = items[0]?.type === "start" && items.length > 1 && isAnyText(items[1]) ? 1 : 0;
  while (from < items.length && alwaysMatches(items[from])) from++;
  const [first, ...rest] = items.slice(from);
  if (first === undefined) return EMPTY;
  return sequence([first.type === "choice" ? withoutIdleStart(first) : first, ...rest]);
}

/** `^x|.x` is `x`. */
function anywhere(options: Tree[]): Tree | undefined {
  if (options.length !== 2) return undefined;
  const [[start, ...first], [any, ...second]] = options.map(itemsOf);
  if (start?.type !== "start" || any?.type !== "chars" || !isAll(any.set)) return undefined;
  return isSame(sequence(first), sequence(second)) ? sequence(first) : undefined;
}

function isSame(a: Tree, b: Tree): boolean {
  return a === b || (a.type === b.type && print(a) === print(b));
}

/** Of trees without groups. */
export function unionOf(options: Tree[]): Pattern {
  const distinct = Array.from(new Map(options.map((option) => [print(option), itemsOf(option)])).values());
  const [anchored, floating]: Tree[][][] = [[], []];
  for (const items of distinct) {
    (items[0]?.type === "start" ? anchored : floating).push(items);
  }
  const tree = choice([anchored, floating].filter((lists) => lists.length > 0).map(factored));
  return fromTree(tree === EMPTY ? START : withPlainBrackets(tree));
}

function factored(lists: Tree[][]): Tree {
  if (lists.length === 1) return sequence(lists[0]);
  const before = sharedLength(lists);
  const after = sharedLength(lists.map((items) => items.slice(before).reverse()));
  const middles = lists.map((items) => sequence(items.slice(before, items.length - after)));
  const filled = middles.filter((middle) => middle !== EMPTY);
  const middle = repeat(choice(filled), filled.length < middles.length ? 0 : 1, 1);
  return sequence([...lists[0].slice(0, before), middle, ...lists[0].slice(lists[0].length - after)]);
}

/** How many items all the lists start with, stopping short of the middle of a word. */
function sharedLength(lists: Tree[][]): number {
  const [first] = lists;
  let length = 0;
  while (
    length < first.length &&
    lists.every((items) => length < items.length && isSame(items[length], first[length]))
  ) {
    length++;
  }
  while (isInWord(first[length - 1]) && lists.some((items) => isInWord(items[length]))) length--;
  return length;
}

function isInWord(node: Tree | undefined): boolean {
  const code = node && literalCode(node);
  return code !== undefined && /[a-zA-Z0-9]/.test(String.fromCodePoint(code));
}
