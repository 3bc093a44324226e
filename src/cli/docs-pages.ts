// The pages that a run of `docs` is about, and the files that they may include.
import fs from "node:fs";
import path from "node:path";
import { diskFiles } from "../disk";
import { pageKindOf } from "../docs/pages/kinds";
import { scan } from "../migrate/scan";
import type { Files } from "../syntax/types";
import { describeSystemError, UsageError } from "./output";

export interface PageFile {
  file: string;
  bytes: Buffer;
  /** Every block of configuration is converted, and not only the tagged fences. */
  all: boolean;
  /** It is read only to count what `--all` would convert. */
  isPassedOver: boolean;
}

const isFolder = (input: string): boolean => fs.statSync(input, { throwIfNoEntry: false })?.isDirectory() ?? false;
const isMarkdown = (file: string): boolean => (pageKindOf(file) ?? "markdown") === "markdown";

function pagesIn(folder: string, all: boolean): string[] {
  const pages = scan(folder, {}).files.filter(pageKindOf);
  // A check that looked at nothing must not pass.
  if (all && pages.length === 0) throw new UsageError(`There is no page of documentation in ${folder}.`);
  if (!all && !pages.some(isMarkdown)) {
    const hint = pages.length > 0 ? " Add --all for its reStructuredText and AsciiDoc." : "";
    throw new UsageError(`There is no Markdown or MDX page in ${folder}.${hint}`);
  }
  return pages.map((page) => path.join(folder, page));
}

/** Everything is read first, so that a mistyped name stops the run before any page is changed. */
export function readPages(inputs: string[], all: boolean): PageFile[] {
  const named = new Set(inputs.filter((input) => !isFolder(input)).map((input) => path.normalize(input)));
  const files = new Set(inputs.flatMap((input) => (isFolder(input) ? pagesIn(input, all) : path.normalize(input))));
  const seen = new Set<string>();
  return [...files].flatMap((file) => {
    const isPassedOver = !all && !isMarkdown(file) && !named.has(file);
    try {
      // Two names of one page would be counted and written twice.
      const { dev, ino } = fs.statSync(file, { bigint: true });
      if (seen.has(`${dev} ${ino}`)) return [];
      if (!isPassedOver && ino !== 0n) seen.add(`${dev} ${ino}`);
      return [{ file, bytes: fs.readFileSync(file), all: all || (!isMarkdown(file) && !isPassedOver), isPassedOver }];
    } catch (error) {
      if (isPassedOver) return [];
      throw new UsageError(`Cannot read ${file}: ${describeSystemError(error)}.`);
    }
  });
}

/** What lies in the folders that were given, or in that of a page that was. No link leads out of them. */
export function filesWithin(inputs: string[]): Files {
  const tops = inputs.map((input) =>
    path.join(fs.realpathSync(isFolder(input) ? input : path.dirname(input)), path.sep),
  );
  function isWithin(file: string): boolean {
    try {
      const real = fs.realpathSync(file);
      return tops.some((top) => real.startsWith(top));
    } catch {
      return false;
    }
  }
  return { read: (file) => (isWithin(file) ? diskFiles.read(file) : undefined), list: () => undefined };
}
