import { ALWAYS, match, NEVER, not, passes, PATH, template } from "../../ir/build";
import type { Condition, Template } from "../../ir/values";
import { isWholePath, mapConditionTemplates } from "../../ir/walk";
import { Invalid, UntranslatableRegex } from "../../reader/problems";
import { allOf, anyOf } from "../../reader/steps";
import {
  before,
  escapeRegex,
  exec,
  fixedEnds,
  fromTree,
  type Language,
  languages,
  literal,
  matchesNothing,
  memoized,
  re2,
  translatePcre,
  union,
} from "../../regex";
import type { Pattern, Test, Tree } from "../../regex/types";

/** A pattern as the configuration has it. Without `test` it is valid but cannot be translated. */
export interface Regex {
  source: string;
  test?: Test;
  groups: number;
  problem?: string;
  wider?: Pattern;
}

/** `${NAME}`, which gets its value when the server starts. */
export const UNFILLED = /\$\{\w+\}/;

function translated(source: string, ignoreCase: boolean): Regex {
  if (UNFILLED.test(source)) {
    const { test, groups } = translated(source.split(UNFILLED).join("(?:.*)"), ignoreCase);
    const problem = "a variable's value is not known while converting";
    return { source, groups, problem, wider: test && mainPattern(test) };
  }
  const result = translatePcre(source, { ignoreCase });
  if ("test" in result) return { source, test: result.test, groups: result.groups };
  if (result.isInvalid) throw new Invalid(`the pattern ${source} is wrong (${result.problem})`);
  return { source, groups: 0, problem: result.problem, wider: result.wider };
}

// A tree of files has the same few patterns over and over, and what is worked out about a pattern stays with it.
const [caseSensitive, caseless] = [false, true].map((ignoreCase) =>
  memoized((source) => translated(source, ignoreCase)),
);

export const readRegex = (source: string, ignoreCase = false): Regex => (ignoreCase ? caseless : caseSensitive)(source);

export function testOf({ source, test, problem = "" }: Regex): Test {
  if (!test) throw new UntranslatableRegex(source, problem);
  return test;
}

export const plainTest = (pattern: Pattern): Test => ({ kind: "pattern", pattern, captures: true });

/** Passes at least every text that the pattern matches. */
export const widerTest = (regex: Regex): Test => regex.test ?? plainTest(regex.wider ?? re2("^"));

/** The pattern that every passing text matches, and whose groups are captured. */
export function mainPattern(test: Test): Pattern | undefined {
  if (test.kind === "pattern") return test.captures ? test.pattern : undefined;
  return test.kind === "all" ? test.tests.map(mainPattern).find(Boolean) : undefined;
}

/** The groups, when the text passes. */
export function runTest(test: Test, text: string): (string | undefined)[] | undefined {
  if (test.kind === "pattern") return exec(test.pattern, text);
  if (test.kind === "not") return runTest(test.test, text) ? undefined : [];
  if (test.kind === "any") return test.tests.map((one) => runTest(one, text)).find(Boolean);
  if (!test.tests.every((one) => runTest(one, text))) return undefined;
  const main = mainPattern(test);
  return main ? exec(main, text) : [];
}

export function languageOf(test: Test): Language {
  if (test.kind === "pattern") return languages.ofPattern(test.pattern);
  if (test.kind === "not") return languages.complement(languageOf(test.test));
  return (test.kind === "all" ? languages.intersect : languages.unite)(...test.tests.map(languageOf));
}

export const overlap = (a: Language, b: Language): boolean => !languages.isEmpty(languages.intersect(a, b));

/** Text that every passing text starts and ends with. */
export function endsOf(test: Test): ReturnType<typeof fixedEnds> {
  return fixedEnds(mainPattern(test) ?? re2(".*"));
}

const itemsOf = (tree: Tree): Tree[] => (tree.type === "sequence" ? tree.items : [tree]);

/** Matches texts that start with `text` and go on as the trusted pattern `rest` says. */
export function afterText(text: string, rest: string): Pattern {
  return fromTree({ type: "sequence", items: [...itemsOf(literal(text, "prefix").tree), ...itemsOf(re2(rest).tree)] });
}

/** Apache's test of a URL prefix: it ends at a slash, so `/a` covers `/a` and `/a/b` but not `/ab`. */
export function underPrefix(prefix: string, subject: Template = [PATH]): Condition {
  if (prefix === "" || prefix === "/") return ALWAYS;
  return match(subject, prefix.endsWith("/") ? literal(prefix, "prefix") : afterText(prefix, "(?:/|$)"));
}

