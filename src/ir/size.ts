import { same } from "./keys";
import type { Step } from "./steps";
import type { Condition } from "./values";
import { conjunctsOf } from "./walk";

/** Alternatives about one subject are one pattern. Any others take a formula, which counts for more than its one line. */
function sizeOfTest(test: Condition): number {
  if (test.kind === "not") return test.condition.kind === "all" ? 3 : sizeOfTest(test.condition);
  if (test.kind !== "any") return 1;
  const [first] = test.conditions;
  const isList =
    first.kind === "match" && test.conditions.every((one) => one.kind === "match" && same(one.subject, first.subject));
  return isList ? 1 : 3;
}

function sizeOfCondition(condition: Condition): number {
  const tests = conjunctsOf(condition);
  return tests.reduce((sum, test) => sum + sizeOfTest(test), tests.length > 1 ? 2 : 0);
}

const sizeOfArm = (steps: Step[]): number => sizeOf(steps) + (steps.length > 1 || steps[0]?.kind === "choose" ? 2 : 0);

/** About as many lines as the steps will take, to choose between two forms. */
export function sizeOf(steps: Step[]): number {
  let size = 0;
  for (const step of steps) {
    if (step.kind !== "choose") size += step.kind === "proxy" || step.kind === "script" ? 4 : 1;
    else
      size += step.branches.reduce(
        (sum, { when, steps: arm }) => sum + sizeOfCondition(when) + sizeOfArm(arm),
        sizeOfArm(step.otherwise),
      );
  }
  return size;
}
