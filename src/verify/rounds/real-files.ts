// The translation may rely on what is in the real document root, so the stand-in disk gets a sample of its names.
import type { Configuration } from "../../ir/site";
import { dirname, join } from "../../syntax/paths";
import type { Files, FolderEntry } from "../../syntax/types";
import { plainRequest } from "../requests/seeds";
import type { Round } from "../trial";
import type { Probe, SourceInput } from "../types";
import { foldersServedBy, mainOrigin } from "../served";

const MOST_FILES = 120;
const MOST_FOLDERS = 40;
const OF_ONE_KIND = 4;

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
function sampleOf(files: Files, folder: string): string[] {
  const folders = ["/"];
  const found: string[] = [];
  for (const below of folders) {
    const entries = files.list(join(folder, below)) ?? [];
    // Apache would read a stand-in .htaccess as broken rules. The real ones are written by themselves.
    const names = variedFiles(entries).filter((name) => name !== ".htaccess" || below === "/");
    const chosen = names.filter((name) => found.length < MOST_FILES || name.startsWith("index."));
    for (const name of chosen) found.push(below + name);
    for (const { name, isFolder } of entries)
      if (isFolder && folders.length < MOST_FOLDERS) folders.push(`${below}${name}/`);
  }
  return [...folders, ...found];
}

/** Where a production folder is on this disk. */
function realFolder(folder: string, { format, path, text, root }: SourceInput): string {
  if (format !== "htaccess" || root === undefined || join(folder) !== join(root)) return folder;
  return text === undefined ? path : dirname(path);
}

const toTarget = (path: string): string => path.split("/").map(encodeURIComponent).join("/");

/** Stand-ins for some of the real files, and a request for each. */
export function realFilesOf({ sites }: Configuration, input: SourceInput): Round {
  const samples = new Map<string, string[]>();
  const probes = sites.flatMap((site) =>
    foldersServedBy(site).flatMap(({ folder, prefix }) => {
      const sample = samples.get(folder) ?? sampleOf(input.files, realFolder(folder, input));
      samples.set(folder, sample);
      const targets = sample.flatMap((path) => (/.\/$/.test(path) ? [path, path.slice(0, -1)] : [path]));
      const probeFor = (origin: string, path: string): Probe => ({
        ...plainRequest(origin, toTarget(prefix + path)),
        // Apache refuses these before its rules run. All that matters is that Caddy does not send them.
        guardOnly: path.includes("/.ht") || undefined,
      });
      return mainOrigin(site).flatMap((origin) => targets.map((path) => probeFor(origin, path)));
    }),
  );
  return { files: [...samples].flatMap(([folder, sample]) => sample.map((path) => folder + path)), probes };
}
