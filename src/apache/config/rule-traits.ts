// What can be told about a rule without running it.
import { type Language, languages } from "../../regex";
import { languageOf, languageOfSource, overlap, runTest, widerTest } from "./patterns";
import type { Rule, RuleCondition } from "./rules";

export const matchesPath = (rule: Rule, path: string): boolean =>
  (runTest(widerTest(rule.regex), path) === undefined) === rule.isNegated;

/** The subject is one variable with such a name, and nothing else. */
export const testsVariable = ({ subject: [first, ...rest] }: RuleCondition, names: RegExp): boolean =>
  rest.length === 0 && typeof first === "object" && first.kind === "variable" && names.test(first.name);

/** A condition holds only for a missing file or a folder, or looks for a file beside the requested one. */
export const sparesFiles = ({ conditions }: Rule): boolean =>
  conditions.some(({ subject, test, isNegated, joinsNext }, index) => {
    const [first] = subject;
    if (test.kind !== "file" || joinsNext || conditions[index - 1]?.joinsNext) return false;
    const isRequested = subject.length === 1 && typeof first === "object" && first.kind === "variable";
    return isRequested ? isNegated === /[fsF]/.test(test.letter) : !isNegated;
  });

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
export const provesFile = ({ conditions }: Rule): boolean =>
  conditions.some(({ test, isNegated, joinsNext }) => test.kind === "file" && !isNegated && !joinsNext);

export const needsMissingFile = ({ conditions }: Rule): boolean =>
  conditions.some(
    ({ test, isNegated, joinsNext }) => test.kind === "file" && test.letter === "f" && isNegated && !joinsNext,
  );

export const excludesFolders = ({ conditions }: Rule): boolean =>
  conditions.some(
    ({ test, isNegated, joinsNext }) => test.kind === "file" && !joinsNext && isNegated === (test.letter === "d"),
  );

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
    /^\^\([^()]*\)\$$/.test(regex.source) &&
    !target.some((piece) => String(piece).includes("?"))
  );
}

/** At least every text that the rule's pattern lets through. */
export function languageOfRule({ regex, isNegated }: Rule): Language {
  if (!isNegated) return languageOf(widerTest(regex));
  return regex.test ? languages.complement(languageOf(regex.test)) : languages.EVERYTHING;
}
