import { NEVER, all, any, equals, exists, match, not, passes, template } from "../../ir/build";
import { keyOf } from "../../ir/keys";
import type { Condition, Place, Template } from "../../ir/values";
import { isWholePath } from "../../ir/walk";
import { Untranslatable } from "../../reader/problems";
import { before, closedBy, languages, re2 } from "../../regex";
import type { Test } from "../../regex/types";
import { type Mount, pathIn } from "../config/mounts";
import { languageOf, languageOfSource, overlap } from "../config/patterns";
import { approximated, notNeeded } from "../config/problems";
import { type Facts, newMatchId } from "./context";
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

/**
 * REQUEST_FILENAME stops at the first segment that is not a folder. So a test that looks for something is met by a path
 * in a real folder, or by what comes before a script's PATH_INFO.
 */
export function onFilename(
  onWholePath: Condition,
  test: Test,
  hasGroups: boolean,
  { build, filename }: Facts,
): Condition {
  const place = headOf(filename) === "" ? undefined : placeOf(filename, build.documentRoot);
  const texts = languages.after(languageOf(test), headOf(filename));
  // A test that passes any first segment, or looks at that alone, cannot tell.
  const firsts = languages.intersect(texts, languageOfSource("^/[^/]*$"));
  const deeper = languages.intersect(
    texts,
    languages.complement(languages.concat(firsts, languageOfSource("^(?:$|/)"))),
  );
  const isLasting = !overlap(languages.concat(firsts, languageOfSource("^/")), languages.complement(texts));
  if (!place || (isLasting && !overlap(deeper, languageOfSource("^/")))) return onWholePath;
  if (hasGroups || test.kind !== "pattern") return all(onWholePath, exists("parent", place));
  const id = newMatchId(build);
  const ofStart = (source: string): Condition =>
    all(match(place.path, re2(source), id), passes(template(place.root, { kind: "capture", id, group: 1 }), test));
  const stem = build.hasPhp && overlap(texts, languageOfSource(String.raw`\.php$`));
  const isByEnding = !overlap(
    languageOfSource("^/"),
    languages.intersect(texts, languages.complement(languageOf(test))),
  );
  const script = isByEnding && before(test.pattern, ".php");
  return any(
    all(onWholePath, exists("parent", place)),
    !stem
      ? NEVER
      : script
        ? all(match(place.path, closedBy(script, ".php/")), exists("script", place))
        : ofStart(String.raw`^(.*?\.php)/`),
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
  // Before a URL is mapped, it is taken for a path on the disk. The top of that is always there.
  if (!place) return /[de]/.test(letter) && isWholePath(name) ? equals(name, "/") : NEVER;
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

/** REQUEST_FILENAME stops at a file, so for `-f` a path below one is that file. `plain` is the test without that. */
export function belowFileToo(plain: Condition, isNegated: boolean): Condition {
  if (plain.kind !== "exists") return isNegated ? not(plain) : plain;
  const onWay = exists("fileOnWay", plain.place);
  return isNegated ? all(not(plain), not(onWay)) : onWay;
}

export const isScriptIn = (mount: Mount): Condition => match(pathIn(mount), re2("\\.php(/|$)"));
