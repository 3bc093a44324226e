// What tests for files say of each other. The assumptions are listed in docs/differences.md.
import { isWholePath } from "../ir/walk";
import { escapeRegex, literal, re2 } from "../regex";
import type { Exists, Template } from "../ir/values";
import type { AbstractState } from "./abstract-state";
import { constantOf, leadOf, tailOf, termKey, trim, type Term } from "./terms";

const PAGE_EXTENSION = /\.(?:php|html?|css|js|json|txt|xml|ico|png|jpe?g|gif|svg|gz|br|woff2?)$/;
const NO_FOLDER = `(?i)\\.php/|${PAGE_EXTENSION.source}`;

export const namesPage = (path: string): boolean => PAGE_EXTENSION.test(path);

const isAnyPath = (part: Term[number] | Template[number] | undefined): boolean =>
  typeof part === "object" && ("language" in part ? part.isPath === true : isWholePath([part]));

/** The scripts that a rule names between two captures, as in `%1/index.php/$1`. */
export const scriptsIn = (parts: Term | Template): string[] =>
  parts.flatMap((part, at) => {
    const text = typeof part === "string" ? part + (isAnyPath(parts[at + 1]) ? "/" : "") : "";
    return /\/[^/]+\.php(?=\/)/.exec(text) ?? [];
  });

export const inAnyFolder = (name: string): string => `*${name}/`;

/** Stands among the fixtures for a file that one root has. With no root, it says that not all of them have it. */
export const inRoot = (root: string, file: string): string => `${root}\0${file}`;

const hasFixture = ({ fixtures }: AbstractState, root: Term, file: string): boolean =>
  fixtures.has(file) && (!fixtures.has(inRoot("", file)) || fixtures.has(inRoot(constantOf(root) ?? "?", file)));

/** A path at which no script is does not lead below one that is there. */
function withoutFixtures(root: Term, path: Term, given: AbstractState): AbstractState {
  const index = hasFixture(given, root, "/index.php");
  return index ? given.assume(path, literal("/index.php/", "prefix"), false) : given;
}

/** A folder is the same with and without a slash that was added to it. */
function factKey(as: Exists["as"], root: Term, path: Term): string {
  const bare = as === "folder" && tailOf(path).endsWith("/") ? (trim(path, "", "/") as Term) : path;
  return `${as} ${termKey(root)} ${termKey(bare)}`;
}

function placeOf({ place }: Exists, known: AbstractState): [root: Term, path: Term] {
  return [known.termOf(place.root), known.settle(known.termOf(place.path))];
}

const endsInSlash = (path: Term, known: AbstractState): boolean => known.decide(path, literal("/", "suffix")) === true;
const hasPathInfo = (path: Term, known: AbstractState): boolean | undefined =>
  known.decide(path, literal(".php/", "within"));

/** What comes before a page's extension, when that extension was added to a text that is not known. */
function stemOf(path: Term): Term | undefined {
  return path.length > 1 && PAGE_EXTENSION.exec(tailOf(path))?.index === 0 ? path.slice(0, -1) : undefined;
}

/** The folder that holds a file whose name is written out. */
function folderOf(path: Term, known: AbstractState): Term | undefined {
  const name = /[^/]*$/.exec(tailOf(path))?.[0] ?? "";
  const folder = name && name !== "." ? trim(path, "", name) : undefined;
  return folder && endsInSlash(folder, known) ? folder : undefined;
}

/** A test for a script is a test for a file wherever there can be no PATH_INFO. */
export function plainest(test: Exists, known: AbstractState): Exists {
  const path = known.termOf(test.place.path);
  const isFile =
    (test.as === "script" && hasPathInfo(path, known) === false) ||
    (test.as === "fileOnWay" && known.decide(path, re2("^/[^/]*$")));
  return isFile ? { ...test, as: "file" } : test;
}

