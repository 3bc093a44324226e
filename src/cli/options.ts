import fs from "node:fs";
import path from "node:path";
import { InvalidArgumentError, Option, type Command } from "commander";
import { NEWEST_CADDY, OLDEST_CADDY, parseVersion } from "../caddy/versions";
import type { ConvertOptions } from "../convert";
import { ConversionError } from "../diagnostics/reporter";
import { diskFiles } from "../disk";
import { decode } from "../syntax/decode";
import { openInput, type Format } from "../syntax/input";
import { LIMITS } from "../syntax/limits";
import { fileTooLarge } from "../syntax/tidy";
import { readPiece } from "./descriptors";
import { describeSystemError, rememberSource, STANDARD_INPUT, UsageError } from "./output";

/** What `addConversionOptions` puts among a command's options. */
export interface ConversionFlags {
  from?: Format;
  site?: string[];
  root?: string;
  php?: string;
  caddy?: string;
}

export function addConversionOptions(command: Command): Command {
  return command
    .addOption(
      new Option("--from <format>", "what the input is; detected from the content when absent").choices([
        "htaccess",
        "apache",
        "nginx",
      ]),
    )
    .option(
      "--site <address>",
      "site address, for input that names none; repeatable (default: {$SITE_ADDRESS:localhost})",
      (address: string, earlier: string[] = []) => [...earlier, oneLine(address)],
    )
    .option("--root <dir>", "document root where Caddy will run (default: the .htaccess file's folder)", oneLine)
    .option("--php <address>", "PHP-FPM, in Caddy's spelling (default: unix//run/php/php-fpm.sock)", oneLine)
    .option(
      "--caddy <version>",
      `Caddy release to write for, ${OLDEST_CADDY} or later (default: ${NEWEST_CADDY})`,
      knownVersion,
    );
}

function oneLine(value: string): string {
  if (value.trim() === "" || /[\0-\x1f\x7f]/.test(value)) throw new InvalidArgumentError("Give one line of text.");
  return value;
}

function knownVersion(value: string): string {
  try {
    parseVersion(value);
    return value;
  } catch {
    throw new InvalidArgumentError(`Give ${OLDEST_CADDY} or later, as X.Y or X.Y.Z.`);
  }
}

/** Reads a file, or standard input for `-` or no name. `text` is undefined for a folder and for a path that is missing. */
export function loadInput(
  input: string | undefined,
  flags: ConversionFlags,
): { text: string | undefined; options: ConvertOptions } {
  const options: ConvertOptions = {
    from: flags.from,
    sites: flags.site,
    root: flags.root,
    php: flags.php,
    caddy: flags.caddy,
    files: diskFiles,
  };
  if (input === undefined || input === "-") {
    return { text: readAll(0, STANDARD_INPUT), options: { ...options, path: STANDARD_INPUT } };
  }

  options.path = input.split(path.sep).join("/");
  options.template = input.endsWith(".template");
  try {
    const stats = fs.statSync(input, { throwIfNoEntry: false });
    const text = !stats || stats.isDirectory() ? undefined : readFile(input, options.path);
    if (stats && (stats.isFile() || stats.isDirectory())) {
      const { format } = openInput(text, options.path, diskFiles, flags.from);
      options.from = format;
      if (format === "htaccess") options.root ??= path.resolve(stats.isFile() ? path.dirname(input) : input);
    }
    return { text, options };
  } catch (error) {
    if (error instanceof ConversionError) throw error;
    throw new UsageError(`Cannot read ${input}: ${describeSystemError(error)}.`);
  }
}

function readFile(file: string, name: string): string {
  const descriptor = fs.openSync(file, "r");
  try {
    return readAll(descriptor, name);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Reads in pieces, since a pipe has no size to check beforehand and may never end. */
function readAll(descriptor: number, name: string): string {
  const piece = Buffer.allocUnsafe(64 * 1024);
  const pieces: Buffer[] = [];
  for (let size = 0, count; (count = readPiece(descriptor, piece)) > 0;) {
    if ((size += count) > LIMITS.fileBytes) throw fileTooLarge(name);
    pieces.push(Buffer.from(piece.subarray(0, count)));
  }
  const text = decode(Buffer.concat(pieces));
  rememberSource(name, text);
  return text;
}
