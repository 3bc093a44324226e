// What can be told about a rule without running it.
import { type Language, languages } from "../../regex";
import { endsOf, languageOf, languageOfSource, overlap, runTest, widerTest } from "./patterns";
import { groupsIn } from "./rewrite-syntax";
import type { Rule, RuleCondition } from "./rules";

export const matchesPath = (rule: Rule, path: string): boolean =>
  (runTest(widerTest(rule.regex), path) === undefined) === rule.isNegated;

/** The subject is one variable with such a name, and nothing else. */
export const testsVariable = ({ subject: [first, ...rest] }: RuleCondition, names: RegExp): boolean =>
  rest.length === 0 && typeof first === "object" && first.kind === "variable" && names.test(first.name);

/** The tests of a file that have to hold, whatever the other conditions say. */
const fileTestsOf = ({ conditions }: Rule): (RuleCondition & { letter: string })[] =>
  conditions.flatMap((line, at) =>
    line.test.kind === "file" && !line.joinsNext && !conditions[at - 1]?.joinsNext
      ? { ...line, letter: line.test.letter }
      : [],
  );

/** The subject is the requested file, in one of its usual spellings. */
export const testsRequestedFile = ({ subject }: RuleCondition): boolean =>
  /^(?:\{DOCUMENT_ROOT\}\/?)?\{(?:REQUEST_URI|(?:REQUEST|SCRIPT)_FILENAME)\}$/i.test(
    subject.map((piece) => (typeof piece === "string" ? piece : `{${"name" in piece ? piece.name : ""}}`)).join(""),
  );

/** A condition holds only for a missing file or a folder, or looks for a file beside the requested one. */
export const sparesFiles = (rule: Rule): boolean =>
  fileTestsOf(rule).some((line) =>
    testsRequestedFile(line) ? line.isNegated === /[fsF]/.test(line.letter) : !line.isNegated,
  );

/** No condition on REQUEST_URI rules that path out. */
export const mayHoldFor = ({ conditions }: Rule, path: string): boolean =>
  conditions.every((condition, index) => {
    const { test, isNegated, joinsNext } = condition;
    const isUri = testsVariable(condition, /^request_uri$/i);
    if (!isUri || test.kind !== "regex" || !test.regex.test || joinsNext || conditions[index - 1]?.joinsNext)
      return true;
    return (runTest(test.regex.test, path) === undefined) === isNegated;
  });

const CATCH_ALL = /^\^?(?:\.\*\$?|\(\.\*\)\$?)?$/;

/** Its pattern lets every path through, the empty one too. */
export function matchesAnyPath(rule: Rule): boolean {
  if (!rule.isNegated && CATCH_ALL.test(rule.regex.source)) return true;
  return rule.regex.test !== undefined && matchesPath(rule, "") && takesEverything(rule);
}

export const takesEverything = (rule: Rule): boolean =>
  !overlap(languages.complement(languageOfRule(rule)), languageOfSource("."));

/** A condition finds a file that is named after the request, so the request's folder exists. */
export const provesFile = (rule: Rule): boolean => fileTestsOf(rule).some(({ isNegated }) => !isNegated);

/** It is `-f` for the name that Apache has made of the request. */
export const testsMappedFile = (line: RuleCondition): boolean =>
  line.test.kind === "file" && /[fs]/.test(line.test.letter) && testsVariable(line, /^(?:request|script)_filename$/i);

const excludesFolders = (rule: Rule): boolean =>
  fileTestsOf(rule).some(
    (line) => testsRequestedFile(line) && (line.isNegated ? line.letter === "d" : /[fsF]/.test(line.letter)),
  );

/** It may rewrite the name of a folder without its slash. */
export const mayTakeFolder = (rule: Rule): boolean =>
  !excludesFolders(rule) &&
  (rule.isNegated || !(/^\^?\$$/.test(rule.regex.source) || endsOf(widerTest(rule.regex)).suffix.endsWith("/")));

/** Whether the rule applies does not hang on the path, only on things that last for the whole request. */
export function ignoresPath(rule: Rule): boolean {
  const reads = (names: RegExp): boolean =>
    rule.conditions.some(({ subject }) =>
      subject.some((piece) => typeof piece === "object" && (piece.kind !== "variable" || names.test(piece.name))),
    );
  const needsRequestLine = rule.conditions.some(
    ({ subject: [first], isNegated }) =>
      !isNegated && typeof first === "object" && first.kind === "variable" && /^the_request$/i.test(first.name),
  );
  return needsRequestLine || (takesEverything(rule) && !reads(/URI|FILENAME|QUERY|ENV:/i));
}

/** The target is all that the rule has matched, and more, as in `^(.*)$ $1.html`. */
export function lengthens({ regex, target = [] }: Rule): boolean {
  const addsText = target.some((piece) => typeof piece === "string" && !piece.startsWith("?"));
  const keepsAll = target.some((piece) => typeof piece === "object" && piece.kind === "rule" && piece.group === 1);
  return (
    addsText &&
    keepsAll &&
    /^\^(?:\(\?![^()]*\))?\([^()]*\)\$$/.test(regex.source) &&
    !target.some((piece) => String(piece).includes("?"))
  );
}

/** At least every text that the rule's pattern lets through. */
export function languageOfRule({ regex, isNegated }: Pick<Rule, "regex" | "isNegated">): Language {
  if (!isNegated) return languageOf(widerTest(regex));
  return regex.test ? languages.complement(languageOf(regex.test)) : languages.EVERYTHING;
}

/** The target may be just what the rule has matched: it has a group, and no text that the pattern lacks. */
export const mayKeepPath = (rule: Rule): boolean =>
  !provesFile(rule) &&
  groupsIn(rule.target ?? [], "rule").length > 0 &&
  rule.target!.every(
    (piece) =>
      typeof piece !== "string" || rule.regex.source.replaceAll("\\", "").includes(piece.replace(/^\/|\?.*/gs, "")),
  );
