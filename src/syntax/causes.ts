// Some files are not configuration yet. One message that says so helps more than the syntax errors that follow from it.
import type { Code } from "../diagnostics/catalogue";
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";

const CAUSES: { code: Code; sign: RegExp }[] = [
  { code: "merge-conflict", sign: /^<{7} / },
  { code: "template-tag", sign: /\{\{-? *[\w.$]|\{%[-+]? +\w|<%[=-]? |<\?(?:php|=)/ },
];

/** For a file that has syntax errors. */
export function findCause(source: string, file: string): Diagnostic | undefined {
  const lines = source.split("\n").map((line) => line.split(/["'#]/, 1)[0]);
  for (const { code, sign } of CAUSES) {
    const index = lines.findIndex((line) => sign.test(line));
    if (index !== -1) return diagnose(code, { file, line: index + 1, column: lines[index].search(sign) + 1 });
  }
  return undefined;
}
