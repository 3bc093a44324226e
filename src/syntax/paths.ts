// POSIX paths for the pure core, which cannot import Node's.
import type { Files } from "./types";

const UNTIDY = /(?:^|\/)\.\.?(?:\/|$)|\/\/|\/$|^$/;

/** Joins the parts and removes `.`, `..`, doubled slashes and a final slash. */
export function join(...parts: string[]): string {
  const path = parts.filter((part) => part !== "").join("/");
  if (!UNTIDY.test(path)) return path;
  const isAbsolute = path.startsWith("/");
  const segments: string[] = [];
  for (const segment of path.split("/")) {
    if (segment === "" || segment === ".") continue;
    if (segment !== "..") segments.push(segment);
    else if (segments.length > 0 && segments.at(-1) !== "..") segments.pop();
    else if (!isAbsolute) segments.push(segment);
  }
  return isAbsolute ? `/${segments.join("/")}` : segments.join("/") || ".";
}

export function dirname(path: string): string {
  const tidy = join(path);
  const slash = tidy.lastIndexOf("/");
  return slash === -1 ? "." : tidy.slice(0, slash) || "/";
}

export function basename(path: string): string {
  const tidy = join(path);
  return tidy.slice(tidy.lastIndexOf("/") + 1);
}

/** `path` as seen from the folder `base`. */
export function resolve(base: string, path: string): string {
  return path.startsWith("/") ? join(path) : join(base, path);
}

export function hasWildcard(pattern: string): boolean {
  return /[*?[]/.test(pattern);
}

/** The files and folders that exist and match, in sorted order. As in a shell, no wildcard matches a leading dot. */
export function glob(files: Files, pattern: string): string[] {
  const tidy = join(pattern);
  if (!hasWildcard(tidy)) return exists(files, tidy) ? [tidy] : [];
  const segments = tidy.split("/");
  let found = [tidy.startsWith("/") ? "/" : "."];
  segments.forEach((segment, index) => {
    const isLast = index === segments.length - 1;
    if (!hasWildcard(segment)) {
      found = found.map((folder) => join(folder, segment)).filter((path) => !isLast || exists(files, path));
      return;
    }
    const parts = segment.match(/\[[!^]?\]?[^\]]*\]|[^]/gu) ?? [];
    found = found.flatMap((folder) =>
      (files.list(folder) ?? [])
        .filter(({ name, isFolder }) => (isLast || isFolder) && (name[0] !== "." || segment[0] === "."))
        .filter(({ name }) => matches(parts, [...name]))
        .map(({ name }) => join(folder, name)),
    );
  });
  return found;
}

function exists(files: Files, path: string): boolean {
  return files.list(path) !== undefined || files.read(path) !== undefined;
}

/** Goes back to the latest `*` only, so no pattern takes long. */
function matches(parts: string[], name: string[]): boolean {
  let [part, position, lastStar, starPosition] = [0, 0, -1, 0];
  while (position < name.length) {
    if (parts[part] === "*") [lastStar, starPosition] = [part++, position];
    else if (part < parts.length && matchesCharacter(parts[part], name[position]))
      [part, position] = [part + 1, position + 1];
    else if (lastStar === -1) return false;
    else [part, position] = [lastStar + 1, ++starPosition];
  }
  return parts.slice(part).every((rest) => rest === "*");
}

function matchesCharacter(part: string, character: string): boolean {
  if (part === "[" || part[0] !== "[") return part === "?" || part === character;
  const isNegated = part[1] === "!" || part[1] === "^";
  const members = [...part.slice(isNegated ? 2 : 1, -1).matchAll(/([^])(?:-([^]))?/gu)];
  return members.some(([, from, to = from]) => from <= character && character <= to) !== isNegated;
}
