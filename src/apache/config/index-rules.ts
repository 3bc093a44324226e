// Apache asks for each index file in a subrequest, which meets the rules again. These are the rules that have a say there.
import { languages, mayEndIn } from "../../regex";
import {
  endsOf,
  hasIndexWithoutFolder,
  languageOf,
  languageOfSource,
  mayEndWith,
  overlap,
  readRegex,
  type Regex,
  runTest,
  widerTest,
} from "./patterns";
import { languageOfRule, matchesPath, mayKeepPath, testsRequestedFile, testsVariable } from "./rule-traits";
import { isRefusal, jumps, rewritesInside, stops, type Rule, type RuleCondition } from "./rules";

/** Subrequests skip whatever has [R], also with a status that is no redirect. */
export const skipsSubrequests = (rule: Rule): boolean => Boolean(rule.skipsSubrequests || rule.hasRedirectFlag);

/** Jumps count the rules, so among them one that is skipped keeps its place. */
export function inSubrequest(rules: Rule[]): Rule[] {
  const idle: Partial<Rule> = { regex: readRegex("^"), isNegated: true, chains: false, target: undefined };
  if (!rules.some(jumps)) return rules.filter((rule) => !skipsSubrequests(rule));
  return rules.map((rule) => (skipsSubrequests(rule) ? { ...rule, ...idle } : rule));
}

type Applying = Pick<Rule, "regex" | "isNegated" | "conditions">;

/** False only if no path that ends in the name passes. */
function mayMatch({ regex: { test }, isNegated }: Applying, name: string): boolean {
  return isNegated || test?.kind !== "pattern" || (mayEndWith(test, name) && mayEndIn(test.pattern, name.slice(-1)));
}

/** An index file may pass and its folder fail, or without `forIndex` the other way round. Languages are the last resort. */
function passesAlone(regex: Regex, name: string, forIndex: boolean): boolean {
  const { test } = regex;
  if (!test) return true;
  if (/^[^|]*\/(?:\(?\.\*\)?\$?)?$/.test(regex.source) && test.kind === "pattern") return false;
  if (forIndex && !mayMatch({ regex, isNegated: false, conditions: [] }, name)) return false;
  const { prefix, suffix } = endsOf(test);
  const passes = (path: string): boolean => runTest(test, path) !== undefined;
  if (suffix && passes(prefix + name) === forIndex && passes(prefix) !== forIndex && prefix.endsWith("/")) return true;
  return hasIndexWithoutFolder(forIndex ? languageOf(test) : languages.complement(languageOf(test)), name);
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
  return test.kind !== "regex" || passesAlone(test.regex, name, isNegated !== forIndex);
}

/** With `forIndex`, the rule may apply to an index file and not to its folder; without, the other way round. */
export function singlesOut(rule: Applying, name: string, forIndex = true): boolean {
  if (forIndex && !mayMatch(rule, name)) return false;
  if (!rule.conditions.some((line) => varies(line, name, forIndex)))
    return passesAlone(rule.regex, name, rule.isNegated !== forIndex);
  return overlap(
    languageOfRule(rule),
    languages.concat(languageOfSource("(?:^|/)$"), languages.ofText(forIndex ? name : "")),
  );
}

/** The rule may rewrite a folder to itself. Apache ignores that, and goes on to its index file. */
function mayKeepFolder(rule: Rule): boolean {
  const [first, ...others] = rule.target ?? [];
  if (!rewritesInside(rule) || String(first).startsWith("/") || !String(others.at(-1) ?? first).endsWith("/"))
    return false;
  return typeof first === "string" && others.length === 0 ? matchesPath(rule, first) : mayKeepPath(rule);
}

/** The rules that the subrequest needs, if any that `acts` may do there what it did not do to the folder. */
export function rulesForIndex(all: Rule[], name: string, acts: (rule: Rule) => boolean, isMoved = false): Rule[] {
  // Once a rule has ended the list for the folder alone, any later one may be new to the subrequest.
  let isNew = isMoved || all.some(jumps);
  const acting = new Set<Rule>();
  for (const rule of all.filter((one) => !skipsSubrequests(one))) {
    if (acts(rule) && (isNew || mayKeepFolder(rule) ? mayMatch(rule, name) : singlesOut(rule, name))) acting.add(rule);
    if (rule.assignments.length > 0) isNew ||= singlesOut(rule, name) || singlesOut(rule, name, false);
    if (!rule.target && stops(rule) && !isRefusal(rule)) isNew ||= singlesOut(rule, name, false);
  }
  const upToLast = all.slice(0, all.findLastIndex((rule) => acting.has(rule)) + 1);
  if (upToLast.some(jumps)) return inSubrequest(upToLast);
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
