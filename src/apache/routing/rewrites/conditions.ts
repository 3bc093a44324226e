// When a rule applies.
import { all, ALWAYS, not, template } from "../../../ir/build";
import { keyOf } from "../../../ir/keys";
import type { Condition, Origin, Template } from "../../../ir/values";
import { attempt, Untranslatable } from "../../../reader/problems";
import { allOf, anyOf } from "../../../reader/steps";
import { below } from "../../../regex";
import type { Pattern } from "../../../regex/types";
import { testOf, widerTest } from "../../config/patterns";
import { groupsIn } from "../../config/rewrite-syntax";
import { provesFile, testsMappedFile } from "../../config/rule-traits";
import { groupsUsed, type Rule, type RuleCondition } from "../../config/rules";
import { type Captures, compareTexts, type Matched, matchText, NO_CAPTURES } from "../../values/conditions";
import { type Facts, newMatchId } from "../../values/context";
import { Translator } from "../../values/expressions";
import { belowFileToo, fileTest, onFilename } from "../../values/places";
import { unmarked } from "../../values/server-variables";
import { expand, type Groups } from "../../values/substitutions";
import { ownFolder } from "./own-folder";

/** What a rule's pattern is tested on. With `folder`, the part of it below that URL. */
export interface Subject {
  text: Template;
  folder?: string;
}

export interface Applying {
  /** Where `problems` has any, this holds at least when the rule applies. */
  condition: Condition;
  /** The part of it that the rule's RewriteCond lines make up. */
  ofLines: Condition;
  groups: Groups;
  problems: [Origin, Untranslatable][];
}

/** Conditions joined by [OR]. */
function alternativesOf(conditions: RuleCondition[]): RuleCondition[][] {
  const groups: RuleCondition[][] = [];
  conditions.forEach((condition, index) => {
    if (conditions[index - 1]?.joinsNext) groups[groups.length - 1].push(condition);
    else groups.push([condition]);
  });
  return groups;
}

const captures = ({ test, isNegated }: RuleCondition): boolean =>
  (test.kind === "regex" || test.kind === "expression") && !isNegated;

/** For each set of alternatives, the groups that are read before the next pattern that is sure to match. */
function groupsWanted(rule: Rule, alternatives: RuleCondition[][]): number[][] {
  let wanted = groupsUsed(rule, "condition", []);
  const backwards = alternatives.toReversed().map((lines) => {
    const own = wanted;
    wanted = [
      ...new Set([
        ...(lines.every(captures) ? [] : wanted),
        ...lines.flatMap(({ subject }) => groupsIn(subject, "condition")),
      ]),
    ];
    return own;
  });
  return backwards.reverse();
}

interface Testing {
  /** The groups that will be used. */
  wanted: number[];
  id?: string;
  /** Another condition of the rule finds the requested file, or one beside it. */
  isFileSure: boolean;
}

function testCondition(
  line: RuleCondition,
  groups: Groups,
  facts: Facts,
  { wanted, id, isFileSure }: Testing,
): Matched {
  const { test } = line;
  if (test.kind === "invalid") throw test.problem;
  if (test.kind === "expression") {
    const translator = new Translator(facts, groups.rule, wanted.length > 0);
    return { condition: translator.condition(test.expression), captures: translator.captures };
  }
  const subject = unmarked(expand(line.subject, groups, facts));
  if (test.kind === "regex") {
    const { condition, captures } = matchText(subject, testOf(test.regex), facts, { groups: wanted, id });
    const isCut = !isFileSure && keyOf(subject) === keyOf(facts.filename);
    return {
      condition: isCut ? onFilename(condition, testOf(test.regex), wanted.length > 0, facts) : condition,
      captures,
    };
  }
  const condition =
    test.kind === "file"
      ? fileTest(test.letter, subject, facts)
      : compareTexts(test.operator, subject, template(test.text), line.ignoreCase, facts);
  return { condition, captures: NO_CAPTURES };
}

function testPattern(rule: Rule, { text, folder }: Subject, facts: Facts, problems: Applying["problems"]): Matched {
  const test = attempt(() => testOf(rule.regex));
  if (test instanceof Untranslatable) problems.push([rule.origin, test]);
  if (test instanceof Untranslatable && rule.isNegated) return { condition: ALWAYS, captures: NO_CAPTURES };
  const hasExpression = rule.conditions.some(({ test }) => test.kind === "expression");
  const adapt = folder === undefined ? undefined : (pattern: Pattern): Pattern => below(pattern, folder);
  const using = (groups: number[]): Matched => matchText(text, widerTest(rule.regex), facts, { groups, adapt });
  const used = [...groupsUsed(rule, "rule"), ...(hasExpression ? [1] : [])].filter(
    (group) => group <= rule.regex.groups,
  );
  const matched = attempt(() => using(rule.isNegated ? [] : used));
  if (matched instanceof Untranslatable) problems.push([rule.origin, matched]);
  const { condition, captures } = matched instanceof Untranslatable ? using([]) : matched;
  return { condition: rule.isNegated ? not(condition) : condition, captures };
}

/** `folder` is the URL of the folder whose rule it is. */
export function whenApplies(rule: Rule, subject: Subject, facts: Facts, folder = "/"): Applying {
  const problems: Applying["problems"] = [];
  const pattern = testPattern(rule, subject, facts, problems);
  const groups: Groups = { rule: pattern.captures, condition: NO_CAPTURES };
  if (rule.conditions.length === 0) return { condition: pattern.condition, ofLines: ALWAYS, groups, problems };
  const alternatives = alternativesOf(rule.conditions);
  const isFileSure = provesFile(rule);
  const wantedOf = groupsWanted(rule, alternatives);
  const conditions = alternatives.map((lines, index) => {
    const wanted = wantedOf[index];
    const isShared = wanted.length > 0 && lines.length > 1;
    const id = isShared
      ? ((lines.every(captures) ? undefined : groups.condition.id) ?? newMatchId(facts.build))
      : undefined;
    let found: Captures | undefined;
    const options = lines.map((line) => {
      const here = { ...facts, origin: line.origin };
      const result =
        ownFolder(rule, line, folder, wanted) ??
        attempt(() =>
          testCondition(line, groups, here, { ...(captures(line) ? { wanted, id } : { wanted: [] }), isFileSure }),
        );
      if (result instanceof Untranslatable) {
        problems.push([line.origin, result]);
        return ALWAYS;
      }
      if (captures(line) && (line.test.kind === "regex" || result.captures !== groups.rule)) found ??= result.captures;
      const mayBeBelow = (rule.target || rule.status === 410) && !facts.isSubrequest && !(isFileSure && line.isNegated);
      if (mayBeBelow && testsMappedFile(line)) return belowFileToo(result.condition, line.isNegated);
      return line.isNegated ? not(result.condition) : result.condition;
    });
    groups.condition = found ?? groups.condition;
    // Apache runs off the end of a list whose last condition has [OR], and takes that for success.
    return lines.at(-1)?.joinsNext ? ALWAYS : anyOf(options);
  });
  const ofLines = allOf(conditions);
  return { condition: all(pattern.condition, ofLines), ofLines, groups, problems };
}
