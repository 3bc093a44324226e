import type { Pattern } from "../regex/types";

const keys = new WeakMap<object, string>();
const IGNORED = new Set(["origin", "isCertain"]);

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

/** A text that is equal for two nodes exactly when they do the same in the same words. Nodes must not change afterwards. */
export function keyOf(node: unknown): string {
  if (typeof node !== "object" || node === null) return JSON.stringify(node) ?? "";
  let key = keys.get(node);
  if (key === undefined) keys.set(node, (key = describe(node)));
  return key;
}

export const same = (a: unknown, b: unknown): boolean => a === b || keyOf(a) === keyOf(b);
