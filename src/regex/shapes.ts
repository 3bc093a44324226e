// Patterns that are no more than fixed texts and wildcards.
import { fixedEnds } from "./ends";
import { ignoresCase, literalCode, needsExactCase } from "./measure";
import { spelledOut } from "./spelled-out";
import { ANY_TEXT } from "./tree";
import type { Pattern, Shape, Syntax } from "./types";

const MOST_SHAPES = 64;
/** `v[12]` reads well as a list, and `\d` does not. */
const LARGEST_CLASS = 6;

/** With `ignoreCase`, the texts are in lower case. */
export function shapesOf(pattern: Pattern): { shapes: Shape[]; ignoreCase: boolean } | undefined {
  const plain = plainShapes(pattern);
  if (plain) return { shapes: plain, ignoreCase: false };
  const { tree } = pattern;
  const ignoreCase = ignoresCase(tree);
  const ways = ignoreCase && needsExactCase(tree) ? undefined : spelledOut(tree, MOST_SHAPES, LARGEST_CLASS);
  if (!ways) return undefined;
  let shapes: Shape[] = [];
  for (const way of ways) {
    if (way.some((node) => node.type === "boundary")) return undefined;
    const texts = textsOf(way, ignoreCase);
    if (!texts) continue;
    const shape = shapeOf(texts);
    if (!shape) return undefined;
    if (!shapes.some((known) => covers(known, shape)))
      shapes = [...shapes.filter((known) => !covers(shape, known)), shape];
  }
  return { shapes, ignoreCase };
}

const PLAIN = /^\^(?:[\w/-]|\\\.)+(\$|\(\?:\/\|\$\)|\(\.\*\)\$?)?$/;

/** A short cut for a whole path, a prefix and a folder, which come by the thousand. */
function plainShapes(pattern: Pattern): Shape[] | undefined {
  const found = PLAIN.exec(pattern.source);
  if (!found) return undefined;
  const shape = (more: string, open: boolean): Shape => ({ before: fixedEnds(pattern).prefix + more, open, after: "" });
  return found[1] === "(?:/|$)" ? [shape("/", true), shape("", false)] : [shape("", found[1] !== "$")];
}

/** The fixed texts between the wildcards. Undefined when it cannot match. */
function textsOf(way: Syntax[], ignoreCase: boolean): string[] | undefined {
  const nodes = [ANY_TEXT, ...way, ANY_TEXT];
  const from = nodes.findLastIndex((node) => node.type === "start");
  const end = nodes.findIndex((node) => node.type === "end");
  const to = end < 0 ? nodes.length : end;
  if (nodes.some((node, i) => node.type === "chars" && (i < from || i > to))) return undefined;
  const texts = [""];
  for (const node of nodes.slice(from + 1, to)) {
    if (node.type === "repeat" && (texts.length === 1 || texts.at(-1) !== "")) texts.push("");
    if (node.type !== "chars") continue;
    const text = String.fromCodePoint(literalCode(node)!);
    texts[texts.length - 1] += ignoreCase && /[A-Z]/.test(text) ? text.toLowerCase() : text;
  }
  return texts;
}

function shapeOf(texts: string[]): Shape | undefined {
  const [before, second = "", third] = texts;
  if (texts.length <= 2) return { before, open: texts.length === 2, after: second };
  return texts.length === 3 && third === "" ? { before, open: true, within: second, after: "" } : undefined;
}

function covers(wide: Shape, narrow: Shape): boolean {
  if (!wide.open || wide.within !== undefined) {
    return wide.open === narrow.open && wide.before === narrow.before && wide.within === narrow.within;
  }
  if (!narrow.before.startsWith(wide.before)) return false;
  return (narrow.open ? narrow.after : narrow.before.slice(wide.before.length)).endsWith(wide.after);
}
