import fs from "node:fs";
import { convert, type Conversion } from "../convert";
import { ConversionError } from "../diagnostics/reporter";
import { replaceFile } from "../replace-file";
import { print } from "./descriptors";
import { loadInput, type ConversionFlags } from "./options";
import { describeSystemError, exitCodeFor, printDiagnostics, STANDARD_INPUT, UsageError } from "./output";
import { withProgress } from "./progress";
import { Reading } from "./reading";

export interface ConvertFlags extends ConversionFlags {
  output?: string;
  force?: boolean;
  json?: boolean;
  strict?: boolean;
  verbose?: boolean;
}

export function run(input: string | undefined, flags: ConvertFlags): void {
  const reading = new Reading();
  let conversion: Conversion;
  try {
    conversion = withProgress((show) => {
      reading.onProgress = show;
      const { text, options } = loadInput(input, flags, reading);
      return convert(text, { ...options, fragment: flags.fragment });
    });
    conversion.diagnostics = [...reading.warnings.values(), ...conversion.diagnostics];
  } catch (error) {
    // A program that asked for JSON gets the reasons as JSON too.
    if (flags.json && error instanceof ConversionError) {
      print("stdout", asJson({ caddyfile: null, diagnostics: error.diagnostics }));
    }
    throw error;
  }

  const product = flags.json ? asJson(conversion) : conversion.caddyfile;
  if (flags.output === undefined || flags.output === "-") print("stdout", product);
  else writeOutput(flags.output, product, reading.paths, flags.force === true);
  if (!flags.json) printDiagnostics(conversion.diagnostics, flags);
  process.exitCode = exitCodeFor(conversion.diagnostics, flags.strict);
}

function asJson(value: object): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}

function writeOutput(file: string, product: string, filesRead: Set<string>, force: boolean): void {
  try {
    const existing = fs.statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new UsageError(`${file} is a folder. Name the file to write.`);
    // A device or a pipe, such as /dev/null, has no content to lose and must not be replaced by a file.
    if (existing && !existing.isFile()) return fs.writeFileSync(file, product);
    if (existing && isAmong(existing, filesRead)) {
      throw new UsageError(`${file} is part of the input, which caddify never overwrites. Name another file.`);
    }
    if (existing && !force) throw new UsageError(`${file} already exists. Add --force to replace it.`);
    replaceFile(file, product);
  } catch (error) {
    throw error instanceof UsageError ? error : new UsageError(`Cannot write ${file}: ${describeSystemError(error)}.`);
  }
}

/** Compares the files themselves, so that links and other spellings of a path count. */
function isAmong(output: fs.Stats, files: Set<string>): boolean {
  const inputs = [...files].map((file) =>
    file === STANDARD_INPUT ? fs.fstatSync(0) : fs.statSync(file, { throwIfNoEntry: false }),
  );
  return inputs.some((input) => input?.dev === output.dev && input.ino === output.ino);
}
