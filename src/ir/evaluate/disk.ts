import type { Disk } from "./types";
import { cleanPath } from "./url";

/** A path as a `Disk` takes it. */
export const diskPath = (path: string): string => cleanPath(path).replace(/(?<=.)\/$/, "");

export const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/")) || "/";

/** A disk that holds these absolute paths and the folders above them. A name that ends in a slash is a folder. */
export function diskOf(paths: Iterable<string>): Disk {
  const kinds = new Map<string, "file" | "folder">([["/", "folder"]]);
  for (const given of paths) {
    const path = diskPath(given);
    if (!kinds.has(path)) kinds.set(path, given.endsWith("/") ? "folder" : "file");
    for (let above = parentOf(path); kinds.get(above) !== "folder"; above = parentOf(above)) kinds.set(above, "folder");
  }
  return (path) => kinds.get(path);
}

/** What the system finds at a path as written: a file's name followed by a slash is nothing. */
export function kindAt(disk: Disk, path: string): ReturnType<Disk> {
  const kind = disk(diskPath(path));
  return kind === "file" && path.endsWith("/") ? undefined : kind;
}
