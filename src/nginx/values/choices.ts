import { READABLE_LIST } from "../../ir/budgets";
import { all, ALWAYS, any, NEVER, not, textOf } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Origin, Template } from "../../ir/values";
import { anyOf, firstOf } from "../../reader/steps";

export interface Case<Result> {
  when: Condition;
  result: Result;
  origin?: Origin;
}

/** A value that conditions decide: the result of the first case that holds. The last case always does. */
export type Choice = Case<Template>[];

export const either = (when: Condition, yes: string, no: string): Choice => [
  { when, result: yes ? [yes] : [] },
  { when: ALWAYS, result: no ? [no] : [] },
];

function joined(conditions: Condition[]): Condition {
  const areRanges = conditions.length > 1 && conditions.every((one) => one.kind === "client" && !one.isPeer);
  return areRanges
    ? { kind: "client", ranges: conditions.flatMap((one) => (one.kind === "client" ? one.ranges : [])) }
    : anyOf(conditions);
}

/** Neighbouring cases with the same result become one. */
export function joinCases<Result>(cases: Case<Result>[]): Case<Result>[] {
  const runs: Case<Result>[][] = [];
  for (const one of cases) {
    if (runs.length > 0 && runs.at(-1)![0].result === one.result) runs.at(-1)!.push(one);
    else runs.push([one]);
  }
  return runs.map((run) => ({ ...run[0], when: joined(run.map(({ when }) => when)) }));
}

/** Holds when the first case that holds says so. A long list is halved, so that the condition stays shallow. */
export function firstSays(given: Case<boolean>[]): Condition {
  const cases = joinCases(given);
  if (cases.length <= READABLE_LIST)
    return cases.reduceRight((rest, { when, result }) => (result ? any(when, rest) : all(not(when), rest)), NEVER);
  const [first, second] = [cases.slice(0, cases.length >> 1), cases.slice(cases.length >> 1)];
  const refusals = first.flatMap(({ when, result }) => (result ? [] : when));
  return any(firstSays(first), all(not(joined(refusals)), firstSays(second)));
}

/** Holds when the chosen text is accepted. Undefined when some result is not plain text. */
export function choiceIs(choice: Choice, accepts: (text: string) => boolean): Condition | undefined {
  const texts = choice.map(({ result }) => textOf(result));
  if (texts.includes(undefined)) return undefined;
  return firstSays(choice.map(({ when }, index) => ({ when, result: accepts(texts[index]!) })));
}

/** Runs the steps of the first case that holds. The last case always does. */
export function chooseAmong(cases: Case<Step[]>[]): Step[] {
  const branches = cases.slice(0, -1).map(({ when, result, origin }) => ({ when, steps: result, origin }));
  const otherwise = cases.at(-1)!.result;
  return firstOf(branches, otherwise);
}
