import path from "node:path";
import { printable } from "../diagnostics/render";
import { docs, type DocsBlock, type DocsResult } from "../docs";
import { decodePage, type DecodedPage } from "../docs/encoding";
import { removeAbandoned, replaceFile } from "../replace-file";
import type { Files } from "../syntax/types";
import { filesWithin, readPages, type PageFile } from "./docs-pages";
import { conversionOptions, type ConversionFlags } from "./options";
import { describeSystemError, exitCodeFor, printDiagnostics } from "./output";

export interface DocsFlags extends Omit<ConversionFlags, "from"> {
  all?: boolean;
  check?: boolean;
  diff?: boolean;
  strict?: boolean;
  verbose?: boolean;
}

type Report = Pick<DocsResult, "blocks" | "passedOver"> & { isWell: boolean };

const isChange = ({ state }: DocsBlock): boolean => state === "added" || state === "refreshed";
const withSlashes = (file: string): string => file.split(path.sep).join("/");

export async function run(inputs: string[], flags: DocsFlags): Promise<void> {
  const pages = readPages(inputs, flags.all ?? false);
  const files = filesWithin(inputs);
  if (!flags.check && !flags.diff) removeAbandoned(pages.map(({ file }) => file));
  const reports: Report[] = [];
  for (const page of pages) reports.push(await updateFile(page, files, flags));
  // With --diff, standard output is a patch and nothing else.
  (flags.diff ? process.stderr : process.stdout).write(summary(reports, flags));
  process.exitCode = reports.every(({ isWell }) => isWell) ? 0 : 1;
}

async function updateFile(
  { file, bytes, all, isPassedOver }: PageFile,
  files: Files,
  flags: DocsFlags,
): Promise<Report> {
  const { check, diff, strict } = flags;
  const page = decodePage(bytes);
  const options = { ...conversionOptions(flags), path: withSlashes(file), all, files };
  const { markdown, blocks, diagnostics, passedOver } = await docs(page.text, options);
  if (isPassedOver) return { blocks: [], passedOver: passedOver + blocks.length, isWell: true };
  // Before the page is written, since the messages quote its lines as they were.
  printDiagnostics(diagnostics, flags);

  const updated = page.encode(markdown);
  const withChangesAs = (state: DocsBlock["state"]): DocsBlock[] =>
    blocks.map((block) => (isChange(block) ? { ...block, state } : block));
  const isWell = (check && !strict) || exitCodeFor(diagnostics, strict) === 0;
  if (updated.equals(bytes)) return { blocks: withChangesAs("current"), passedOver, isWell };
  if (diff) process.stdout.write(await patchFor(file, page, markdown));
  else if (!check && !write(file, updated)) return { blocks: withChangesAs("failed"), passedOver, isWell: false };
  for (const block of diff ? [] : blocks.filter(isChange))
    process.stdout.write(`${printable(file)}:${block.line}: ${describe(block, check)}\n`);
  return { blocks, passedOver, isWell: isWell && !check };
}

function write(file: string, bytes: Buffer): boolean {
  try {
    replaceFile(file, bytes, { keepHardLinks: true });
    return true;
  } catch (error) {
    process.stderr.write(`error: Cannot write ${printable(file)}: ${describeSystemError(error)}.\n`);
    return false;
  }
}

/** For `git apply` or `patch -p1`, in the folder where the command runs. */
async function patchFor(file: string, page: DecodedPage, updated: string): Promise<Buffer> {
  const { createTwoFilesPatch } = await import("diff");
  const name = withSlashes(path.relative(".", file));
  const patch = createTwoFilesPatch("a", "b", page.text, updated, undefined, undefined, { context: 3 });
  const hunks = patch.slice(patch.indexOf("@@"));
  const end = name.includes(" ") ? "\t\n" : "\n";
  const head = Buffer.from(`--- a/${printable(name)}${end}+++ b/${printable(name)}${end}`);
  return Buffer.concat([head, page.isWide ? Buffer.from(hunks) : page.encode(hunks)]);
}

function describe({ state }: DocsBlock, check = false): string {
  return check ? `the Caddyfile block is ${state === "added" ? "missing" : "stale"}` : `${state} the Caddyfile block`;
}

function summary(reports: Report[], { check, diff }: DocsFlags): string {
  const states = reports.flatMap(({ blocks }) => blocks.map(({ state }) => state));
  const counts = (["added", "refreshed", "current", "skipped", "failed"] as const).map(
    (state) => `${states.filter((one) => one === state).length} ${state}`,
  );
  const passedOver = reports.reduce((sum, report) => sum + report.passedOver, 0);
  const [blocks, them] = passedOver === 1 ? ["block", "it"] : ["blocks", "them"];
  const hint = `Passed over ${passedOver} more ${blocks} of Apache or nginx configuration; --all converts ${them}.\n`;
  return `${passedOver > 0 ? hint : ""}Blocks${check || diff ? ", had the pages been written" : ""}: ${counts.join(", ")}.\n`;
}
