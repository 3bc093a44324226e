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

/** Neighbouring cases with the same result become one. */
export function joinCases<Result>(cases: Case<Result>[]): Case<Result>[] {
  const runs: Case<Result>[][] = [];
  for (const one of cases) {
    if (runs.length > 0 && runs.at(-1)![0].result === one.result) runs.at(-1)!.push(one);
    else runs.push([one]);
  }
  return runs.map((run) => ({ ...run[0], when: anyOf(run.map(({ when }) => when)) }));
}

/** Holds when the first case that holds says so. */
export function firstSays(cases: Case<boolean>[]): Condition {
  return joinCases(cases).reduceRight(
    (rest, { when, result }) => (result ? any(when, rest) : all(not(when), rest)),
    NEVER,
  );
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
