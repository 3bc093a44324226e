import { same } from "../ir/keys";
import type { Step } from "../ir/steps";
import { armsOf, ends } from "../ir/walk";
import type { Knowledge } from "./knowledge";
import { choice, knowledgeOfArms, residue } from "./residue";

export interface Stripped {
  steps: Step[];
  /** How many ways through the steps had some of the suffix. */
  uses: number;
}

/**
 * Finds steps that do the same as `steps` once `suffix` is put after them, by taking off each way's end whatever the
 * suffix would do there. A way that ends the request in its own manner stays as it is.
 */
export function withoutSuffix(steps: Step[], suffix: Step[], entry: Knowledge): Stripped | undefined {
  let known: Knowledge | undefined = entry;
  let beforeLast = entry;
  for (let index = 0; known; index++) {
    const expected = residue(suffix, known).steps;
    if (expected.length === steps.length - index && same(expected, steps.slice(index))) {
      return { steps: steps.slice(0, index), uses: Math.min(expected.length, 1) };
    }
    if (index === steps.length) break;
    beforeLast = known;
    known = residue([steps[index]], known).known;
  }
  const last = steps.at(-1);
  if (last?.kind !== "choose") return ends(steps) ? { steps, uses: 0 } : undefined;

  const knowledge = knowledgeOfArms(last, beforeLast);
  const arms: Step[][] = [];
  let uses = 0;
  for (const [index, arm] of armsOf(last).entries()) {
    const inArm = knowledge[index];
    const stripped = inArm ? withoutSuffix(arm, suffix, inArm) : { steps: arm, uses: 0 };
    if (!stripped) return undefined;
    arms.push(stripped.steps);
    uses += stripped.uses;
  }
  const branches = last.branches.map((branch, index) => ({ ...branch, steps: arms[index] }));
  return { steps: [...steps.slice(0, -1), ...choice(branches, arms[branches.length])], uses };
}
