// What a pattern says of a text that is known to go on in a fixed way.
import { has } from "./charset";
import { withoutGroups } from "./groups";
import { firstCharacters, mayBeEmpty } from "./measure";
import { fromTree } from "./pattern";
import { simplified } from "./tidy";
import {
  ANY_TEXT,
  characters,
  choice,
  EMPTY,
  END,
  holds,
  itemsOf,
  mapChildren,
  mirrored,
  NEVER,
  repeat,
  sequence,
  START,
} from "./tree";
import type { Pattern, Tree } from "./types";

const withEnd = (tree: Tree, end: Tree): Tree =>
  tree.type === "end" ? end : mapChildren<Tree>(tree, (child) => withEnd(child, end));

/** It can match the empty text at the end of one that is not empty. */
function fitsAtEnd(tree: Tree): boolean {
  if (tree.type === "sequence") return tree.items.every(fitsAtEnd);
  if (tree.type === "choice") return tree.options.some(fitsAtEnd);
  return tree.type === "repeat" ? tree.min === 0 || fitsAtEnd(tree.item) : tree.type === "end";
}

/** The matches that end with the text's last character, which is `code`, without that character. */
function withoutLast(tree: Tree, code: number): Tree {
  if (tree.type === "chars") return has(tree.set, code) ? EMPTY : NEVER;
  if (tree.type === "choice") return choice(tree.options.map((option) => withoutLast(option, code)));
  if (tree.type === "repeat" && tree.max > 0) {
    const min = fitsAtEnd(tree.item) ? 0 : Math.max(tree.min - 1, 0);
    return sequence([repeat(withEnd(tree.item, NEVER), min, tree.max - 1), withoutLast(tree.item, code)]);
  }
  if (tree.type !== "sequence") return NEVER;
  const ways: Tree[] = [];
  for (let at = tree.items.length - 1; at >= 0; at--) {
    ways.push(sequence([withEnd(sequence(tree.items.slice(0, at)), NEVER), withoutLast(tree.items[at], code)]));
    if (!fitsAtEnd(tree.items[at])) break;
  }
  return choice(ways);
}

const LONGEST = 2000;

/**
 * Matches a text exactly when `pattern` matches that text followed by `suffix`. It has no groups. Undefined for a
 * pattern with `\b`, and where the result would be too long.
 */
export function before(pattern: Pattern, suffix: string): Pattern | undefined {
  if (holds(pattern.tree, "boundary")) return undefined;
  let tree = withoutGroups(pattern.tree);
  for (const character of [...suffix].reverse()) {
    if (tree === NEVER) break;
    const ways = [withEnd(tree, NEVER), sequence([withoutLast(tree, character.codePointAt(0)!), END])];
    const shorter = simplified(fromTree(fitsAtEnd(tree) ? START : choice(ways)));
    if (shorter.source.length > Math.max(LONGEST, pattern.source.length)) return undefined;
    tree = withoutGroups(shorter.tree);
  }
  return simplified(fromTree(tree));
}

/** The pattern with `text` wherever it asked for the end. */
export const closedBy = ({ tree }: Pattern, text: string): Pattern =>
  fromTree(withEnd(tree, sequence(characters(text))));

export const matchesNothing = ({ tree }: Pattern): boolean => tree.type === "chars" && tree.set.length === 0;

/** A quick test: false only for a pattern that is anchored at the end, where it cannot take this character. */
export function mayEndIn({ tree }: Pattern, character: string): boolean {
  const [last, end] = itemsOf(tree).slice(-2);
  return end?.type !== "end" || mayBeEmpty(last) || has(firstCharacters(mirrored(last)), character.codePointAt(0)!);
}

/** Matches `prefix` and a text exactly when `pattern` matches that text. Undefined where only some of it is anchored. */
export function behind({ tree }: Pattern, prefix: string): Pattern | undefined {
  const [first, ...rest] = itemsOf(withoutGroups(tree));
  const isAnchored = first?.type === "start";
  const body = sequence(isAnchored ? rest : [ANY_TEXT, first ?? EMPTY, ...rest]);
  return holds(body, "start") || holds(body, "boundary")
    ? undefined
    : fromTree(sequence([START, ...characters(prefix), body]));
}
