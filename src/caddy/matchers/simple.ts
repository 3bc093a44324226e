import { same } from "../../ir/keys";
import type { Condition, Exists, Match, Template } from "../../ir/values";
import { isField, isWholePath } from "../../ir/walk";
import { exec, re2, shapesOf } from "../../regex";
import type { Shape } from "../../regex/types";
import { patternWord, token } from "../quote";
import type { Scope } from "../scope";
import { line, type Node } from "../tree";
import { argument, placeholder, spell } from "../values";
import { headerOf, sourceOf } from "./captures";
import { clientMatcher, mayBeRoot, needsSlashTest, type Testing } from "./expression";

/** A line of a matcher set that may be negated. */
export interface Test {
  node: Node;
  isNegated: boolean;
}

/** When `path` may stand for a pattern: also where that ignores letter case, only where it changes nothing, or not at all. */
export type PathUse = "loosely" | "exactly" | "never";

const holds = (...words: (string | undefined)[]): Test => ({ node: line(...words), isNegated: false });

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

function headerTest(match: Match, header: string, name: string | undefined): Test | undefined {
  const matchesEmpty = exec(match.pattern, "") !== undefined;
  const found = name ? undefined : shapesOf(match.pattern);
  const [shape] = found?.shapes.length === 1 ? found.shapes : [];
  if (shape && !shape.open && shape.before === "") return { ...holds("header_regexp", header, "."), isNegated: true };
  if (matchesEmpty && header !== "Host") return undefined;
  const texts = shape ? [shape.before, shape.within ?? "", shape.after] : [];
  if (
    shape &&
    !found?.ignoreCase &&
    texts.filter(Boolean).length === 1 &&
    isPlain(texts.join("")) &&
    header !== "Host"
  ) {
    return holds(
      "header",
      header,
      token(!shape.open ? shape.before : shape.within ? `*${shape.within}*` : `${shape.before}*${shape.after}`),
    );
  }
  return holds("header_regexp", name, header, patternWord(sourceOf(match)));
}

function matchTest(match: Match, { names, context: { scope } }: Testing, use: PathUse): Test | undefined {
  const name = names.get(match.id ?? "");
  if (isWholePath(match.subject)) {
    const found = name ? undefined : pathGlobs(match);
    if (found && use !== "never" && (found.isExact || use === "loosely"))
      return holds("path", ...found.globs.map(token));
    return holds("path_regexp", name, patternWord(sourceOf(match)));
  }
  const [value] = match.subject;
  if (match.subject.length !== 1 || typeof value === "string") return undefined;
  const literals = name ? undefined : literalsOf(match);
  if (literals) {
    const { texts, ignoreCase } = literals;
    const areHosts = texts.every((text) => /^[\w.-]+$/.test(text));
    if ((isField(value, "host") || isField(value, "hostPort")) && areHosts)
      return holds("host", ...new Set(texts.map((text) => text.toLowerCase())));
    if (isField(value, "method") && texts.every((text) => /^[A-Z-]+$/.test(ignoreCase ? text.toUpperCase() : text)))
      return holds("method", ...texts.map((text) => text.toUpperCase()));
    if (isField(value, "scheme") && texts.length === 1 && /^https?$/.test(texts[0])) return holds("protocol", texts[0]);
  }
  const header = headerOf(match);
  if (header) return headerTest(match, header, name);
  const isAlwaysSet = ["variable", "lookup", "parameter"].includes(value.kind) || isField(value, "query");
  const isNeverEmpty = value.kind === "cookie" && !literals?.texts.includes("");
  if (literals && !literals.ignoreCase && (isAlwaysSet || isNeverEmpty))
    return holds("vars", placeholder(value, scope), ...literals.texts.map(token));
  return undefined;
}

/** A name for `file` or `try_files`, which would read `*` and `[` in written text as wildcards. */
export function fileName(path: Template, isFolder: boolean, scope: Scope): string {
  const text = spell(
    path.map((part) =>
      typeof part === "string" ? part.replace(/[*?[\\]/g, (sign) => (sign === "\\" ? "[\\\\]" : `[${sign}]`)) : part,
    ),
    scope,
  );
  return token(isFolder && !text.endsWith("/") ? `${text}/` : text);
}

const isElsewhere = ({ as, place }: Exists): boolean => as === "parent" && !isWholePath(place.path);

/** Tests for files that are alternatives, as one `file` line. */
function fileTest(tests: Exists[], { context, known, isGuarded }: Testing): Test {
  const { scope } = context;
  // `{dir}/` misses the root, which is then found by any file in it.
  const parent =
    scope.has("fileMissesRoot") && known.decide(known.path, re2("^/[^/]*$")) !== false
      ? ["{dir}/", "{dir}*"]
      : ["{dir}/"];
  const names = tests.flatMap(({ as, place }) =>
    as === "parent"
      ? parent
      : [
          fileName(
            as === "script" && isGuarded && scope.has("fileMindsSlash") ? [...place.path, "/."] : place.path,
            as === "folder",
            scope,
          ),
        ],
  );
  const options = [
    ...(same(tests[0].place.root, context.root) ? [] : [line("root", argument(tests[0].place.root, scope))]),
    ...(tests.some(({ as }) => as === "script") ? [line("split_path", ".php")] : []),
  ];
  if (options.length > 0)
    return { node: { words: ["file"], children: [line("try_files", ...names), ...options] }, isNegated: false };
  return names.join() === "{path}" ? holds("file") : holds("file", ...names);
}

/** Lines that together say that none of the files or folders is there. */
export function absenceTests(tests: Exists[], testing: Testing): Test[] | undefined {
  const isFolderToo = tests.some(({ as, place }) => as === "folder" && isWholePath(place.path));
  const isBeyondLines = (test: Exists): boolean =>
    isElsewhere(test) ||
    !same(test.place.root, tests[0].place.root) ||
    (needsSlashTest(test, testing) && !isFolderToo) ||
    (mayBeRoot(test, testing) && !isWholePath(test.place.path));
  if (tests.some(isBeyondLines)) return undefined;
  const root = tests.some((test) => mayBeRoot(test, testing)) ? [holds("path", "/")] : [];
  return [
    fileTest(
      tests.toSorted((a, b) => Number(a.as === "folder") - Number(b.as === "folder")),
      testing,
    ),
    ...root,
  ].map((test) => ({ ...test, isNegated: true }));
}

/** The lines for a condition that is neither a junction nor a negation; undefined where only an expression will do. */
export function simpleTests(condition: Condition, testing: Testing, use: PathUse): Test[] | undefined {
  if (condition.kind === "client") return [holds(clientMatcher(testing), ...condition.ranges.map(token))];
  if (condition.kind === "match") {
    const test = matchTest(condition, testing, use);
    return test && [test];
  }
  if (condition.kind !== "exists" || isElsewhere(condition) || mayBeRoot(condition, testing)) return undefined;
  return [
    fileTest([condition], testing),
    ...(needsSlashTest(condition, testing) ? [{ ...holds("path", "*/"), isNegated: true }] : []),
  ];
}
