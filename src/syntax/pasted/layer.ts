import type { Code } from "../../diagnostics/catalogue";
import type { Details } from "../../diagnostics/reporter";
import type { Server } from "../own-text";

export interface Finding {
  code: Code;
  line: number;
  details: Details;
}

/** What is left when one wrapping is taken off. */
export interface Peeled {
  /** As many as before: a line that is dropped is empty. */
  lines: string[];
  findings: Finding[];
  /** Whether a shell's variables were written as template tags. */
  hasVariables?: boolean;
}

/** Takes off one wrapping, refuses it, or returns nothing when the text does not have it. */
export type Layer = (lines: string[], server: Server) => Peeled | { problem: Finding } | undefined;

export const isBlank = (line: string): boolean => line.trim() === "";

/** `index` counts lines from 0, here and below. */
export const dropped = (index: number, what: string): Finding => ({
  code: "pasted-markup",
  line: index + 1,
  details: { what },
});

export const inDoubt = (index: number, problem: string): Finding => ({
  code: "pasted-in-doubt",
  line: index + 1,
  details: { problem },
});

export const onlyPart = (index: number, what: string, advice: string): { problem: Finding } => ({
  problem: { code: "pasted-part", line: index + 1, details: { what, advice } },
});
