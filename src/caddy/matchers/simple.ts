import { same } from "../../ir/keys";
import type { Condition, Exists, Match, Template } from "../../ir/values";
import { isField, isWholePath } from "../../ir/walk";
import { exec, oppositeOnPaths, re2, shapesOf, simplified } from "../../regex";
import type { Shape } from "../../regex/types";
import type { SiteScope } from "../scope";
import { matcherLine, negated, option, type MatcherLine } from "../tree";
import { rootOption, spell } from "../values";
import { PLACEHOLDERS, keyOfWord, regex, text, type Text } from "../words";
import { headerOf, sourceOf } from "./captures";
import {
  clientTest,
  mayBeRoot,
  namesOnWay,
  needsSlashTest,
  parentsOf,
  sourceFor,
  splitsPath,
  type Testing,
} from "./expression";

/** When `path` may stand for a pattern: also where that ignores letter case, only where it changes nothing, or not at all. */
export type PathUse = "loosely" | "exactly" | "never";

/** A list of more literals than this reads worse than the pattern. */
const MOST_LITERALS = 16;

const isPlain = (text: string): boolean => !/[*?[\]\\%{}\s"`#]/.test(text);

function globOf({ before, open, within, after }: Shape): string | undefined {
  if (!isPlain(before + (within ?? "") + after) || /\/\/|\/\.\.?\//.test(before)) return undefined;
  if (!open) return before;
  if (within) return after || (before && (before !== "/" || within.startsWith("/"))) ? undefined : `*${within}*`;
  if (!after) return `${before}*`;
  return before === "" || (before === "/" && !after.startsWith("/")) ? `*${after}` : undefined;
}

/** The pattern as arguments of `path`, which ignores letter case; `isExact` when the pattern does too, or has no letters. */
export function pathGlobs({ pattern }: Match): { globs: string[]; isExact: boolean } | undefined {
  const found = shapesOf(pattern);
  const globs = found && found.shapes.length <= MOST_LITERALS ? found.shapes.map(globOf) : [];
  if (!found || globs.length === 0 || !globs.every((glob) => glob !== undefined && /^[/*]/.test(glob)))
    return undefined;
  return {
    globs: (globs as string[]).toSorted((a, b) => Number(a === `${b}/*`) - Number(b === `${a}/*`)),
    isExact: found.ignoreCase || !/\p{L}/u.test(globs.join("")),
  };
}

function literalsOf({ pattern }: Match): { texts: string[]; ignoreCase: boolean } | undefined {
  const found = shapesOf(pattern);
  const isList =
    found && found.shapes.length > 0 && found.shapes.every((shape) => !shape.open && isPlain(shape.before));
  return isList ? { texts: found.shapes.map((shape) => shape.before), ignoreCase: found.ignoreCase } : undefined;
}

function headerTest(match: Match, header: string, name: string | undefined): MatcherLine | undefined {
  const matchesEmpty = exec(match.pattern, "") !== undefined;
  const found = name ? undefined : shapesOf(match.pattern);
  const [shape] = found?.shapes.length === 1 ? found.shapes : [];
  if (shape && !shape.open && shape.before === "") return negated(matcherLine("header_regexp", [header, regex(".")]));
  if (matchesEmpty && header !== "Host") return undefined;
  const texts = shape ? [shape.before, shape.within ?? "", shape.after] : [];
  if (
    shape &&
    !found?.ignoreCase &&
    texts.filter(Boolean).length === 1 &&
    isPlain(texts.join("")) &&
    header !== "Host"
  ) {
    const value = !shape.open ? shape.before : shape.within ? `*${shape.within}*` : `${shape.before}*${shape.after}`;
    return matcherLine("header", [header, value]);
  }
  return { ...matcherLine("header_regexp", [header, regex(sourceOf(match))]), regexName: name };
}

const isDynamic = (part: Text[number]): boolean => typeof part === "object" && !part.placeholder.startsWith("$");

function matchTest(match: Match, testing: Testing, use: PathUse, isSecond: boolean): MatcherLine | undefined {
  const { scope } = testing.context;
  const name = testing.names.get(match.id ?? "");
  const byValue = (): MatcherLine | undefined =>
    !name && scope.has("safeVarsRegexp") && match.subject.length === 1 && spell(match.subject, scope).some(isDynamic)
      ? matcherLine("vars_regexp", [spell(match.subject, scope), regex(sourceFor(match, testing))])
      : undefined;
  if (isWholePath(match.subject)) {
    const found = name ? undefined : pathGlobs(match);
    if (found && use !== "never" && (found.isExact || use === "loosely")) return matcherLine("path", found.globs);
    const opposite = match.id === undefined && oppositeOnPaths(simplified(match.pattern));
    if (opposite) return negated(matcherLine("path_regexp", [regex(opposite.source)]));
    // `vars_regexp` sees the path uncleaned, which will not do where something is refused.
    if (isSecond && !scope.hasGuards) return byValue();
    return {
      ...matcherLine("path_regexp", [regex(sourceFor(match, testing))]),
      regexName: name,
    };
  }
  const [value] = match.subject;
  if (match.subject.length !== 1 || typeof value === "string") return undefined;
  const hosts = !name && isField(value, "host") && scope.hosts?.filter((host) => exec(match.pattern, host));
  if (hosts && hosts.length > 0) return matcherLine("host", hosts);
  const literals = name ? undefined : literalsOf(match);
  if (literals) {
    const { texts, ignoreCase } = literals;
    const areHosts = texts.every((text) => /^[\w.-]+$/.test(text));
    if ((isField(value, "host") || isField(value, "hostPort")) && areHosts)
      return matcherLine("host", [...new Set(texts.map((text) => text.toLowerCase()))]);
    if (isField(value, "method") && texts.every((text) => /^[A-Z-]+$/.test(ignoreCase ? text.toUpperCase() : text)))
      return matcherLine(
        "method",
        texts.map((text) => text.toUpperCase()),
      );
    if (isField(value, "scheme") && texts.length === 1 && /^https?$/.test(texts[0]))
      return matcherLine("protocol", texts);
  }
  const header = headerOf(match);
  if (header) return headerTest(match, header, name) ?? byValue();
  const isAlwaysSet = ["variable", "lookup", "parameter"].includes(value.kind) || isField(value, "query");
  const isNeverEmpty = value.kind === "cookie" && !literals?.texts.includes("");
  if (literals && !literals.ignoreCase && (isAlwaysSet || isNeverEmpty))
    return matcherLine("vars", [spell([value], scope), ...literals.texts]);
  return isField(value, "errorStatus") && literals
    ? matcherLine("vars", [[PLACEHOLDERS.errorStatus], ...literals.texts])
    : byValue();
}

/** A name for `file` or `try_files`, which would read `*` and `[` in written text as wildcards. */
export function fileName(path: Template, isFolder: boolean, scope: SiteScope): Text {
  const name = spell(
    path.map((part) =>
      typeof part === "string" ? part.replace(/[*?[\\]/g, (sign) => (sign === "\\" ? "[\\\\]" : `[${sign}]`)) : part,
    ),
    scope,
  );
  const last = name.at(-1);
  return isFolder && !(typeof last === "string" && last.endsWith("/")) ? text(name, "/") : name;
}

/** Tests for files that are alternatives, as one `file` line. */
function fileTest(tests: Exists[], testing: Testing, findsRoot = false): MatcherLine {
  const { context, known, isGuarded } = testing;
  const { scope } = context;
  // A folder's name misses the root, which is then found by any file in it.
  const parent = (test: Exists): Text[] => {
    const isAtTop =
      scope.has("fileMissesRoot") && known.decide(known.termOf(test.place.path), re2("^/?[^/]*$")) !== false;
    const names = parentsOf(test, testing);
    return isAtTop ? [...names, text(names[names.length - 1], "*")] : names;
  };
  const isOnWay = ({ place }: Exists): boolean => tests.some((one) => one.as === "fileOnWay" && same(one.place, place));
  const names = tests.flatMap((test): Text[] => {
    const { as, place } = test;
    if (as === "parent") return parent(test);
    if (as === "fileOnWay") return namesOnWay(test, testing);
    if (as !== "folder" && isOnWay(test)) return [];
    const dropsSlash = as === "script" && isGuarded && scope.has("fileMindsSlash");
    return [
      fileName(dropsSlash ? [...place.path, "/."] : place.path, as === "folder", scope),
      ...(findsRoot && mayBeRoot(test, testing) ? [text(fileName(place.path, true, scope), "*")] : []),
    ];
  });
  const options = [
    ...(same(tests[0].place.root, context.root) ? [] : [rootOption(tests[0].place.root, scope)]),
    ...(tests.some((test) => splitsPath(test, testing)) ? [option("split_path", ".php")] : []),
  ];
  if (options.length > 0) return { ...matcherLine("file", names), children: options };
  return matcherLine("file", names.map(keyOfWord).join() === keyOfWord([PLACEHOLDERS.path]) ? [] : names);
}

/** The root is found by any file in it. One with no file has no index either, and may count as missing. */
const mayGuessRoot = ({ context }: Testing): boolean => context.scope.tolerances.has("missing-files");

/** Lines that together say that none of the files or folders is there. With `isAlone`, one line spares a block. */
export function absenceTests(tests: Exists[], testing: Testing, isAlone: boolean): MatcherLine[] | undefined {
  const isFolderToo = tests.some(({ as, place }) => (as === "folder" || as === "fileOnWay") && isWholePath(place.path));
  const isElsewhere = (test: Exists): boolean => mayBeRoot(test, testing) && !isWholePath(test.place.path);
  const isBeyondLines = (test: Exists): boolean =>
    !same(test.place.root, tests[0].place.root) ||
    (needsSlashTest(test, testing) && !isFolderToo) ||
    (isElsewhere(test) && !mayGuessRoot(testing));
  if (tests.some(isBeyondLines)) return undefined;
  const findsRoot = tests.some(isElsewhere) || (isAlone && mayGuessRoot(testing));
  const root = !findsRoot && tests.some((test) => mayBeRoot(test, testing)) ? [matcherLine("path", ["/"])] : [];
  return [
    fileTest(
      tests.toSorted((a, b) => Number(a.as === "folder") - Number(b.as === "folder")),
      testing,
      findsRoot,
    ),
    ...root,
  ].map(negated);
}

/** The lines for a condition that is neither a junction nor a negation; undefined where only an expression will do. */
export function simpleTests(
  condition: Condition,
  testing: Testing,
  use: PathUse,
  isSecond = false,
): MatcherLine[] | undefined {
  if (condition.kind === "client") return [clientTest(condition, testing.context)];
  if (condition.kind === "match") {
    const test = matchTest(condition, testing, use, isSecond);
    return test && [test];
  }
  if (condition.kind !== "exists" || (mayBeRoot(condition, testing) && !mayGuessRoot(testing))) return undefined;
  return [
    fileTest([condition], testing, true),
    ...(needsSlashTest(condition, testing) ? [negated(matcherLine("path", ["*/"]))] : []),
  ];
}
