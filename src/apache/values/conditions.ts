// Tests of a text, in the plainest form that gives the same answer.
import { not, passes, PATH, request, textOf } from "../../ir/build";
import type { Condition, Template } from "../../ir/values";
import { isField, isPath, isWholePath } from "../../ir/walk";
import { Untranslatable } from "../../reader/problems";
import { groupCount, keepsGroupsBelow, languages, literal, re2, withWholeMatch } from "../../regex";
import type { Pattern, Test } from "../../regex/types";
import { languageOf, mainPattern, plainTest, runTest, testFilename, UNFILLED, withName } from "../config/patterns";
import { clientIn, isClientAddress, rangesOfPattern, reportedClientIn } from "../config/ranges";
import { ignoresPrivateReports } from "../config/real-ip";
import { type Facts, newMatchId } from "./context";
import { reduceRequestLine } from "./request-line";
import { byScheme, conditionByScheme, textsByScheme } from "./scheme";
import { marked } from "./server-variables";

/** The groups of a match. */
export interface Captures {
  id?: string;
  group(index: number): Template;
  /** How the group's text typically starts. */
  sample(index: number): string;
}

export const NO_CAPTURES: Captures = { group: () => [], sample: () => "" };

export interface MatchOptions {
  /** The groups that will be used. With 0 among them, the whole match may be. */
  groups?: number[];
  /** An id to share with other matches, of which the last to succeed gives the groups. */
  id?: string;
  adapt?: (pattern: Pattern) => Pattern;
}

export interface Matched {
  condition: Condition;
  captures: Captures;
}

function sampleOf(subject: Template, test: Test, index: number): string {
  const main = mainPattern(test);
  const captured = main && languages.ofGroup(main, index);
  if (captured && languages.commonPrefix(captured) !== "") return languages.example(captured) ?? "x";
  const [first] = subject;
  const entry = typeof first === "object" && first.kind === "lookup" ? first.table.entries[0] : undefined;
  if (entry) return runTest(test, textOf(entry.result) ?? "")?.[index] ?? "x";
  const isRequestLine = isField(subject[2] ?? "", "originalUri");
  const isPath =
    typeof first === "object" && (first.kind === "path" || first.kind === "variable" || isField(first, "originalUri"));
  if (!isPath && !isRequestLine) return "x";
  const example = languages.example(
    languages.intersect(
      languageOf(test),
      languages.ofPattern(re2(isRequestLine ? "^GET /[a-z][^ ]* HTTP/1\\.1$" : "^/[a-z]")),
    ),
  );
  return example === undefined ? "x" : (runTest(test, example)?.[index] ?? "");
}

function matchByScheme([http, https]: [string, string], test: Test, facts: Facts): Matched {
  const [plain, secure] = [runTest(test, http), runTest(test, https)];
  const text = (groups: typeof plain, index: number): string => (groups ?? plain ?? secure)?.[index] ?? "";
  const group = (index: number): Template => byScheme(text(plain, index), text(secure, index), facts);
  return {
    condition: conditionByScheme(plain !== undefined, secure !== undefined),
    captures: { group, sample: (index) => text(secure, index) },
  };
}

/** Whether what is captured from the subject is decoded, and so is escaped again in a redirect. */
const isDecoded = (subject: Template): boolean =>
  subject.some(
    (part) =>
      typeof part === "object" &&
      (["path", "variable", "capture"].includes(part.kind) || isField(part, "originalPath")),
  );

