import { literal, re2 } from "../regex";
import type { Exists } from "../ir/values";
import type { Knowledge } from "./knowledge";
import { constantOf, leadOf, tailOf, termKey, trim, type Term } from "./terms";

const factKey = (as: Exists["as"], root: Term, path: Term): string => `${as} ${termKey(root)} ${termKey(path)}`;

const PAGE_EXTENSION = /\.(?:php|html?|css|js|json|txt|xml|ico|png|jpe?g|gif|svg|gz|br|woff2?)$/;

function placeOf({ place }: Exists, known: Knowledge): [root: Term, path: Term] {
  return [known.termOf(place.root), known.settle(known.termOf(place.path))];
}

/** What comes before a page's extension, when that extension was added to a text that is not known. */
function stemOf(path: Term): Term | undefined {
  return path.length > 1 && PAGE_EXTENSION.exec(tailOf(path))?.index === 0 ? path.slice(0, -1) : undefined;
}

/** A test for a script is a test for a file wherever there can be no PATH_INFO. */
export function plainest(test: Exists, known: Knowledge): Exists {
  const hasNoPathInfo =
    test.as === "script" && known.decide(known.termOf(test.place.path), literal(".php/", "within")) === false;
  return hasNoPathInfo ? { ...test, as: "file" } : test;
}

/**
 * Whether something is on disk, as far as earlier tests show. It takes for granted that no folder is named like a
 * page or a script, and that no such file has its extension twice or for its whole name.
 */
export function decideExists(test: Exists, known: Knowledge): boolean | undefined {
  const [root, path] = placeOf(test, known);
  const fact = (as: Exists["as"], of = path): boolean | undefined => known.truths.get(factKey(as, root, of));
  const recorded = fact(test.as);
  if (recorded !== undefined) return recorded;
  const isFile = fact("file") || fact("script");
  switch (test.as) {
    case "folder":
      if (constantOf(path) === "/" || path.length === 0) return true;
      return isFile ||
        PAGE_EXTENSION.test(tailOf(path)) ||
        known.decide(path, re2(`(?i)\\.php/|${PAGE_EXTENSION.source}`))
        ? false
        : undefined;
    case "parent":
      return fact("file") || fact("folder") || known.decide(path, re2("^/[^/]*$")) || undefined;
    case "script":
      // A script that a rewrite names ahead of the visitor's path is a fixed fallback.
      if (path.length > 1 && /\.php(?:\/|$)/.test(leadOf(path)) && known.prefixOf(path).includes(".php/")) return true;
      return fact("file") || (fact("folder") ? false : undefined);
    case "file": {
      if (fact("script") !== undefined && !(fact("script") && known.decide(path, literal(".php/", "within")) !== false))
        return fact("script");
      if (fact("folder") || /(\.\w+)\1$/.test(tailOf(path)) || known.decide(path, literal("/", "suffix"))) return false;
      const stem = stemOf(path);
      if (stem && known.decide(stem, literal("/", "suffix"))) return false;
      const name = /[^/]*$/.exec(tailOf(path))?.[0] ?? "";
      const folder = name && trim(path, "", name);
      const isInMissingFolder =
        folder &&
        known.decide(folder, literal("/", "suffix")) &&
        (fact("folder", folder) === false || fact("script", folder));
      return isInMissingFolder ? false : undefined;
    }
  }
}

export function assumeExists(test: Exists, known: Knowledge, holds: boolean): Knowledge {
  const [root, path] = placeOf(test, known);
  const next = known.record(factKey(test.as, root, path), holds);
  if (test.as === "folder")
    return holds ? next.assume(path, re2("(?i)\\.php(/|$)"), false) : next.assume(path, literal("/", "exact"), false);
  if (test.as !== "file" || !holds) return next;
  const stem = stemOf(path);
  const last = test.place.path.at(-1);
  const isOfAlias = typeof last === "object" && last.kind === "path" && last.after !== undefined;
  const name = isOfAlias ? known.path : stem;
  const named = name ? next.assume(name, literal("/", "suffix"), false) : next;
  return named.assume(path, re2("(?i)/$|\\.php/"), false);
}

export const existsKey = (test: Exists, known: Knowledge): string => factKey(test.as, ...placeOf(test, known));