/** Whether something is on disk, as far as earlier tests show. */
export function decideExists(test: Exists, known: AbstractState): boolean | undefined {
  const [root, path] = placeOf(test, known);
  const unsettled = known.termOf(test.place.path);
  const fact = (as: Exists["as"], of?: Term): boolean | undefined =>
    known.truths.get(factKey(as, root, of ?? path)) ??
    (of ? undefined : known.truths.get(factKey(as, root, unsettled)));
  const recorded = fact(test.as);
  if (recorded !== undefined) return recorded;
  if (known.fixtures.has(`${constantOf(path)}/`)) return test.as === "folder" || test.as === "parent";
  const isFixture = hasFixture(known, root, constantOf(path) ?? "") && !tailOf(path).endsWith("/");
  if (fact("fileOnWay") === false && (test.as === "file" || test.as === "script")) return false;
  switch (test.as) {
    case "fileOnWay":
      if (decideExists({ ...test, as: "script" }, known)) return true;
      if (fact("folder") || constantOf(path) === "/") return false;
      return decideExists({ ...test, as: "parent" }, known) ? decideExists({ ...test, as: "file" }, known) : undefined;
    case "folder":
      if (constantOf(path) === "/" || path.length === 0) return true;
      return fact("file") ||
        fact("script") ||
        fact("fileOnWay") ||
        namesPage(tailOf(path)) ||
        known.decide(path, re2(NO_FOLDER))
        ? false
        : undefined;
    case "parent": {
      if (hasPathInfo(path, known)) return false;
      const isScript = fact("script") && hasPathInfo(path, known) === false;
      return (
        isFixture || isScript || fact("file") || fact("folder") || known.decide(path, re2("^/[^/]*$")) || undefined
      );
    }
    case "script": {
      const script = /^.*?\.php(?=\/|$)/.exec(known.prefixOf(path))?.[0] ?? "";
      const isNamed = hasFixture(known, root, script) && known.decide(path, re2(`^${escapeRegex(script)}(?:/|$)`));
      const isAhead = scriptsIn(path).some((name) => known.fixtures.has(inAnyFolder(name)));
      return isNamed || isAhead || fact("file") || (fact("folder") ? false : undefined);
    }
    case "file": {
      if (isFixture) return true;
      if (fact("script") === false || (fact("script") && hasPathInfo(path, known) === false)) return fact("script");
      if (
        fact("folder") ||
        /(\.\w+)\1$|\/\.(?:php|html?)$/.test(tailOf(path)) ||
        (path.length > 1 && /^\.(?:php\.html?|html?\.php)$/.test(tailOf(path))) ||
        endsInSlash(path, known) ||
        (tailOf(path) !== "." && hasPathInfo(path, known))
      )
        return false;
      const stem = stemOf(path);
      if (stem && endsInSlash(stem, known)) return false;
      // `/name/.` asks for the file that a path with a slash would name without it.
      const folder = tailOf(path) === "." ? path.slice(0, -1) : undefined;
      if (folder) return fact("folder", folder) || constantOf(known.settle(folder)) === "/" ? false : undefined;
      const parent = path.length > 1 || leadOf(path) !== "" ? folderOf(path, known) : undefined;
      return parent && (fact("folder", parent) === false || isFileAt(parent)) ? false : undefined;
    }
  }

  function isFileAt(parent: Term): boolean {
    const bare = trim(parent, "", "/") ?? parent;
    return Boolean(fact("script", bare) || fact("file", bare) || known.decide(bare, re2(NO_FOLDER)));
  }
}

function withFolder(root: Term, path: Term, known: AbstractState): AbstractState {
  const bare = trim(path, "", "/") ?? path;
  return known.record(factKey("folder", root, path), true).assume(bare, re2(NO_FOLDER), false);
}

export function assumeExists(test: Exists, given: AbstractState, holds: boolean): AbstractState {
  const [root, path] = placeOf(test, given);
  const known = given.with({ findings: { as: test.as, root, path, holds, earlier: given.findings } });
  if (test.as === "folder" && holds) return withFolder(root, path, known);
  let next = known.record(factKey(test.as, root, path), holds);
  if (test.as === "folder") return next.assume(path, literal("/", "exact"), false);
  if (test.as === "script" && holds) return next.assume(path, literal("/", "exact"), false);
  if (test.as === "script") return withoutFixtures(root, path, next);
  if (test.as !== "file" || !holds) return next;
  const [folder, last] = [folderOf(path, known), test.place.path.at(-1)];
  if (folder) return constantOf(folder) === undefined ? withFolder(root, folder, next) : next;
  if (tailOf(path) === ".") return next.record(factKey("folder", root, path.slice(0, -1)), false);
  const isOfAlias = typeof last === "object" && last.kind === "path" && last.after !== undefined;
  const name = isOfAlias ? known.path : stemOf(path);
  if (name) next = next.assume(name, re2("(?i)/$|\\.php/"), false);
  return next.assume(path, re2("(?i)/$|\\.php/"), false);
}

export const existsKey = (test: Exists, known: AbstractState): string => factKey(test.as, ...placeOf(test, known));
