import type { Diagnostic, Severity } from "./types";

const COLOURS: Record<Severity, string> = { error: "1;31", warning: "1;33", note: "1;36" };
const BOLD = "1";
const DIM = "2";
const EXCERPT_WIDTH = 160;

/** Diagnostics come grouped by file, so one remembered split serves them all. */
let latest = { text: "", lines: [""] };

function lineOf(text: string, line: number): string | undefined {
  if (latest.text !== text) latest = { text, lines: text.replace(/^\ufeff/, "").split(/\r\n?|\n/) };
  return latest.lines[line - 1];
}

/** Keeps control characters in the input from acting on the terminal. One character stays one character. */
export function printable(text: string): string {
  return text.replace(/[\t\n]/g, " ").replace(/[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, "\ufffd");
}

/** The message, the source line with a mark under the place, and the hint. The result has no final line break. */
export function renderDiagnostic(diagnostic: Diagnostic, sourceText: string | undefined, colour: boolean): string {
  const { severity, code, message, hint, file, line, column } = diagnostic;
  const paint = (style: string, text: string): string => (colour ? `\x1b[${style}m${text}\x1b[0m` : text);
  // These are about the file as a whole: there is no place in it to show.
  const isWholeFile = code.startsWith("input-");
  const place = printable(isWholeFile ? `${file}:` : `${file}:${line}:${column}:`);
  const rows = [
    `${paint(BOLD, place)} ${paint(COLOURS[severity], `${severity}:`)} ${printable(message)} ${paint(DIM, `[${code}]`)}`,
  ];

  const source = sourceText === undefined || isWholeFile ? undefined : lineOf(sourceText, line);
  if (source?.trim()) {
    const { shown, mark } = around(source, Math.min(column - 1, source.length));
    const gutter = `  ${line} |`;
    rows.push(`${paint(DIM, gutter)} ${printable(shown).trimEnd()}`);
    rows.push(`${paint(DIM, "|".padStart(gutter.length))} ${" ".repeat(mark)}${paint(COLOURS[severity], "^")}`);
  }
  rows.push(`  ${paint(BOLD, "hint:")} ${printable(hint)}`);
  return rows.join("\n");
}

/** The part of a line that fits, and where `position` is in it. */
function around(line: string, position: number): { shown: string; mark: number } {
  const start = position < EXCERPT_WIDTH ? 0 : position - EXCERPT_WIDTH / 2;
  const before = start > 0 ? "..." : "";
  const after = start + EXCERPT_WIDTH < line.length ? "..." : "";
  return {
    shown: before + line.slice(start, start + EXCERPT_WIDTH) + after,
    mark: before.length + Math.max(0, position - start),
  };
}
