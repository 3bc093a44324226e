import fs from "node:fs";
import { snippet, type SnippetStyle } from "../docs";
import { conversionOptions, loadInput, type ConversionFlags } from "./options";
import { exitCodeFor, printDiagnostics, UsageError } from "./output";

export interface SnippetFlags extends ConversionFlags {
  style: SnippetStyle;
  json?: boolean;
  strict?: boolean;
  verbose?: boolean;
}

export async function run(input: string, flags: SnippetFlags): Promise<void> {
  // Any format will do for loading: the real one can only be detected once the stand-ins are masked.
  const { text, options } = loadInput(input, { from: "nginx", ...flags });
  if (text === undefined) {
    throw new UsageError(fs.existsSync(input) ? `${input} is a folder. Name one file.` : `There is no file ${input}.`);
  }
  const result = await snippet(text, { ...conversionOptions(flags), path: options.path, style: flags.style });
  process.stdout.write(flags.json ? `${JSON.stringify(result, undefined, 2)}\n` : result.markdown);
  if (!flags.json) printDiagnostics(result.diagnostics, flags);
  process.exitCode = exitCodeFor(result.diagnostics, flags.strict);
}
