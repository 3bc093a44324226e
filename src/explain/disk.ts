import { diskOf, type Disk } from "../ir/evaluate";
import { diskPath, parentOf } from "../ir/evaluate/disk";
import type { Files } from "../syntax/types";
import type { ExplainOptions } from "./types";

const isWithin = (path: string, folder: string): boolean => path === folder || path.startsWith(`${folder}/`);

/** `moved` says where a folder that the configuration names is on this machine. */
export function realDisk(files: Files, moved?: { from: string; to: string }): Disk {
  return (named) => {
    const path = moved && isWithin(named, moved.from) ? moved.to + named.slice(moved.from.length) : named;
    if (files.list(path)) return "folder";
    const name = path.slice(path.lastIndexOf("/") + 1);
    return files.list(parentOf(path))?.some((entry) => entry.name === name) ? "file" : undefined;
  };
}

/** What the user says about files comes first, then the real disk. The roots themselves always exist. */
export function assumedDisk(real: Disk, roots: string[], { exists = [], missing = [] }: ExplainOptions): Disk {
  const inFull = (name: string): string[] => [
    ...(name.startsWith("/") ? [name] : []),
    ...roots.map((root) => `${root}/${name}`),
  ];
  const present = diskOf([...roots.map((root) => `${root}/`), ...exists.flatMap(inFull)]);
  const absent = missing.flatMap(inFull).map(diskPath);
  return (path) => present(path) ?? (absent.some((gone) => isWithin(path, gone)) ? undefined : real(path));
}
