// Walks the source folder once, leaving out what Git ignores and what the user excludes.
import fs from "node:fs";
import path from "node:path";
import ignore, { type Ignore } from "ignore";
import picomatch from "picomatch";
import { diskFiles } from "../disk";
import { basename, join } from "../syntax/paths";
import { below, byText } from "./paths";

export interface ScanOptions {
  include?: string[];
  exclude?: string[];
  onFolder?: (folder: string) => void;
}

export interface Scan {
  /** Files, and links that do not lead to a folder, sorted. */
  files: string[];
  /** Those of the files that are no link, and that no link leads to here. */
  plain: Set<string>;
  /** The topmost files and folders that were left out. */
  skipped: Map<string, "ignored" | "excluded">;
  unreadable: { path: string; error: unknown }[];
}

interface Folder {
  path: string;
  /** The `.gitignore` files above it, innermost first. */
  rules: { folder: string; patterns: Ignore }[];
  /** It is skipped, and is entered only to look for what `include` names. */
  isIgnored: boolean;
  isIncluded: boolean;
  /** No link lies on the way to it, so the disk need not be asked for its real path. */
  isPlain: boolean;
}

export const NEVER_CONFIGURATION = new Set([".git", ".hg", ".svn", "node_modules"]);

export function scan(top: string, { include = [], exclude = [], onFolder }: ScanOptions): Scan {
  const found: Scan = { files: [], plain: new Set(), skipped: new Map(), unreadable: [] };
  const includes = matcher(include);
  const excludes = matcher(exclude);
  const visited = new Set<string>();
  const realTop = path.join(fs.realpathSync.native(top), path.sep);
  const folders: Folder[] = [{ path: ".", rules: [], isIgnored: false, isIncluded: false, isPlain: true }];
  // Links wait until every real folder is done, so that a folder is known by its own name.
  const links: Folder[] = [];

  function entriesOf({ path: folder, isPlain }: Folder): fs.Dirent[] {
    try {
      const named = path.join(realTop, folder);
      const real = path.join(isPlain ? named : fs.realpathSync.native(named), path.sep);
      if (visited.has(real) || (folder !== "." && realTop.startsWith(real))) return [];
      visited.add(real);
      return fs.readdirSync(real, { withFileTypes: true }).sort((a, b) => byText(a.name, b.name));
    } catch (error) {
      found.unreadable.push({ path: folder, error });
      return [];
    }
  }

  function visit(folder: Folder): void {
    onFolder?.(folder.path);
    const entries = entriesOf(folder);
    const gitignore =
      entries.some(({ name }) => name === ".gitignore") && diskFiles.read(path.join(top, folder.path, ".gitignore"));
    const rules = gitignore
      ? [
          { folder: folder.path, patterns: ignore({ ignorecase: false, allowRelativePaths: true }).add(gitignore) },
          ...folder.rules,
        ]
      : folder.rules;
    for (const entry of entries) {
      const file = join(folder.path, entry.name);
      if (excludes(file)) {
        found.skipped.set(file, "excluded");
        continue;
      }
      const isFolder = entry.isDirectory() || (entry.isSymbolicLink() && leadsToFolder(path.join(top, file)));
      const isIncluded = includes(file) || (folder.isIncluded && !NEVER_CONFIGURATION.has(entry.name));
      const isIgnored =
        !isIncluded && (folder.isIgnored || NEVER_CONFIGURATION.has(entry.name) || gitIgnores(rules, file, isFolder));
      if (isIgnored && !folder.isIgnored) found.skipped.set(file, "ignored");
      const isPlain = folder.isPlain && !entry.isSymbolicLink();
      if (isFolder && (!isIgnored || include.length > 0)) {
        (entry.isDirectory() ? folders : links).push({ path: file, rules, isIgnored, isIncluded, isPlain });
      } else if (!isFolder && !isIgnored) {
        found.files.push(file);
        if (isPlain) found.plain.add(file);
      }
    }
  }

  for (let next; (next = folders.pop() ?? links.shift());) visit(next);
  found.files.sort(byText);
  return found;
}

/** As in `.gitignore`, a glob without a slash matches a name at any depth. */
function matcher(globs: string[]): (file: string) => boolean {
  const tests = globs.filter(Boolean).map((glob) => {
    const tidy = glob.replace(/\/+$/, "");
    const matches = picomatch(tidy.replace(/^\.?\//, "") || "**", { dot: true });
    return (file: string): boolean => matches(tidy.includes("/") ? file : basename(file));
  });
  return (file) => tests.some((test) => test(file));
}

function gitIgnores(rules: Folder["rules"], file: string, isFolder: boolean): boolean {
  for (const { folder, patterns } of rules) {
    const { ignored, unignored } = patterns.test(below(folder, file) + (isFolder ? "/" : ""));
    if (ignored || unignored) return ignored;
  }
  return false;
}

function leadsToFolder(link: string): boolean {
  try {
    return fs.statSync(link).isDirectory();
  } catch {
    return false;
  }
}
