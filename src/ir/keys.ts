import { memoizedWeakly } from "../regex";
import type { Pattern } from "../regex/types";

const IGNORED = new Set(["origin", "origins", "isCertain"]);

function describe(node: object): string {
  if (Array.isArray(node)) return `[${node.map(keyOf).join()}]`;
  if ("tree" in node) return JSON.stringify((node as Pattern).source);
  let text = "{";
  for (const name of Object.keys(node).sort()) {
    const value = (node as Record<string, unknown>)[name];
    if (value !== undefined && value !== false && !IGNORED.has(name)) text += `${name}:${keyOf(value)},`;
  }
  return `${text}}`;
}

const described = memoizedWeakly(describe);

/** A text that is equal for two nodes exactly when they do the same in the same words. Nodes must not change afterwards. */
export function keyOf(node: unknown): string {
  return typeof node === "object" && node !== null ? described(node) : (JSON.stringify(node) ?? "");
}

const isAbsent = (value: unknown): boolean => value === undefined || value === false;

/** Whether the keys are equal, without making them: most nodes differ at once. */
export function same(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((one, at) => same(one, b[at]));
  if ("tree" in a) return (a as Pattern).source === (b as Pattern).source;
  const [first, second] = [a, b] as Record<string, unknown>[];
  for (const name in first) {
    if (!isAbsent(first[name]) && !IGNORED.has(name) && !same(first[name], second[name])) return false;
  }
  for (const name in second) if (isAbsent(first[name]) && !isAbsent(second[name]) && !IGNORED.has(name)) return false;
  return true;
}
