// What pages, mail programs and viewers put around the lines or before each of them.
import { isOwnText, withoutOwnText, type Server } from "../own-text";
import { startsDirective } from "../signs";
import { dropped, inDoubt, isBlank, type Layer } from "./layer";

const FENCE = /^\s*(?:```+|~~~+)[\w.-]*\s*$/;
const QUOTE_MARKS = /^(?:\s*(?:>|&gt;))+\s?/;
const ATTRIBUTION = /\bwrote:\s*$/;
const LINE_NUMBER = /^\s*(\d{1,7})(?!\d|\.\d)(?:[.:)]|\s*[|\u2502\u2192])?\s?/;

const MARGINS: { what: string; sign: RegExp }[] = [
  { what: "a diff's sign, or a list's bullet,", sign: /^\s*[-+!]+/ },
  { what: "a list's bullet", sign: /^\s*[*\u2022\u00b7]+/ },
  { what: "a quotation mark of a mail or a post", sign: /^(?:\s*[>|\u2502])+/ },
  { what: "a line number", sign: LINE_NUMBER },
  { what: "a file name from grep", sign: /^[\w./-]+:(?:\d+:)?/ },
];

export const fences: Layer = (lines) => {
  const [first, last] = [lines.findIndex((line) => !isBlank(line)), lines.findLastIndex((line) => !isBlank(line))];
  if (first === last || !FENCE.test(lines[first]) || !FENCE.test(lines[last])) return undefined;
  return {
    lines: lines.map((line) => (FENCE.test(line) ? "" : line)),
    findings: [dropped(first, "Markdown's code fences")],
  };
};

export const quoting: Layer = (lines) => {
  const first = lines.findIndex((line) => !isBlank(line) && !ATTRIBUTION.test(line));
  if (first === -1 || !lines.every((line, index) => index < first || isBlank(line) || QUOTE_MARKS.test(line)))
    return undefined;
  return {
    lines: lines.map((line, index) => (index < first ? "" : line.replace(QUOTE_MARKS, ""))),
    findings: [dropped(first, "The `>` marks of a quotation")],
  };
};

export const lineNumbers: Layer = (lines) => {
  let [previous, previousIndex, gap] = [-1, -1, -1];
  for (const [index, line] of lines.entries()) {
    if (isBlank(line)) continue;
    const number = Number(LINE_NUMBER.exec(line)?.[1]);
    if (!(number > previous)) return undefined;
    if (gap === -1 && previous !== -1 && number - previous > index - previousIndex) gap = index;
    [previous, previousIndex] = [number, index];
  }
  const inner = lines.map((line) => line.replace(LINE_NUMBER, ""));
  // The keys of a `map` may be rising numbers too.
  if (!inner.some((line) => startsDirective(line.replace(/^[\s>+-]+/, "")))) return undefined;
  const first = lines.findIndex((line) => !isBlank(line));
  const missing = gap === -1 ? [] : [inDoubt(gap, "The line numbers jump here, so lines of the file are missing")];
  return { lines: inner, findings: [dropped(first, "Line numbers"), ...missing] };
};

/** A page that has its line numbers in a column of their own gives them as lines. */
export const loneNumbers: Layer = (lines) => {
  const isNumber = (line: string): boolean => /^\s*\d+\.?\s*$/.test(line);
  const first = lines.findIndex((line) => !isBlank(line));
  if (first === -1 || !isNumber(lines[first])) return undefined;
  const numbers = lines.filter(isNumber).map(Number);
  if (!numbers.every((number, index) => number === numbers[0] + index) || !lines.some(startsDirective))
    return undefined;
  return { lines: lines.map((line) => (isNumber(line) ? "" : line)), findings: [dropped(first, "Line numbers")] };
};

/** The first line that has `margin` before a directive, outside quotes and continued lines, or -1. */
export function findMargin(lines: string[], server: Server, margin: RegExp): number {
  let bare: string[] | undefined;
  return lines.findIndex((line, index) => {
    const length = margin.exec(line)?.[0].length;
    if (!length || !startsDirective(line.slice(length))) return false;
    if (server === "apache" && /^\s*[^#\s].*\\$/.test(lines[index - 1] ?? "")) return false;
    bare ??= withoutOwnText(lines.join("\n"), server).split("\n");
    return !isOwnText(bare[index][0]);
  });
}

/** Read as an unknown directive, `> Require all denied` would leave the site open. */
export const strayMargin: Layer = (lines, server) => {
  for (const { what, sign } of MARGINS) {
    const index = findMargin(lines, server, sign);
    if (index === -1) continue;
    const margin = sign.exec(lines[index])![0].trim();
    return { problem: { code: "pasted-margin", line: index + 1, details: { margin, what } } };
  }
  return undefined;
};
