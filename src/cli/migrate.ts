import path from "node:path";
import { migrate, MigrationError, type MigrateOptions, type MigrationReport, type OutputFile } from "../migrate";
import { describeRefusals } from "../migrate/output";
import { ofLiveSites } from "../migrate/report";
import { progressLine, summaryOf } from "./migrate-display";
import { exitCodeFor, printDiagnostics, UsageError, useColour } from "./output";

export interface MigrateFlags extends Omit<MigrateOptions, "documentRoots" | "sites" | "programs" | "onProgress"> {
  documentRoot?: string[];
  site?: string[];
  apacheBin?: string;
  nginxBin?: string;
  caddyBin?: string;
  check?: boolean;
  json?: boolean;
  strict?: boolean;
  verbose?: boolean;
}

/** The rest are in MIGRATION.md. */
const MOST_SHOWN = 10;

export async function run(folder: string, flags: MigrateFlags): Promise<void> {
  const report = await convertFolder(folder, flags);
  const live = ofLiveSites(report.diagnostics, report.sites);
  if (flags.json) {
    printJson(report);
  } else {
    const errors = live.filter(({ severity }) => severity === "error");
    const shown = flags.verbose ? report.diagnostics : errors.slice(0, MOST_SHOWN);
    printDiagnostics(
      shown.map((one) => ({ ...one, file: path.isAbsolute(one.file) ? one.file : path.join(folder, one.file) })),
      flags,
    );
    if (errors.length > shown.length)
      process.stderr.write(`\nAnd ${errors.length - shown.length} more errors, which --verbose shows.\n`);
    if (shown.length > 0) process.stderr.write("\n");
    const mode = flags.check ? "check" : flags.dryRun ? "dry-run" : "write";
    process.stdout.write(
      summaryOf(report, flags.out, mode, process.stdout.isTTY === true && useColour(process.stdout)),
    );
  }

  const refusal = describeRefusals(report.files, flags.out);
  if (refusal && !flags.check) throw new UsageError(refusal);
  const differs = report.sites.some(({ verification }) => verification?.agrees === false);
  if (differs || (flags.check && report.files.some(isStale))) process.exitCode = 1;
  else process.exitCode = flags.check && !flags.strict ? 0 : exitCodeFor(live, flags.strict);
}

const isStale = ({ action }: OutputFile): boolean => action !== "unchanged" && action !== "keep";

async function convertFolder(folder: string, flags: MigrateFlags): Promise<MigrationReport> {
  const { documentRoot: documentRoots, site: sites, apacheBin, nginxBin, caddyBin, ...options } = flags;
  const programs = { apache: apacheBin, nginx: nginxBin, caddy: caddyBin ?? (process.env.CADDY || undefined) };
  const progress = progressLine(process.stderr);
  const onProgress = process.env.TERM === "dumb" ? undefined : progress.show;
  try {
    const dryRun = flags.dryRun || flags.check;
    return await migrate(folder, { ...options, documentRoots, sites, programs, dryRun, onProgress });
  } catch (error) {
    if (!(error instanceof MigrationError)) throw error;
    if (flags.json && error.report) printJson(error.report);
    throw new UsageError(error.message);
  } finally {
    progress.clear();
  }
}

function printJson(report: MigrationReport): void {
  process.stdout.write(`${JSON.stringify(report, undefined, 2)}\n`);
}
