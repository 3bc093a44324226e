// Building and walking trees. The builders flatten, so that equal patterns tend to have equal trees.
import { ALL, folded, isLetter } from "./charset";
import { spellCharacter } from "./spelling";
import type { Chars, Syntax, Tree } from "./types";

export const EMPTY: Tree = { type: "sequence", items: [] };
export const NEVER: Tree = { type: "chars", set: [] };
export const START: Tree = { type: "start" };
export const END: Tree = { type: "end" };
export const ANY: Chars = { type: "chars", set: ALL, spelling: "." };
export const ANY_TEXT: Tree = { type: "repeat", item: ANY, min: 0, max: Infinity, lazy: false };
export const SHORTEST_TEXT: Tree = { type: "repeat", item: ANY, min: 0, max: Infinity, lazy: true };

const asciiCharacters = new Array<Chars | undefined>(256).fill(undefined);

export function character(code: number, ignoreCase = false): Chars {
  if (code > 127) return { type: "chars", set: [code, code], spelling: spellCharacter(code) };
  if (ignoreCase && isLetter(code)) {
    return (asciiCharacters[code + 128] ??= { ...character(code), set: folded([code, code]), ignoreCase });
  }
  return (asciiCharacters[code] ??= { type: "chars", set: [code, code], spelling: spellCharacter(code) });
}

export function characters(text: string, ignoreCase = false): Tree[] {
  const result: Tree[] = [];
  for (const one of text) result.push(character(one.codePointAt(0)!, ignoreCase));
  return result;
}

export function sequence(parts: Tree[]): Tree;
export function sequence(parts: Syntax[]): Syntax;
export function sequence(parts: Syntax[]): Syntax {
  const items: Syntax[] = [];
  for (const part of parts) {
    if (part === NEVER) return NEVER;
    if (part.type === "sequence") for (const item of part.items) items.push(item);
    else items.push(part);
  }
  if (items.length === 0) return EMPTY;
  return items.length === 1 ? items[0] : { type: "sequence", items };
}

export function choice(parts: Tree[]): Tree;
export function choice(parts: Syntax[]): Syntax;
export function choice(parts: Syntax[]): Syntax {
  const options = parts.flatMap(optionsOf).filter((option) => option !== NEVER);
  if (options.length === 0) return NEVER;
  return options.length === 1 ? options[0] : { type: "choice", options };
}

export function repeat(item: Tree, min: number, max: number, lazy?: boolean): Tree;
export function repeat(item: Syntax, min: number, max: number, lazy?: boolean): Syntax;
export function repeat(item: Syntax, min: number, max: number, lazy = false): Syntax {
  if (item === NEVER) return min === 0 ? EMPTY : NEVER;
  if (item === EMPTY || (min === 1 && max === 1)) return item;
  return { type: "repeat", item, min, max, lazy };
}

export function group(item: Tree, index: number): Tree;
export function group(item: Syntax, index: number): Syntax;
export function group(item: Syntax, index: number): Syntax {
  return item === NEVER ? NEVER : { type: "group", item, index };
}

export function itemsOf<T extends Syntax>(tree: T): T[] {
  return tree.type === "sequence" ? (tree.items as T[]) : [tree];
}

export function optionsOf<T extends Syntax>(tree: T): T[] {
  return tree.type === "choice" ? (tree.options as T[]) : [tree];
}

export function childrenOf<T extends Syntax>(tree: T): T[] {
  if (tree.type === "sequence") return tree.items as T[];
  if (tree.type === "choice") return tree.options as T[];
  return "item" in tree ? [tree.item as T] : [];
}

/** The same node around changed children, which are visited from left to right. */
export function mapChildren<T extends Syntax>(tree: T, change: (child: T) => T): T {
  const node: Syntax = tree;
  const visit = (child: Syntax): Syntax => change(child as T);
  switch (node.type) {
    case "sequence":
      return sequence(node.items.map(visit)) as T;
    case "choice":
      return choice(node.options.map(visit)) as T;
    case "repeat":
      return repeat(visit(node.item), node.min, node.max, node.lazy) as T;
    case "group":
      return group(visit(node.item), node.index) as T;
    default:
      return "item" in node ? ({ ...node, item: visit(node.item) } as T) : tree;
  }
}

export function someNode(tree: Syntax, isWanted: (node: Syntax) => boolean): boolean {
  if (isWanted(tree)) return true;
  return tree.type !== "chars" && childrenOf(tree).some((child) => someNode(child, isWanted));
}

/** As `someNode`, written out because every pattern passes through it several times. */
export function holds(tree: Syntax, type: Syntax["type"]): boolean {
  if (tree.type === type) return true;
  for (const child of childrenOf(tree)) {
    if (child.type === "chars" ? type === "chars" : holds(child, type)) return true;
  }
  return false;
}

export function nodesOf<T extends Syntax>(tree: T): T[] {
  const nodes: T[] = [];
  const visit = (node: T): void => {
    nodes.push(node);
    childrenOf(node).forEach(visit);
  };
  visit(tree);
  return nodes;
}

/** Matches the same texts spelled backwards. */
export function mirrored<T extends Syntax>(tree: T): T {
  if (tree.type === "start") return END as T;
  if (tree.type === "end") return START as T;
  const node: Syntax = mapChildren(tree, mirrored);
  if (node.type === "look") return { ...node, behind: !node.behind } as T;
  return (node.type === "sequence" ? sequence(node.items.toReversed()) : node) as T;
}
