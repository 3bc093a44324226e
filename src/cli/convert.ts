import fs from "node:fs";
import { convert, type Conversion } from "../convert";
import { ConversionError } from "../diagnostics/reporter";
import { diskFiles } from "../disk";
import type { Files } from "../syntax/types";
import { print } from "./descriptors";
import { loadInput, type ConversionFlags } from "./options";
import { describeSystemError, exitCodeFor, printDiagnostics, UsageError, writeAtomically } from "./output";

export interface ConvertFlags extends ConversionFlags {
  fragment?: boolean;
  output?: string;
  force?: boolean;
  json?: boolean;
  strict?: boolean;
  verbose?: boolean;
}

export function run(input: string | undefined, flags: ConvertFlags): void {
  const filesRead = new Set(input === undefined || input === "-" ? [] : [input]);
  let conversion: Conversion;
  try {
    const { text, options } = loadInput(input, flags);
    conversion = convert(text, { ...options, fragment: flags.fragment, files: recording(filesRead) });
  } catch (error) {
    // A program that asked for JSON gets the reasons as JSON too.
    if (flags.json && error instanceof ConversionError) {
      print("stdout", asJson({ caddyfile: null, diagnostics: error.diagnostics }));
    }
    throw error;
  }

  const product = flags.json ? asJson(conversion) : conversion.caddyfile;
  if (flags.output === undefined || flags.output === "-") print("stdout", product);
  else writeOutput(flags.output, product, filesRead, flags.force === true);
  if (!flags.json) printDiagnostics(conversion.diagnostics, flags);
  process.exitCode = exitCodeFor(conversion.diagnostics, flags.strict);
}

function asJson(value: object): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}

/** The disk, noting each file that the conversion reads: includes and nested `.htaccess` files are input too. */
function recording(filesRead: Set<string>): Files {
  return {
    list: diskFiles.list,
    read(file: string): string | undefined {
      const text = diskFiles.read(file);
      if (text !== undefined) filesRead.add(file);
      return text;
    },
  };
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
    writeAtomically(file, product);
  } catch (error) {
    throw error instanceof UsageError ? error : new UsageError(`Cannot write ${file}: ${describeSystemError(error)}.`);
  }
}

/** Compares the files themselves, so that links and other spellings of a path count. Standard input may be one too. */
function isAmong(output: fs.Stats, files: Set<string>): boolean {
  const inputs = [fs.fstatSync(0), ...[...files].map((file) => fs.statSync(file, { throwIfNoEntry: false }))];
  return inputs.some((input) => input?.dev === output.dev && input.ino === output.ino);
}
