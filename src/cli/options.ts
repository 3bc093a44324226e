import fs from "node:fs";
import path from "node:path";
import { InvalidArgumentError, Option, type Command } from "commander";
import { NEWEST_CADDY, OLDEST_CADDY, parseVersion } from "../caddy/versions";
import type { ConvertOptions } from "../convert";
import { ConversionError } from "../diagnostics/reporter";
import { openInput, type Format } from "../syntax/input";
import { describeSystemError, STANDARD_INPUT, UsageError } from "./output";
import { Reading } from "./reading";

/** What `addConversionOptions` puts among a command's options. */
export interface ConversionFlags {
  from?: Format;
  site?: string[];
  root?: string;
  php?: string;
  caddy?: string;
  exact?: boolean;
  /** Only `convert` has it. */
  fragment?: boolean;
  /** From `addHttpsOption`. */
  https?: boolean;
  /** From `addCertificatesOption`. */
  keepCertificates?: boolean;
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
      (address: string, earlier: string[] = []) => [...earlier, oneAddress(address)],
    )
    .option("--root <dir>", "document root where Caddy will run (default: the .htaccess file's folder)", oneLine)
    .option("--php <address>", "PHP-FPM, in Caddy's spelling (default: unix//run/php/php-fpm.sock)", oneLine)
    .option(
      "--caddy <version>",
      `Caddy release to write for, ${OLDEST_CADDY} or later (default: ${NEWEST_CADDY})`,
      knownVersion,
    )
    .option("--exact", "take no shortcut that changes a rare answer; the Caddyfile is longer");
}

export function addHttpsOption(command: Command): Command {
  return command.option("--https", "give automatic HTTPS to named sites that listened on port 80 alone");
}

export function addCertificatesOption(command: Command): Command {
  return command.option("--keep-certificates", "keep the certificate files that Caddy could replace with its own");
}

/** The library's names for the shared flags. */
export function conversionOptions(flags: ConversionFlags): ConvertOptions {
  const { from, site: sites, root, php, caddy, exact, https, keepCertificates } = flags;
  return { from, sites, root, php, caddy, exact, https, keepCertificates };
}

function oneLine(value: string): string {
  if (value.trim() === "" || /[\0-\x1f\x7f]/.test(value)) throw new InvalidArgumentError("Give one line of text.");
  return value;
}

function oneAddress(value: string): string {
  if (/[\s,]/.test(oneLine(value))) throw new InvalidArgumentError("Give one address, and repeat --site for more.");
  return value;
}

function knownVersion(value: string): string {
  try {
    parseVersion(value);
    return value;
  } catch {
    throw new InvalidArgumentError(`Give ${OLDEST_CADDY} or a later Caddy 2, as X.Y or X.Y.Z.`);
  }
}

/** Reads a file, or standard input for `-` or no name. `text` is undefined for a folder and for a path that is missing. */
export function loadInput(
  input: string | undefined,
  flags: ConversionFlags,
  files = new Reading(),
): { text: string | undefined; options: ConvertOptions } {
  const name = input === undefined || input === "-" ? STANDARD_INPUT : input.split(path.sep).join("/");
  const options: ConvertOptions = {
    ...conversionOptions(flags),
    files,
    path: name,
    template: name.endsWith(".template"),
  };
  try {
    if (name === STANDARD_INPUT) return { text: files.readInput(name), options };
    const stats = fs.statSync(name, { throwIfNoEntry: false });
    const text = !stats || stats.isDirectory() ? undefined : files.readInput(name);
    if (stats?.isFile() || stats?.isDirectory()) {
      options.from = openInput(text, name, files, flags.from).format;
      if (options.from === "htaccess" && !flags.fragment)
        options.root ??= path.resolve(stats.isFile() ? path.dirname(name) : name);
    }
    return { text, options };
  } catch (error) {
    if (error instanceof ConversionError) throw error;
    throw new UsageError(`Cannot read ${name}: ${describeSystemError(error)}.`);
  }
}
