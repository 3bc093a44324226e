import fs from "node:fs";
import { decode } from "../syntax/decode";
import { verify } from "../verify";
import { VerifyError } from "../verify/programs";
import { renderComparison, renderVerification } from "../verify/render";
import type { Comparison } from "../verify/report";
import { compareRunning } from "../verify/running";
import { loadInput, type ConversionFlags } from "./options";
import { describeSystemError, printDiagnostics, UsageError, useColour } from "./output";

export interface VerifyFlags extends ConversionFlags {
  caddyfile?: string;
  requests?: string;
  apacheBin?: string;
  nginxBin?: string;
  caddyBin?: string;
  old?: string;
  new?: string;
  json?: boolean;
  verbose?: boolean;
}

function readText(file: string): string {
  try {
    return decode(fs.readFileSync(file));
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: ${describeSystemError(error)}.`);
  }
}

function print(result: Comparison, rendered: string, { json }: VerifyFlags): void {
  process.stdout.write(json ? `${JSON.stringify(result, undefined, 2)}\n` : rendered);
  process.exitCode = result.agrees ? 0 : 1;
}

async function compare(input: string | undefined, flags: VerifyFlags): Promise<void> {
  const requests = flags.requests === undefined ? undefined : readText(flags.requests);
  const style = { colour: useColour(process.stdout), verbose: flags.verbose === true };

  if (flags.old !== undefined || flags.new !== undefined) {
    if (flags.old === undefined || flags.new === undefined) throw new UsageError("Give both --old and --new.");
    if (flags.caddyfile !== undefined)
      throw new UsageError("With --old and --new no Caddy is started, so leave out --caddyfile.");
    const loaded = input === undefined ? undefined : loadInput(input, flags);
    const result = await compareRunning({ old: flags.old, new: flags.new, requests, input: loaded });
    return print(result, renderComparison(result, ["old", "new"], style), flags);
  }

  if (input === undefined) throw new UsageError("Name the configuration to verify, or give --old and --new.");
  const { text, options } = loadInput(input, flags);
  const result = await verify(text, {
    ...options,
    requests,
    caddyfile: flags.caddyfile === undefined ? undefined : { text: readText(flags.caddyfile), path: flags.caddyfile },
    programs: {
      apache: flags.apacheBin,
      nginx: flags.nginxBin,
      caddy: flags.caddyBin ?? (process.env.CADDY || undefined),
    },
  });
  if (!flags.json) printDiagnostics(result.diagnostics, flags);
  print(result, renderVerification(result, style), flags);
}

export async function run(input: string | undefined, flags: VerifyFlags): Promise<void> {
  try {
    await compare(input, flags);
  } catch (error) {
    throw error instanceof VerifyError ? new UsageError(error.message) : error;
  }
}
