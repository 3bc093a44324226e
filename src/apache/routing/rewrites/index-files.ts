// Which rules tell a folder's index file from the folder, so that Apache's subrequest for it has to meet them.
import { languages } from "../../../regex";
import { endsOf, hasIndexWithoutFolder, languageOf, overlap, widerTest } from "../../config/patterns";
import { languageOfRule, matchesPath, sparesFiles, testsVariable } from "../../config/rule-traits";
import { isRefusal, rewritesInside, type Rule, type RuleCondition } from "../../config/rules";

const REQUESTED_FILE = /^(?:request_uri|(?:request|script)_filename)$/i;

/** The condition may hold for an index file and fail for its folder. */
function picksIndex({ test, isNegated }: RuleCondition, name: string): boolean {
  if (test.kind === "file") return isNegated ? test.letter === "d" : /[fs]/.test(test.letter);
  if (test.kind !== "regex" || !test.regex.test) return false;
  const texts = languageOf(test.regex.test);
  return hasIndexWithoutFolder(isNegated ? languages.complement(texts) : texts, name);
}

function byCondition(rule: Rule, name: string): boolean {
  const conditions = rule.conditions.filter((condition) => testsVariable(condition, REQUESTED_FILE));
  const takesFolders = conditions.some(
    ({ test, isNegated }) => test.kind === "file" && test.letter === "d" && !isNegated,
  );
  if (takesFolders || !conditions.some((condition) => picksIndex(condition, name))) return false;
  return overlap(languageOfRule(rule), languages.concat(languages.EVERYTHING, languages.ofText(name)));
}

function byPattern(rule: Rule, name: string, onDisk: string[]): boolean {
  const differs = (path: string): boolean => matchesPath(rule, path) && !matchesPath(rule, path.replace(/[^/]*$/, ""));
  if (!isRefusal(rule)) return onDisk.some(differs) || (differs(name) && !differs("other.file"));
  const { lowerSuffix, exact } = endsOf(widerTest(rule.regex));
  const lower = name.toLowerCase();
  const mayEndInName = rule.isNegated || lowerSuffix.endsWith(lower) || (!exact && lower.endsWith(lowerSuffix));
  return mayEndInName && hasIndexWithoutFolder(languageOfRule(rule), name);
}

/** The rule does something to an index file that it does not do to the file's folder. */
export function singlesOutIndex(rule: Rule, name: string, onDisk: string[]): boolean {
  if (rule.skipsSubrequests || !(isRefusal(rule) || rewritesInside(rule)) || sparesFiles(rule)) return false;
  return byPattern(rule, name, onDisk) || byCondition(rule, name);
}
