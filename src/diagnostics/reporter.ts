import { catalogue, type Code } from "./catalogue";
import type { Diagnostic, Message, Span } from "./types";

export type Details = Record<string, string | number>;

/** A detail may quote the input, where one word can be a megabyte long. */
const LONGEST_DETAIL = 600;

function shortened(detail: string): string {
  const kept = LONGEST_DETAIL / 4;
  return detail.length > LONGEST_DETAIL ? `${detail.slice(0, kept)}...${detail.slice(-kept)}` : detail;
}

export function diagnose(code: Code, { file, line, column }: Span, details: Details = {}): Diagnostic {
  const { severity, message, hint }: Message = catalogue[code];
  const fill = (text: string): string =>
    text.replace(/\{(\w+)\}/g, (slot, name: string) => shortened(String(details[name] ?? slot)));
  return { severity, code, message: fill(message), hint: fill(hint), file, line, column };
}

/** Collects the diagnostics of one conversion. A line that is met several times is reported once. */
export class Reporter {
  private readonly seen = new Map<string, Diagnostic>();

  report(code: Code, at: Span, details?: Details): void {
    const diagnostic = diagnose(code, at, details);
    this.seen.set(`${at.file}:${at.line}:${at.column}:${diagnostic.message}`, diagnostic);
  }

  /** In the order of the source. */
  get diagnostics(): Diagnostic[] {
    const byFile = (a: Span, b: Span): number => Number(a.file > b.file) - Number(a.file < b.file);
    return [...this.seen.values()].sort((a, b) => byFile(a, b) || a.line - b.line || a.column - b.column);
  }
}

/** The input cannot be converted at all. */
export class ConversionError extends Error {
  constructor(readonly diagnostics: Diagnostic[]) {
    super(diagnostics.map(({ file, line, column, message }) => `${file}:${line}:${column}: ${message}`).join("\n"));
    this.name = "ConversionError";
  }
}
