import { ignoresCase, needsExactCase } from "./measure";
import { spellSet } from "./spelling";
import { sequence } from "./tree";
import type { Tree } from "./types";

/** In RE2's syntax. */
export function print(tree: Tree): string {
  let source: string;
  if (!ignoresCase(tree)) source = printNode(tree, false);
  else source = needsExactCase(tree) ? printNode(tree, true) : `(?i)${printNode(tree, false)}`;
  // Caddy reads `{$` as the start of an environment variable, even after a backslash.
  return source.includes("{$") ? source.replaceAll("\\{$", "\\x7b$") : source;
}

/** With `mixed`, no flag is in force, and the parts that ignore case must say so themselves. */
function printNode(node: Tree, mixed: boolean): string {
  if (mixed && !ignoresCase(node)) return printNode(node, false);
  if (mixed && !needsExactCase(node)) return `(?i:${printNode(node, false)})`;
  switch (node.type) {
    case "chars":
      return node.spelling ?? spellSet(node.set, node.ignoreCase === true);
    case "sequence": {
      let text = "";
      for (const item of mixed ? caseRuns(node.items) : node.items) text += printItem(item, mixed);
      return text;
    }
    case "choice":
      return node.options.map((option) => printNode(option, mixed)).join("|");
    case "repeat": {
      const item = printNode(node.item, mixed);
      const isAtom = node.item.type === "chars" || node.item.type === "group";
      return (isAtom ? item : `(?:${item})`) + printCount(node.min, node.max) + (node.lazy ? "?" : "");
    }
    case "group":
      return `(${printNode(node.item, mixed)})`;
    case "start":
      return "^";
    case "end":
      return "$";
    case "boundary":
      return node.negated ? "\\B" : "\\b";
  }
}

function printItem(item: Tree, mixed: boolean): string {
  if (!mixed && item.type === "chars" && item.spelling) return item.spelling;
  const text = printNode(item, mixed);
  if (item.type !== "choice") return text;
  return mixed && ignoresCase(item) && !needsExactCase(item) ? text : `(?:${text})`;
}

/** Joins neighbours that can share one `(?i:…)`. */
function caseRuns(items: Tree[]): Tree[] {
  const runs: Tree[] = [];
  for (let from = 0; from < items.length;) {
    let last = from;
    if (ignoresCase(items[from])) {
      for (let i = from; i < items.length && !needsExactCase(items[i]); i++) if (ignoresCase(items[i])) last = i;
    }
    runs.push(sequence(items.slice(from, last + 1)));
    from = last + 1;
  }
  return runs;
}

function printCount(min: number, max: number): string {
  if (max === Infinity) return ["*", "+"][min] ?? `{${min},}`;
  if (min === 0 && max === 1) return "?";
  return min === max ? `{${min}}` : `{${min},${max}}`;
}