export function matchText(subject: Template, test: Test, facts: Facts, options: MatchOptions = {}): Matched {
  const { groups = [], adapt } = options;
  const { build } = facts;
  const isShared = options.id !== undefined;
  const texts = textsByScheme(subject);
  if (texts && !adapt && !isShared) return matchByScheme(texts, test, facts);
  const reduced = groups.includes(0) || isShared ? undefined : reduceRequestLine(subject, test);
  if (reduced) return reduced((part, rest) => matchText(part, rest, facts, options));

  const main = mainPattern(test);
  const [root, ...path] = subject;
  const ending = subject.at(-1);
  if (groups.length === 0 && typeof ending === "string" && isPath(subject.at(-2)) && subject.length === 2)
    return { condition: withName(passes([PATH], test, undefined, adapt), ending), captures: NO_CAPTURES };
  if (groups.length === 0 && typeof root === "string" && isWholePath(path))
    return { condition: testFilename(root, path, test), captures: NO_CAPTURES };
  if (groups.length === 0) {
    const ranges = isClientAddress(subject) && test.kind === "pattern" ? rangesOfPattern(test.pattern) : undefined;
    const isHost =
      build.hasUsualPorts && subject.length === 1 && isField(subject[0], "hostPort") && !main?.source.includes(":");
    const condition = ranges
      ? clientAt(ranges, facts)
      : passes(isHost ? [request("host")] : subject, test, undefined, adapt);
    return { condition, captures: NO_CAPTURES };
  }
  const id = options.id ?? newMatchId(build);
  // `adapt` may widen what the pattern consumes, so the whole match needs a group of its own.
  const shift = adapt && groups.includes(0) ? 1 : 0;
  const shifted = (pattern: Pattern): Pattern => (shift ? withWholeMatch(pattern).pattern : pattern);
  if (!main || (adapt && !keepsGroupsBelow(shifted(main))))
    throw new Untranslatable("its groups cannot be kept", "Split the pattern into simpler rules and convert again.");
  build.patterns.get(id)?.push(shifted(main));
  const group = (index: number): Template => {
    if (!isShared && index > groupCount(main)) return [];
    const capture: Template = [{ kind: "capture", id, group: index + shift }];
    return isDecoded(subject) ? marked(capture) : capture;
  };
  return {
    condition: passes(subject, test, id, adapt && ((pattern) => adapt(shifted(pattern)))),
    captures: { id, group, sample: (index) => sampleOf(adapt ? [] : subject, test, index) },
  };
}

/** Each operator as `==`, `<` or `<=`, with its operands swapped or its answer reversed where needed. */
const COMPARISONS = new Map<string, { operator: "==" | "<" | "<="; swaps?: boolean; negates?: boolean }>([
  ["=", { operator: "==" }],
  ["==", { operator: "==" }],
  ["-eq", { operator: "==" }],
  ["!=", { operator: "==", negates: true }],
  ["-ne", { operator: "==", negates: true }],
  ["<", { operator: "<" }],
  ["-lt", { operator: "<" }],
  ["<=", { operator: "<=" }],
  ["-le", { operator: "<=" }],
  [">", { operator: "<", swaps: true }],
  ["-gt", { operator: "<", swaps: true }],
  [">=", { operator: "<=", swaps: true }],
  ["-ge", { operator: "<=", swaps: true }],
]);

export function compareTexts(
  written: string,
  left: Template,
  right: Template,
  ignoreCase: boolean,
  facts: Facts,
): Condition {
  const comparison = COMPARISONS.get(written);
  if (!comparison) throw new Untranslatable(`caddify has no counterpart for ${written} with these operands`);
  const { operator, swaps, negates } = comparison;
  const numeric = written.startsWith("-");
  const [subject, text] = textOf(right) === undefined ? [right, textOf(left)] : [left, textOf(right)];
  let condition: Condition = {
    kind: "compare",
    operator,
    numeric,
    left: swaps ? right : left,
    right: swaps ? left : right,
  };
  if (operator === "==" && text !== undefined && !UNFILLED.test(text) && (!numeric || textsByScheme(subject)))
    condition = matchText(subject, plainTest(literal(text, "exact", ignoreCase)), facts).condition;
  return negates ? not(condition) : condition;
}

export const clientAt = (ranges: string[], { build }: Facts): Condition =>
  (ignoresPrivateReports(build.host) ? reportedClientIn : clientIn)(ranges);

export const isSame = (left: Template, right: Template): Condition => ({
  kind: "compare",
  operator: "==",
  numeric: false,
  left,
  right,
});
