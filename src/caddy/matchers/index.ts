import { split } from "../../analysis/conditions";
import type { AbstractState } from "../../analysis/abstract-state";
import { all, any, match, not } from "../../ir/build";
import { keyOf } from "../../ir/keys";
import type { Step } from "../../ir/steps";
import type { Condition, Exists, Match, Value } from "../../ir/values";
import {
  conjunctsOf,
  isField,
  isGuard,
  isWholePath,
  someCondition,
  someStep,
  valuesOfCondition,
  valuesOfTemplate,
} from "../../ir/walk";
import { below, fixedEnds, languages, memoizedWeakly, union, type Language } from "../../regex";
import type { Pattern } from "../../regex/types";
import { type BlockContext } from "../scope";
import { keyOfNodes, negated, type Matcher, type MatcherLine } from "../tree";
import { keyOfWord } from "../words";
import { capturesItself, capturingMatches, declareCaptures } from "./captures";
import { expressionTest, type Testing } from "./expression";
import { nameInCrowd, nameMatcher } from "./naming";
import { absenceTests, pathGlobs, simpleTests, type PathUse } from "./simple";

const isPlainMatch = (condition: Condition): condition is Match =>
  condition.kind === "match" && condition.id === undefined;

/** Alternatives about one subject become one pattern, and those about the client one list. */
function joinAlternatives(alternatives: Condition[]): Condition[] {
  const groups = new Map<unknown, Condition[]>();
  for (const one of alternatives) {
    const key =
      isPlainMatch(one) && !keyOf(one.subject).includes("errorStatus")
        ? keyOf(one.subject)
        : one.kind === "client"
          ? `client ${one.isPeer}`
          : one;
    if (!groups.get(key)?.push(one)) groups.set(key, [one]);
  }
  return [...groups.values()].map((group): Condition => {
    const [first] = group;
    if (group.length === 1) return first;
    if (first.kind === "match") return match(first.subject, union(group.map((one) => (one as Match).pattern)));
    return {
      ...(first as Extract<Condition, { kind: "client" }>),
      ranges: group.flatMap((one) => (one.kind === "client" ? one.ranges : [])),
    };
  });
}

/** A set can hold one `path_regexp`, so a folder and a pattern for the path become one pattern where that is the same test. */
function joinPathTests(parts: Condition[]): Condition[] {
  const tests = parts.filter((one): one is Match => one.kind === "match" && isWholePath(one.subject));
  const folder =
    tests.length === 2
      ? tests.find((one) => isPlainMatch(one) && fixedEnds(one.pattern).prefix.endsWith("/"))
      : undefined;
  const other = tests.find((one) => one !== folder);
  if (!folder || !other || other.id !== undefined) return parts;
  const both = languages.intersect(languages.ofPattern(folder.pattern), languages.ofPattern(other.pattern));
  const isWithin = (a: Language, b: Language): boolean =>
    languages.isSoonEmpty(languages.intersect(a, languages.complement(b)));
  const isSame = (pattern: Pattern): boolean =>
    isWithin(both, languages.ofPattern(pattern)) && isWithin(languages.ofPattern(pattern), both);
  const pattern = [other.pattern, folder.pattern, below(other.pattern, fixedEnds(folder.pattern).prefix)].find(isSame);
  return pattern
    ? parts.flatMap((one) => (one === folder ? [match(folder.subject, pattern)] : one === other ? [] : [one]))
    : parts;
}

/** The condition with negations at its leaves and as few leaves as can be. */
export const tidyCondition = memoizedWeakly((condition: Condition): Condition => tidied(condition, false));

function tidied(condition: Condition, isNegated: boolean): Condition {
  if (condition.kind === "not") return tidied(condition.condition, !isNegated);
  if (condition.kind === "all" || condition.kind === "any") {
    const parts = condition.conditions.map((one) => tidied(one, isNegated));
    const joined = (condition.kind === "all") === isNegated ? any(...parts) : all(...parts);
    if (joined.kind === "any") {
      const required = joined.conditions.flatMap((one) => (one.kind === "not" ? [one.condition] : []));
      const fewer = joinPathTests(required);
      const others = joined.conditions.filter(({ kind }) => kind !== "not");
      return any(...joinAlternatives(fewer === required ? joined.conditions : [...fewer.map(not), ...others]));
    }
    const denied = conjunctsOf(joined).flatMap((one) => (one.kind === "not" ? [one.condition] : []));
    return all(
      ...joinPathTests(conjunctsOf(joined).filter((one) => one.kind !== "not")),
      ...joinAlternatives(denied).map(not),
    );
  }
  const [value] = isPlainMatch(condition) && condition.subject.length === 1 ? condition.subject : [];
  const isBelowFolder = typeof value === "object" && value.kind === "path" && value.after?.endsWith("/");
  const leaf = isBelowFolder
    ? match([{ kind: "path" }], below((condition as Match).pattern, value.after as string))
    : condition;
  return isNegated ? not(leaf) : leaf;
}

/** Drops a test of the path that the others make needless, such as "not the root" beside "not a folder". */
function withoutImplied(parts: Condition[], known: AbstractState): Condition[] {
  if (parts.length < 2 || parts.length > 5 || known.crowd.size > 0) return parts;
  let kept = parts;
  for (const part of parts) {
    if (!isPlainMatch(part.kind === "not" ? part.condition : part)) continue;
    const others = kept.filter((one) => one !== part);
    const given = split(all(...others), known).yes;
    if (given && others.length > 0 && !split(part, given).no) kept = others;
  }
  return kept;
}

