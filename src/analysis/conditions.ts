import { re2, union } from "../regex";
import type { Pattern } from "../regex/types";
import { ALWAYS, NEVER, all, any, not } from "../ir/build";
import { keyOf, same } from "../ir/keys";
import type { Condition, Match } from "../ir/values";
import { isWholePath, mapConditionTemplates, someCondition } from "../ir/walk";
import { assumeExists, decideExists, existsKey, plainest } from "./disk";
import { fold } from "./fold";
import { join } from "./join";
import type { AbstractState } from "./abstract-state";
import { constantOf, termKey } from "./terms";

/** What is left to test of a condition, and what is known on each side of it. A side that cannot be reached is absent. */
export interface Split {
  condition: Condition;
  yes?: AbstractState;
  no?: AbstractState;
}

const decided = (holds: boolean, known: AbstractState): Split =>
  holds ? { condition: ALWAYS, yes: known } : { condition: NEVER, no: known };

export const hasCaptures = (condition: Condition): boolean =>
  someCondition(condition, (one) => one.kind === "match" && one.id !== undefined);

/** Equal for two conditions that are sure to agree, also across rewrites. */
function factKey(condition: Condition, known: AbstractState): string {
  switch (condition.kind) {
    case "all":
    case "any":
      return `${condition.kind}(${condition.conditions.map((one) => factKey(one, known)).join()})`;
    case "not":
      return `!${factKey(condition.condition, known)}`;
    case "match":
      return `${termKey(known.termOf(condition.subject))}~${condition.pattern.source}`;
    case "compare":
      return `${termKey(known.termOf(condition.left))}${condition.operator}${condition.numeric}${termKey(known.termOf(condition.right))}`;
    case "exists":
      return existsKey(condition, known);
    default:
      return keyOf(condition);
  }
}

function splitFact(condition: Condition, known: AbstractState): Split {
  const key = factKey(condition, known);
  const holds = known.truths.get(key);
  return holds === undefined
    ? { condition, yes: known.record(key, true), no: known.record(key, false) }
    : decided(holds, known);
}

/** Every path starts with a slash, so `^/?` before a word or a capture of the rest always takes it. */
const withCertainSlash = (pattern: Pattern): Pattern =>
  pattern.source.startsWith("^/?") && /^\^\/\?(?:\(\.\*\)|\w)/.test(pattern.source)
    ? re2(`^/${pattern.source.slice(3)}`)
    : pattern;

function splitMatch(given: Match, known: AbstractState, keepsCaptures: boolean): Split {
  const { id } = given;
  const pattern = isWholePath(given.subject) ? withCertainSlash(given.pattern) : given.pattern;
  const source = fold(given.subject, known, { isPath: id === undefined });
  const subject = known.termOf(source);
  const holds = known.decide(subject, pattern);
  if (holds === false) return decided(false, known);
  const matched = holds ? known : known.assume(subject, pattern, true);
  const yes = id === undefined ? matched : matched.capture(id, { subject, source, pattern });
  const isFolded = id === undefined || (!keepsCaptures && constantOf(known.settle(subject)) !== undefined);
  if (holds && isFolded) return decided(true, yes);
  const isAsGiven = source === given.subject && pattern === given.pattern && holds === given.isCertain;
  const condition: Match = isAsGiven ? given : { kind: "match", subject: source, pattern, id, isCertain: holds };
  return { condition, yes, no: holds ? undefined : known.assume(subject, pattern, false) };
}

function splitCompare(condition: Extract<Condition, { kind: "compare" }>, known: AbstractState): Split {
  const [left, right] = [known.termOf(condition.left), known.termOf(condition.right)];
  if (known.isSame(left, right)) return decided(condition.operator !== "<", known);
  const isText = condition.operator === "==" && !condition.numeric;
  if (isText && known.differ(left, right)) return decided(false, known);
  return splitFact(condition, known);
}

function splitAll(conditions: Condition[], known: AbstractState, keepsCaptures: boolean): Split {
  const left: Condition[] = [];
  const failures: AbstractState[] = [];
  let yes = known;
  for (const condition of conditions) {
    const part = split(condition, yes, keepsCaptures);
    if (!part.yes) return decided(false, known);
    left.push(part.condition);
    if (part.no) failures.push(part.no);
    yes = part.yes;
  }
  const condition = all(...left);
  if (failures.length <= 1) return { condition, yes, no: failures[0]?.with({ captures: known.captures }) };
  const key = factKey(condition, yes);
  return known.truths.get(key) === false ? decided(false, known) : { condition, yes, no: known.record(key, false) };
}

function splitAny(conditions: Condition[], known: AbstractState): Split {
  const left: Condition[] = [];
  const successes: AbstractState[] = [];
  let no: AbstractState | undefined = known;
  let hasEarlierCaptures = false;
  for (const condition of conditions) {
    const part: Split = split(condition, no, hasEarlierCaptures);
    hasEarlierCaptures ||= hasCaptures(part.condition);
    left.push(part.condition);
    if (part.yes) successes.push(part.yes);
    no = part.no;
    if (!no) break;
  }
  const isPlain = !no && !hasEarlierCaptures;
  const condition = isPlain ? ALWAYS : any(...left);
  let yes = join(known, successes);
  if (!yes || !no || condition.kind !== "any") return { condition, yes, no };
  const key = factKey(condition, yes);
  if (known.truths.get(key) && !hasEarlierCaptures) return decided(true, known);
  const [first] = condition.conditions;
  const isOneSubject =
    first.kind === "match" &&
    condition.conditions.every((one) => one.kind === "match" && same(one.subject, first.subject));
  if (isOneSubject && condition.conditions.length <= 16) {
    yes = yes.assume(
      known.termOf(first.subject),
      union(condition.conditions.map((one) => (one as Match).pattern)),
      true,
    );
  }
  return { condition, yes: yes.record(key, true), no };
}

export function split(condition: Condition, known: AbstractState, keepsCaptures = false): Split {
  switch (condition.kind) {
    case "constant":
      return decided(condition.value, known);
    case "all":
      return splitAll(condition.conditions, known, keepsCaptures);
    case "any":
      return splitAny(condition.conditions, known);
    case "not": {
      const inner = split(condition.condition, known);
      return { condition: inner.no ? not(inner.condition) : NEVER, yes: inner.no, no: inner.yes };
    }
    case "match":
      return splitMatch(condition, known, keepsCaptures);
    case "client":
      return splitFact(condition, known);
    default: {
      const folded = mapConditionTemplates(condition, (parts) =>
        fold(parts, known, { isPath: condition.kind === "exists" }),
      ) as typeof condition;
      if (folded.kind === "compare") return splitCompare(folded, known);
      const test = plainest(folded, known);
      const holds = decideExists(test, known);
      if (holds !== undefined) return decided(holds, known);
      return { condition: test, yes: assumeExists(test, known, true), no: assumeExists(test, known, false) };
    }
  }
}

/** No request that is known to be so satisfies the condition. */
export const excludes = (known: AbstractState | undefined, condition: Condition): boolean =>
  !known || !split(condition, known).yes;

export const implies = (known: AbstractState | undefined, condition: Condition): boolean =>
  !known || !split(condition, known).no;
