import type { AbstractState } from "../../analysis/abstract-state";
import { chain, choice, specialise } from "../../analysis/specialise";
import { HANDFUL } from "../../ir/budgets";
import { equals, when } from "../../ir/build";
import type { Choose, Step } from "../../ir/steps";
import { armsOf, countSteps, eachStep, ends, mapArms, mapLeaves, someStep } from "../../ir/walk";

/** One inlined call, whose `leave` steps name it by its label. */
export interface Exits {
  label: string;
  stateAt(exit: Step): AbstractState | undefined;
}

const isExit = (step: Step, { label }: Exits): boolean => step.kind === "leave" && step.routine === label;
const hasExit = (steps: Step[], exits: Exits): boolean => someStep(steps, (step) => isExit(step, exits));

function isIdleAfterExits(step: Choose, rest: Step[], exits: Exits): boolean {
  if (someStep(rest, (one) => one.kind === "leave" && !isExit(one, exits))) return false;
  let isIdle = true;
  eachStep([step], (one) => {
    if (!isIdle || !isExit(one, exits)) return;
    const known = exits.stateAt(one);
    isIdle = known !== undefined && specialise(rest, known).steps.length === 0;
  });
  return isIdle;
}

/** Steps that run the choice and then, unless it left, `rest`. */
function graft(step: Choose, rest: Step[], exits: Exits): Step[] {
  const arms = armsOf(step);
  const inEachArm = (): Step[] => {
    const { branches, otherwise } = mapArms(step, (arm) => removeLeaves(arm, exits, ends(arm) ? [] : rest));
    return choice(branches, otherwise);
  };
  const copies = arms.filter((arm) => !ends(arm)).length;
  if (rest.length === 0 || copies <= 1) return inEachArm();

  const lastExit = arms.findLastIndex((arm) => hasExit(arm, exits));
  if (lastExit < step.branches.length && arms.slice(0, lastExit + 1).every(ends)) {
    const leaving = step.branches
      .slice(0, lastExit + 1)
      .map((branch) => ({ ...branch, steps: removeLeaves(branch.steps, exits) }));
    return choice(leaving, [...choice(step.branches.slice(lastExit + 1), step.otherwise), ...rest]);
  }
  if (isIdleAfterExits(step, rest, exits)) return removeLeaves([step], exits).concat(rest);
  // More copied steps than this cost more than a variable does.
  if ((copies - 1) * countSteps(rest) <= 2 * HANDFUL) return inEachArm();

  const name = `done ${exits.label}`;
  const marked = mapLeaves([step], (one) =>
    isExit(one, exits) ? [{ kind: "set", name, value: ["yes"] }, one] : [one],
  );
  return [
    { kind: "set", name, value: [] },
    ...removeLeaves(marked, exits),
    when(equals([{ kind: "variable", name }], ""), rest),
  ];
}

/** The body of a call followed by `after`, where a step that leaves the call skips the rest by the shape of the choices alone. */
export function removeLeaves(given: Step[], exits: Exits, after: Step[] = []): Step[] {
  const steps = chain(given);
  let rest = after;
  let end = steps.length;
  for (let index = steps.length - 1; index >= 0; index--) {
    const step = steps[index];
    if (!hasExit([step], exits)) continue;
    rest = step.kind === "choose" ? graft(step, steps.slice(index + 1, end).concat(rest), exits) : [];
    end = index;
  }
  return steps.slice(0, end).concat(rest);
}
