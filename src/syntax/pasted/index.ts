// Takes off what came along when configuration was copied from a page, a mail, a diff or a terminal.
import type { Server } from "../own-text";
import { diffSigns, unifiedDiff } from "./diff";
import type { Finding, Layer } from "./layer";
import { fences, lineNumbers, loneNumbers, quoting, strayMargin } from "./margins";
import { heredoc, prompts } from "./shell";

export type { Finding } from "./layer";

export interface Unwrapped {
  /** Every line keeps its number. */
  text: string;
  /** For each line, how many characters were taken from its start. */
  margins: number[];
  findings: Finding[];
  /** Why the text cannot be read as it was meant. */
  problem?: Finding;
  hasVariables: boolean;
}

/** Outermost first. The last refuses what the others could not explain. */
const LAYERS: Layer[] = [
  fences,
  quoting,
  lineNumbers,
  loneNumbers,
  unifiedDiff,
  heredoc,
  prompts,
  diffSigns,
  strayMargin,
];
const MOST_LAYERS = 12;

/** Every wrapping has a line that starts unlike a directive, a comment or the end of a block. */
const UNUSUAL_LINE = /^[ \t]*(?:[^\s\w#<}"'/]|\d+(?![\d.])|\d+\.(?!\d)|[\w./-]+[:@]|[^\S \t\n])|<</m;

export function unwrap(text: string, server: Server): Unwrapped {
  const result: Unwrapped = { text, margins: [], findings: [], hasVariables: false };
  if (!UNUSUAL_LINE.test(text)) return result;
  const original = text.split("\n");
  let lines = original;
  for (let depth = 0; depth <= MOST_LAYERS; depth++) {
    const peeled = depth < MOST_LAYERS ? peel(lines, server) : strayMargin(lines, server);
    if (!peeled) break;
    if ("problem" in peeled) {
      result.problem = peeled.problem;
      break;
    }
    lines = peeled.lines;
    result.findings.push(...peeled.findings);
    result.hasVariables ||= peeled.hasVariables === true;
  }
  if (lines === original) return result;
  const margins = lines.map((line, index) =>
    original[index].endsWith(line) ? original[index].length - line.length : 0,
  );
  return { ...result, text: lines.join("\n"), margins };
}

function peel(lines: string[], server: Server): ReturnType<Layer> {
  for (const layer of LAYERS) {
    const peeled = layer(lines, server);
    if (peeled) return peeled;
  }
  return undefined;
}
