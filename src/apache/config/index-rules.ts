// Apache asks for each index file in a subrequest, which meets the rules again. These are the rules that have a say there.
import { languages, mayEndIn } from "../../regex";
import {
  hasIndexWithoutFolder,
  languageOf,
  languageOfSource,
  overlap,
  readRegex,
  runTest,
  widerTest,
} from "./patterns";
import { languageOfRule, testsRequestedFile, testsVariable } from "./rule-traits";
import { isRefusal, jumps, type Rule, type RuleCondition, stops } from "./rules";

/** Subrequests skip whatever has [R], also with a status that is no redirect. */
export const skipsSubrequests = (rule: Rule): boolean => Boolean(rule.skipsSubrequests || rule.hasRedirectFlag);

type Applying = Pick<Rule, "regex" | "isNegated" | "conditions">;

function mayMatch(rule: Applying, name: string): boolean {
  const { test } = rule.regex;
  if (rule.isNegated || test?.kind !== "pattern") return true;
  return (
    !/[^\\|]\$$/.test(test.pattern.source) ||
    test.pattern.source.includes("|") ||
    mayEndIn(test.pattern, name.slice(-1))
  );
}

/** The condition may hold for one of a folder and its index file, and fail for the other. */
function varies(line: RuleCondition, name: string, forIndex: boolean): boolean {
  const { test, subject, isNegated } = line;
  if (test.kind === "expression") return /URI|FILENAME|SUBREQ|\$\d/i.test(line.origin.text);
  // A subrequest is a GET.
  if (testsVariable(line, /^request_method$/i)) {
    const isMet =
      test.kind === "regex"
        ? runTest(widerTest(test.regex), "GET") !== undefined
        : "text" in test && test.text === "GET";
    return (isMet !== isNegated) === forIndex;
  }
  const readsPath = subject.some(
    (piece) => typeof piece === "object" && (piece.kind !== "variable" || /URI|FILENAME/i.test(piece.name)),
  );
  if (!readsPath || !testsRequestedFile(line)) return readsPath;
  if (test.kind === "file") return !/[lLh]/.test(test.letter) && ((test.letter === "d") === isNegated) === forIndex;
  if (test.kind !== "regex" || !test.regex.test) return true;
  const texts = languageOf(test.regex.test);
  return hasIndexWithoutFolder(isNegated === forIndex ? languages.complement(texts) : texts, name);
}

/** With `forIndex`, the rule may apply to an index file and not to its folder; without, the other way round. */
export function singlesOut(rule: Applying, name: string, forIndex = true): boolean {
  if (forIndex && !mayMatch(rule, name)) return false;
  const paths = languageOfRule(rule);
  const wanted = forIndex
    ? languages.concat(languageOfSource("(?:^|/)$"), languages.ofText(name))
    : languageOfSource("(?:^|/)$");
  if (rule.conditions.some((line) => varies(line, name, forIndex))) return overlap(paths, wanted);
  if (!rule.isNegated && /\/\(?\.\*\)?\$?$/.test(rule.regex.source) && !rule.regex.source.includes("|")) return false;
  return hasIndexWithoutFolder(forIndex ? paths : languages.complement(paths), name);
}

/** The rules that the subrequest needs, if any that `acts` may do there what it did not do to the folder. */
export function rulesForIndex(all: Rule[], name: string, acts: (rule: Rule) => boolean, isMoved = false): Rule[] {
  // Once a rule has ended the list for the folder alone, any later one may be new to the subrequest.
  let isNew = isMoved || all.some(jumps);
  const acting = new Set<Rule>();
  for (const rule of all.filter((one) => !skipsSubrequests(one))) {
    if (acts(rule) && (isNew ? mayMatch(rule, name) : singlesOut(rule, name))) acting.add(rule);
    if (rule.assignments.length > 0) isNew ||= singlesOut(rule, name) || singlesOut(rule, name, false);
    if (!rule.target && stops(rule) && !isRefusal(rule)) isNew ||= singlesOut(rule, name, false);
  }
  const upToLast = all.slice(0, all.findLastIndex((rule) => acting.has(rule)) + 1);
  const never: Partial<Rule> = { regex: readRegex("^"), isNegated: true, chains: false, target: undefined };
  if (upToLast.some(jumps)) return upToLast.map((rule) => (skipsSubrequests(rule) ? { ...rule, ...never } : rule));
  const bears = (rule: Rule): boolean =>
    rule.target || isRefusal(rule) ? singlesOut(rule, name) : mayMatch(rule, name);
  return upToLast.filter((rule) => acting.has(rule) || (!skipsSubrequests(rule) && bears(rule)));
}

/** The target is a folder whenever the path is one, and its index file is what the rule makes of the path's. */
export const keepsRest = ({ regex, target = [] }: Rule): boolean => {
  const last = target.at(-1);
  return (
    /\(\.\*\)\$?$/.test(regex.source) && typeof last === "object" && last.kind === "rule" && last.group === regex.groups
  );
};

/** The target's path ends in an extension, or lies below a script. */
export const namesFile = ({ target = [] }: Rule): boolean =>
  /\.\w+$|\.php\//.test(
    target
      .map((piece) => (typeof piece === "string" ? piece : " "))
      .join("")
      .replace(/\?.*/s, ""),
  );
