import type { AbstractState } from "../analysis/abstract-state";
import { choice, flattened, stateOfEachArm, specialise } from "../analysis/specialise";
import type { Step } from "../ir/steps";
import { armsOf, ends, someStep } from "../ir/walk";

const setsStatus = (steps: Step[]): boolean => someStep(steps, ({ kind }) => kind === "status");

/** A status is part of the line that answers, so a branch that sets one takes its own copy of what follows. */
export function withStatusBesideAnswer(steps: Step[], entry: AbstractState, later: Step[] = []): Step[] {
  const index = steps.findIndex((step) => step.kind === "choose" && setsStatus([step]));
  const step = steps[index];
  const known = step && specialise(steps.slice(0, index), entry).known;
  if (step?.kind !== "choose" || !known) return steps;
  const rest = [...steps.slice(index + 1), ...later];
  const inArms = stateOfEachArm(step, known);
  const arms = armsOf(step).map((arm, at) => {
    const inside = inArms[at];
    if (!inside) return [];
    const isOpen = !ends(arm) && arm.some(({ kind }) => kind === "status");
    return isOpen
      ? flattened(withStatusBesideAnswer(specialise([...arm, ...rest], inside).steps, inside))
      : withStatusBesideAnswer(arm, inside, rest);
  });
  const own = choice(
    step.branches.flatMap((branch, at) => (inArms[at] ? [{ ...branch, steps: arms[at] }] : [])),
    arms.at(-1) as Step[],
  );
  const after = specialise(own, known).known;
  return [
    ...steps.slice(0, index),
    ...own,
    ...(after ? withStatusBesideAnswer(steps.slice(index + 1), after, later) : []),
  ];
}
