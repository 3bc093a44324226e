import { renderDiagnostic } from "../diagnostics/render";
import type { Diagnostic } from "../diagnostics/types";
import { diskFiles } from "../disk";
import { isTerminal, print } from "./descriptors";

export { describeSystemError } from "../disk";

/** The name by which diagnostics call standard input. */
export const STANDARD_INPUT = "<stdin>";

/** The command was used wrongly or cannot start. Its message is printed, and the exit code is 2. */
export class UsageError extends Error {
  override name = "UsageError";
}

/** Inputs that cannot be read a second time, such as standard input, by the name that diagnostics give them. */
const sources = new Map<string, string>();

export function rememberSource(file: string, text: string): void {
  sources.set(file, text);
}

export function useColour(stream: { isTTY?: boolean }): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  if (FORCE_COLOR) return FORCE_COLOR !== "0" && FORCE_COLOR !== "false";
  return stream.isTTY === true && TERM !== "dumb";
}

/** Prints to standard error, each with its source line. Notes are left out unless `verbose`. */
export function printDiagnostics(diagnostics: Diagnostic[], { verbose = false }: { verbose?: boolean } = {}): void {
  const shown = diagnostics.filter(({ severity }) => verbose || severity !== "note");
  if (shown.length === 0) return;
  const colour = useColour({ isTTY: isTerminal("stderr") });
  const files = new Set(shown.map(({ file }) => file));
  const texts = new Map([...files].map((file) => [file, sources.get(file) ?? diskFiles.read(file)]));
  const rendered = shown.map((diagnostic) => renderDiagnostic(diagnostic, texts.get(diagnostic.file), colour));
  print("stderr", `${rendered.join("\n\n")}\n`);
}

/** 1 when something is untranslated, or with `strict` also when something is approximated. Otherwise 0. */
export function exitCodeFor(diagnostics: Diagnostic[], strict = false): 0 | 1 {
  return diagnostics.some(({ severity }) => severity === "error" || (strict && severity === "warning")) ? 1 : 0;
}
