// Rules that repeat the same conditions, as one branch for those with the rules inside.
import { all, when } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Branch, Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { conjunctsOf, ends, isWholePath } from "../../ir/walk";

/** Fewer rules read as well with the tests in each. */
const LEAST_RULES = 4;

/** The step's only branch, if a request that takes it goes no further down the list. */
function ruleOf(step: Step | undefined): Branch | undefined {
  const [branch] =
    step?.kind === "choose" && step.branches.length === 1 && step.otherwise.length === 0 ? step.branches : [];
  return branch && ends(branch.steps) ? branch : undefined;
}

const isOfRequestedFile = (test: Condition): boolean => {
  const leaf = test.kind === "not" ? test.condition : test;
  return leaf.kind === "exists" && isWholePath(leaf.place.path);
};

const diskTestsOf = (step: Step | undefined): Condition[] => {
  const rule = ruleOf(step);
  return rule?.when.kind === "all" ? rule.when.conditions.filter(isOfRequestedFile) : [];
};

export function withTestsShared(steps: Step[]): Step[] {
  if (steps.length < LEAST_RULES) return steps;
  const result: Step[] = [];
  for (let start = 0; start < steps.length;) {
    const shared = diskTestsOf(steps[start]);
    let end = start + 1;
    while (shared.length > 0 && same(diskTestsOf(steps[end]), shared)) end++;
    const run = steps.slice(start, end);
    start = end;
    if (run.length < LEAST_RULES) {
      result.push(...run);
      continue;
    }
    const inner = run.map((step) => {
      const { when: test, steps: own, origin } = ruleOf(step) as Branch;
      return when(all(...conjunctsOf(test).filter((one) => !isOfRequestedFile(one))), own, origin);
    });
    result.push(when(all(...shared), inner));
  }
  return result;
}