/** Tests the name of the file at `path` below `root`. Mostly the root makes no difference, and is left out. */
export function testFilename(root: string, path: Template, test: Test): Condition {
  const whole = languageOf(test);
  const rest = languages.after(whole, root);
  const paths = languages.ofPattern(re2("^/"));
  const exceeds = (a: Language, b: Language): boolean =>
    overlap(paths, languages.intersect(a, languages.complement(b)));
  const restIs = (other: Language): boolean => !exceeds(rest, other) && !exceeds(other, rest);
  if (restIs(languages.NOTHING)) return NEVER;
  if (restIs(languages.EVERYTHING)) return ALWAYS;
  return passes(restIs(whole) ? path : template(root, path), test);
}

/** False only if no passing text ends so, in any letter case. It costs far less than a comparison of languages. */
export function mayEndWith(test: Test, ending: string): boolean {
  const [fixed, wanted] = [endsOf(test).lowerSuffix, ending.toLowerCase()];
  return fixed.endsWith(wanted) || wanted.endsWith(fixed);
}

export const mayNameScript = (names: Test): boolean =>
  mayEndWith(names, ".php") && overlap(languageOf(names), languages.ofPattern(re2("\\.php$")));

/** The pattern for a wildcard such as `*.example.com`. */
export function wildcardSource(glob: string, crossesSlashes: boolean): string {
  const one = crossesSlashes ? "." : "[^/]";
  const parts = glob.match(/\[[!^]?\]?[^\]]*\]|\\?./gs) ?? [];
  const spell = (part: string): string => {
    if (part === "*" || part === "?") return part === "*" ? `${one}*` : one;
    return part.length > 2 ? part.replace(/^\[!/, "[^") : escapeRegex(part.slice(-1));
  };
  return `^${parts.map(spell).join("")}$`;
}

export const languageOfSource = (source: string): Language => languages.ofPattern(re2(source));

/** The paths have an index file of that name, and not the folder that it is in. */
export function hasIndexWithoutFolder(paths: Language, name: string): boolean {
  const otherFolders = languages.intersect(languageOfSource("(?:^|/)$"), languages.complement(paths));
  return overlap(paths, languages.concat(otherFolders, languages.ofText(name)));
}

/** A folder's path may get another answer than that of its index file. */
export const tellsIndexApart = (paths: Language, name: string): boolean =>
  hasIndexWithoutFolder(paths, name) || hasIndexWithoutFolder(languages.complement(paths), name);

/** A path or a name of a section, which is a pattern that cannot be translated if a variable stands in it. */
export function plainOrUnfilled(text: string, end: string): string | Regex {
  if (!UNFILLED.test(text)) return text;
  return readRegex(
    `^${text
      .split(/(\$\{\w+\})/)
      .map((part, at) => (at % 2 ? part : wildcardSource(part, false).slice(1, -1)))
      .join("")}${end}`,
  );
}

/** A test of a text and a fixed ending, as one of the text alone where that can be said. */
function matchEnding(text: Template, ending: string, pattern: Pattern): Condition {
  const shorter = before(pattern, ending);
  if (!shorter) return match(template(text, ending), pattern);
  return matchesNothing(shorter) ? NEVER : /^\^\/?$/.test(shorter.source) ? ALWAYS : match(text, shorter);
}

/** The condition for the current path followed by `name`. */
export function withName(condition: Condition, name: string): Condition {
  const { kind } = condition;
  if (kind === "not") return not(withName(condition.condition, name));
  if (kind === "all" || kind === "any")
    return (kind === "all" ? allOf : anyOf)(condition.conditions.map((one) => withName(one, name)));
  if (kind === "match" && !condition.id && isWholePath(condition.subject))
    return matchEnding([PATH], name, condition.pattern);
  const isPathPart = (part: Template[number]): boolean => typeof part === "object" && part.kind === "path";
  return mapConditionTemplates(condition, (parts) =>
    template(parts.flatMap((part) => (isPathPart(part) ? [part, name] : [part]))),
  );
}

/** One pattern for at least the texts that pass. */
export function widestPattern(test: Test): Pattern {
  if (test.kind === "pattern") return test.pattern;
  if (test.kind === "not") return re2(".");
  return test.kind === "any"
    ? union(test.tests.map(widestPattern))
    : widestPattern(test.tests.find(({ kind }) => kind !== "not") ?? test.tests[0]);
}
