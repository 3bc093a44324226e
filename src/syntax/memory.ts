import { basename, dirname, join } from "./paths";
import type { Files } from "./types";

/** Files held in memory. One without a text exists but cannot be read, and a path that ends in a slash is a folder. */
export function memoryFiles(entries: Iterable<readonly [path: string, text?: string]>): Files {
  const texts = new Map<string, string | undefined>();
  const folders = new Map<string, Set<string>>();
  const namesIn = (folder: string): Set<string> => folders.get(folder) ?? folders.set(folder, new Set()).get(folder)!;
  for (const [path, text] of entries) {
    if (path.endsWith("/")) namesIn(join(path));
    else texts.set(join(path), text);
    for (let step = join(path); step !== dirname(step); step = dirname(step))
      namesIn(dirname(step)).add(basename(step));
  }
  return {
    read: (path) => texts.get(join(path)),
    list(path) {
      const names = folders.get(join(path));
      return names && [...names].sort().map((name) => ({ name, isFolder: folders.has(join(path, name)) }));
    },
  };
}