/** The matchers of a set run in no fixed order, so one of them cannot read what another captures. */
export function readsOwnCaptures(condition: Condition): boolean {
  const ids = new Set(
    capturingMatches(condition)
      .filter(capturesItself)
      .map((one) => one.id),
  );
  return ids.size > 0 && valuesOfCondition(condition).some((value) => value.kind === "capture" && ids.has(value.id));
}

/** Two lines of one kind are alternatives or an error; headers of different names are the exception. */
const kindOf = ({ name, args }: MatcherLine): string =>
  name.startsWith("header") ? `${name} ${keyOfWord(args[0])}` : name;

function testsFor(parts: Condition[], testing: Testing, use: PathUse): MatcherLine[] {
  const tests: MatcherLine[] = [];
  const rest: Condition[] = [];
  const absent = parts.flatMap((part) =>
    part.kind === "not" && part.condition.kind === "exists" ? [part.condition] : [],
  );
  const absence =
    absent.length > 0 ? absenceTests(absent as Exists[], testing, absent.length === parts.length) : undefined;
  // A set takes one `path_regexp`, which is best left to the test that `path` cannot make.
  const isGlob = (part: Condition): boolean => isPlainMatch(part) && isWholePath(part.subject) && !!pathGlobs(part);
  const isCrowded = parts.filter((part) => part.kind === "match" && isWholePath(part.subject)).length > 1;
  for (const part of isCrowded ? parts.toSorted((a, b) => Number(isGlob(a)) - Number(isGlob(b))) : parts) {
    const isNegated = part.kind === "not";
    const leaf = isNegated ? part.condition : part;
    if (isNegated && leaf.kind === "exists") {
      if (!absence) rest.push(part);
      continue;
    }
    const isSecond = !isNegated && tests.some((other) => !other.isNegated && other.name === "path_regexp");
    const found = simpleTests(leaf, testing, isNegated ? "exactly" : use, isSecond)?.map((test) =>
      isNegated ? negated(test) : test,
    );
    const isTaken = (test: MatcherLine): boolean =>
      !test.isNegated && tests.some((other) => !other.isNegated && kindOf(other) === kindOf(test));
    if (found && !found.some(isTaken)) tests.push(...found);
    else rest.push(part);
  }
  return [...tests, ...(absence ?? []), ...(rest.length > 0 ? [expressionTest(all(...rest), testing)] : [])];
}

/** Only `path` and `path_regexp` see the path cleaned. */
function readsUncleanPath(condition: Condition, known: AbstractState): boolean {
  const isOfPath = (value: Value): boolean =>
    value.kind === "path" ||
    isField(value, "originalPath") ||
    (value.kind === "variable" &&
      (known.variables.get(value.name)?.source ?? []).some((part) => typeof part === "object" && part.kind === "path"));
  return someCondition(
    condition,
    (one) => one.kind === "match" && !isWholePath(one.subject) && valuesOfTemplate(one.subject).some(isOfPath),
  );
}

const positivesOf = (condition: Condition): Condition[] =>
  "conditions" in condition ? condition.conditions.flatMap(positivesOf) : [condition];

export interface MatcherRequest {
  when: Condition;
  /** What the branch does, which helps to name its matcher. */
  steps: Step[];
  known: AbstractState;
  /** Other letter cases of the path may match too. */
  mayIgnoreCase?: boolean;
  isGuarded?: boolean;
  /** What to call it, where the caller knows best. */
  name?: string;
}

export function lowerMatcher(
  { when, steps, known, mayIgnoreCase = false, isGuarded, name }: MatcherRequest,
  context: BlockContext,
): Matcher {
  const isOrdered = readsOwnCaptures(when);
  const condition = isOrdered ? when : tidyCondition(when);
  const candidates = name ? [name] : (nameInCrowd(condition, known.crowd) ?? nameMatcher(condition, steps));
  const names = declareCaptures(condition, candidates, context.scope);
  const parts = withoutImplied(conjunctsOf(condition), known);
  const ofPath = parts.filter((one) => (one.kind === "not" ? one.condition : one).kind === "match");
  const testing = {
    context,
    known: (ofPath.length < parts.length && split(all(...ofPath), known).yes) || known,
    names,
    isGuarded,
    refusing: someStep(steps, isGuard) ? new Set(parts.flatMap(positivesOf)) : undefined,
  };
  if (readsUncleanPath(condition, known)) context.scope.readsUncleanPath = true;
  const build = (use: PathUse): Matcher => {
    const tests = isOrdered ? [expressionTest(condition, testing)] : testsFor(parts, testing, use);
    const paths = tests.find(({ name, isNegated }) => name === "path" && !isNegated)?.args;
    const path = paths?.length === 1 ? (paths[0] as string) : undefined;
    const isInline = tests.length === 1 && path !== undefined && path.startsWith("/");
    const key = keyOfNodes(tests);
    return {
      tests,
      path,
      isInline,
      names: candidates,
      regexNames: [...names.values()],
      key,
      withoutPath: () => build("never"),
    };
  };
  return build(mayIgnoreCase ? "loosely" : "exactly");
}
