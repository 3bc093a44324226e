import fs from "node:fs";
import path from "node:path";
import { decode } from "./syntax/decode";
import { LIMITS } from "./syntax/limits";
import type { Files, FolderEntry } from "./syntax/types";

/** Only regular files within the size limit are read, so an include cannot wait on a pipe or a device. */
export function readBytes(file: string): Uint8Array | undefined {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats?.isFile() && stats.size <= LIMITS.fileBytes ? fs.readFileSync(file) : undefined;
  } catch {
    return undefined;
  }
}

/** The real disk. */
export const diskFiles: Files = {
  read(file: string): string | undefined {
    const bytes = readBytes(file);
    return bytes && decode(bytes);
  },

  list(folder: string): FolderEntry[] | undefined {
    try {
      return fs
        .readdirSync(folder, { withFileTypes: true })
        .map((entry) => ({
          name: entry.name,
          isFolder: entry.isSymbolicLink() ? leadsToNewFolder(folder, entry.name) : entry.isDirectory(),
        }))
        .sort((a, b) => (a.name < b.name ? -1 : 1));
    } catch {
      return undefined;
    }
  },
};

/** False for a link whose target holds a folder on the way here, since following it would never end. */
function leadsToNewFolder(folder: string, name: string): boolean {
  try {
    const target = fs.realpathSync.native(path.join(folder, name));
    if (!fs.statSync(target).isDirectory()) return false;
    const inside = path.join(target, path.sep);
    for (let step = path.resolve(folder); ; step = path.dirname(step)) {
      if (path.join(fs.realpathSync.native(step), path.sep).startsWith(inside)) return false;
      if (step === path.dirname(step)) return true;
    }
  } catch {
    return false;
  }
}

/** Why a file could not be read or written, as a clause: "no such file or directory". */
export function describeSystemError(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}
