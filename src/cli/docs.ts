import fs from "node:fs";
import path from "node:path";
import { printable } from "../diagnostics/render";
import { docs, type DocsBlock } from "../docs";
import { decodePage } from "../docs/encoding";
import { scan } from "../migrate/scan";
import type { ConversionFlags } from "./options";
import { describeSystemError, exitCodeFor, printDiagnostics, UsageError, writeAtomically } from "./output";

export interface DocsFlags extends Omit<ConversionFlags, "from"> {
  check?: boolean;
  strict?: boolean;
  verbose?: boolean;
}

export async function run(inputs: string[], flags: DocsFlags): Promise<void> {
  // Everything is read first, so that a mistyped name stops the run before any page is changed.
  const pages = [...new Set(inputs.flatMap(pagesAt))].map((file) => ({ file, bytes: readPage(file) }));
  let hasFailed = false;
  for (const { file, bytes } of pages) hasFailed = !(await updateFile(file, bytes, flags)) || hasFailed;
  process.exitCode = hasFailed ? 1 : 0;
}

function pagesAt(input: string): string[] {
  if (!fs.statSync(input, { throwIfNoEntry: false })?.isDirectory()) return [path.normalize(input)];
  const pages = scan(input, {}).files.filter((file) => /\.(?:md|mdx|markdown)$/i.test(file));
  // A check that looked at nothing must not pass.
  if (pages.length === 0) throw new UsageError(`There is no Markdown or MDX page in ${input}.`);
  return pages.map((page) => path.join(input, page));
}

function readPage(file: string): Buffer {
  try {
    return fs.readFileSync(file);
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: ${describeSystemError(error)}.`);
  }
}

/** Returns whether all is well with the page. */
async function updateFile(file: string, bytes: Buffer, flags: DocsFlags): Promise<boolean> {
  const { site: sites, root, php, caddy, check, strict } = flags;
  const page = decodePage(bytes);
  const { markdown, blocks, diagnostics } = await docs(page.text, { path: file, sites, root, php, caddy });
  // Before the page is written, since the messages quote its lines as they were.
  printDiagnostics(diagnostics, flags);

  const updated = page.encode(markdown);
  const changes = updated.equals(bytes) ? [] : blocks.filter(({ state }) => state === "added" || state === "refreshed");
  if (changes.length > 0 && !check) {
    try {
      writeAtomically(file, updated);
    } catch (error) {
      process.stderr.write(`error: Cannot write ${printable(file)}: ${describeSystemError(error)}.\n`);
      return false;
    }
  }
  for (const block of changes) process.stdout.write(`${printable(file)}:${block.line}: ${describe(block, check)}\n`);
  if (check && changes.length > 0) return false;
  return (check && !strict) || exitCodeFor(diagnostics, strict) === 0;
}

function describe({ state }: DocsBlock, check = false): string {
  return check ? `the Caddyfile block is ${state === "added" ? "missing" : "stale"}` : `${state} the Caddyfile block`;
}
