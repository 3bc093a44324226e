export type Severity = "note" | "warning" | "error";

/** A place in a source file. Lines and columns count from 1. */
export interface Span {
  file: string;
  line: number;
  column: number;
}

export interface Diagnostic extends Span {
  severity: Severity;
  code: string;
  /** What happened. */
  message: string;
  /** What to do about it. */
  hint: string;
}

/** An entry of the catalogue. `{name}` in the message or the hint stands for a detail given when it is reported. */
export interface Message {
  severity: Severity;
  message: string;
  hint: string;
}
