// The translation may rely on what is in the real document root, so the stand-in disk gets a sample of its names.
import { textOf } from "../ir/build";
import type { Site } from "../ir/site";
import { eachStep } from "../ir/walk";
import { join } from "../syntax/paths";
import type { Files, FolderEntry } from "../syntax/types";

const MOST_FILES = 120;
const MOST_FOLDERS = 40;
const OF_ONE_KIND = 4;

/** A folder that a site serves, and the start of the URLs that lead into it. */
export interface Served {
  folder: string;
  prefix: string;
}

export function foldersServedBy(site: Site): Served[] {
  const served = new Map<string, Served>();
  for (const steps of [site.steps, ...site.routines.values()]) {
    eachStep(steps, (step) => {
      if (step.kind !== "files" && step.kind !== "script") return;
      const folder = textOf(step.place.root);
      const path = step.place.path.at(-1);
      if (!folder || typeof path !== "object" || path.kind !== "path") return;
      const prefix = (path.after ?? "").replace(/\/$/, "");
      served.set(`${folder} ${prefix}`, { folder, prefix });
    });
  }
  return [...served.values()];
}

/** Index files, and a few of each other extension. */
function variedFiles(entries: FolderEntry[]): string[] {
  const counts = new Map<string, number>();
  return entries.flatMap(({ name, isFolder }) => {
    const extension = /\.\w+$/.exec(name)?.[0] ?? "";
    if (isFolder) return [];
    counts.set(extension, (counts.get(extension) ?? 0) + 1);
    return name.startsWith("index.") || (counts.get(extension) ?? 0) <= OF_ONE_KIND ? [name] : [];
  });
}

/** Paths below the folder, those nearest to it first. A folder's ends in a slash. No file is opened. */
export function sampleOf(files: Files, folder: string): string[] {
  const folders = ["/"];
  const found: string[] = [];
  for (const below of folders) {
    const entries = files.list(join(folder, below)) ?? [];
    const chosen = variedFiles(entries).filter((name) => found.length < MOST_FILES || name.startsWith("index."));
    for (const name of chosen) found.push(below + name);
    for (const { name, isFolder } of entries)
      if (isFolder && folders.length < MOST_FOLDERS) folders.push(`${below}${name}/`);
  }
  return [...folders, ...found];
}
