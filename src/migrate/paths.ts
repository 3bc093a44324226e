// Inside a migration, a path is relative to the source folder, which is ".", and has forward slashes.
// Only what lies outside that folder has an absolute path.
import fs from "node:fs";
import path from "node:path";
import { dirname } from "../syntax/paths";

export const withSlashes = (file: string): string => file.split(path.sep).join("/");

/** The path by which a migration of the real folder `top` knows the real file `file`. */
export function seenFrom(top: string, file: string): string {
  const relative = withSlashes(path.relative(top, file));
  return /^\.\.(?:\/|$)/.test(relative) || path.isAbsolute(relative) ? withSlashes(file) : relative || ".";
}

/** The folder itself, then each one above it. */
export function upwardsFrom(folder: string): string[] {
  const folders = [folder];
  for (let above = dirname(folder); above !== folders.at(-1); above = dirname(above)) folders.push(above);
  return folders;
}

/** Also true for the folder itself. */
export function isWithin(folder: string, file: string): boolean {
  return folder === "." ? !file.startsWith("/") : file === folder || file.startsWith(`${folder}/`);
}

/** What follows `folder` in a path that is within it. */
export function below(folder: string, file: string): string {
  return folder === "." ? file : file.slice(folder.length + 1);
}

/** The same order in every locale. */
export const byText = (a: string, b: string): number => Number(a > b) - Number(a < b);

export const isFolder = (folder: string): boolean => fs.existsSync(folder) && fs.statSync(folder).isDirectory();

/** The real path that a folder has, or will have once it is made. */
export function realPathToBe(folder: string): string {
  const absolute = path.resolve(folder);
  return fs.existsSync(absolute)
    ? fs.realpathSync.native(absolute)
    : path.join(realPathToBe(path.dirname(absolute)), path.basename(absolute));
}
