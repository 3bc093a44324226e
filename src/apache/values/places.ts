import { all, any, exists, match, NEVER, template } from "../../ir/build";
import { keyOf } from "../../ir/keys";
import type { Condition, Place, Template } from "../../ir/values";
import { Untranslatable } from "../../reader/problems";
import { literal } from "../../regex";
import type { Test } from "../../regex/types";
import { runTest } from "../config/patterns";
import { approximated, notNeeded } from "../config/problems";
import type { Facts } from "./context";
import { headOf } from "./urls";

const SYSTEM_FOLDER = /^\/(?:var|srv|usr|opt|home\d*|etc|mnt|tmp|run|data)\//;

/** Whether a text that starts like this names a file on the disk, rather than a URL. */
export const isDiskPath = (start: string, documentRoot: string): boolean =>
  SYSTEM_FOLDER.test(start) || `${start}/`.startsWith(`${documentRoot}/`);

/** Splits a file's name into the document root or another fixed folder, and the rest. */
export function placeOf(name: Template, documentRoot: string): Place | undefined {
  const [written, ...rest] = name;
  if (typeof written !== "string") return undefined;
  const start = written.replace(/\/{2,}/g, "/");
  const isInRoot = `${start}/`.startsWith(`${documentRoot}/`);
  if (!isInRoot && !start.startsWith("/")) return undefined;
  const pathFollows = typeof rest[0] === "object" && rest[0].kind === "path";
  const head = pathFollows ? start.replace(/\/$/, "") : start;
  const root = isInRoot ? documentRoot : pathFollows ? head : head.slice(0, head.lastIndexOf("/"));
  return { root: template(root), path: template(head.slice(root.length), rest) };
}

/** REQUEST_FILENAME stops at the first segment that is not a folder, so only a path in a real folder ends as it does. */
export function filenameEnding(
  onWholePath: Condition,
  test: Test,
  groups: number[],
  { build, filename }: Facts,
): Condition {
  const place = headOf(filename) === "" ? undefined : placeOf(filename, build.documentRoot);
  const takes = (name: string): boolean => runTest(test, `${headOf(filename)}/${name}`) !== undefined;
  if (!place || takes("folder")) return onWholePath;
  const hasPathInfo = build.hasPhp && groups.length === 0 && takes("a.php") && takes("index.php");
  return any(
    all(onWholePath, exists("parent", place)),
    hasPathInfo ? match(place.path, literal(".php/", "within")) : NEVER,
  );
}

/** `-f`, `-d` and the other tests of a file, by their letter. */
export function fileTest(letter: string, name: Template, { build, origin, filename }: Facts): Condition {
  if (!/^[fsFdexlLh]$/.test(letter))
    throw new Untranslatable(
      `Caddy has no test like -${letter}`,
      "Test for the file with -f instead and convert again.",
    );
  const place = placeOf(name, build.documentRoot);
  if (!place) return NEVER;
  if (/[lLh]/.test(letter)) {
    notNeeded(build.reporter, origin, "Caddy follows links, so -f and -d cover them");
    return NEVER;
  }
  if (letter === "x")
    approximated(
      build.reporter,
      origin,
      "any file counts as executable",
      "Check that no other file lies at these paths.",
    );
  // REQUEST_FILENAME ends where a script's PATH_INFO starts.
  const isRequested = keyOf(name) === keyOf(filename);
  const file = exists(build.hasPhp && isRequested ? "script" : "file", place);
  if (letter === "d") return exists("folder", place);
  return letter === "e" ? any(file, exists("folder", place)) : file;
}
