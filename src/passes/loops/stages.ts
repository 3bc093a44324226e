// Writes a loop as a row of stages. A request that has no move to make in a stage passes it unchanged, and so comes to the
// same action in the next: no variable has to say how far it has got.
import { hasCaptures } from "../../analysis/conditions";
import type { AbstractState } from "../../analysis/abstract-state";
import { chain, choice, unwrap } from "../../analysis/specialise";
import type { Branch, Step } from "../../ir/steps";
import { countSteps, ends, isCertain, mapLeaves, someStep } from "../../ir/walk";
import { leaves, type Action, type Body, type Loop } from "./body";
import { removeLeaves } from "./leaves";
import type { Stage } from "./schedule";
import { Visitor } from "./visit";

export const ENDLESS: Step = { kind: "refuse", status: 500, isByProduct: true };

/** The steps with each marker replaced. Where `fill` gives nothing no request comes, so the tests for that go too. */
function pruned(steps: Step[], fill: (step: Step) => Step[] | undefined): Step[] | undefined {
  const kept: Step[] = [];
  for (const step of steps) {
    const own = step.kind === "choose" ? prunedChoice(step.branches, step.otherwise, fill) : fill(step);
    if (!own) return someStep(kept, ({ kind }) => kind !== "set" && kind !== "choose") ? kept : undefined;
    for (const one of own) kept.push(one);
  }
  return chain(kept);
}

function prunedChoice(given: Branch[], fallback: Step[], fill: (step: Step) => Step[] | undefined): Step[] | undefined {
  const branches = given.flatMap((branch) => {
    const steps = pruned(branch.steps, fill);
    return steps ? [{ ...branch, steps }] : [];
  });
  const [otherwise, last] = [
    isCertain((given.at(-1) as Branch).when) ? undefined : pruned(fallback, fill),
    branches.at(-1),
  ];
  if (otherwise || !last) return otherwise && choice(branches, otherwise);
  if (!hasCaptures(last.when)) return choice(branches.slice(0, -1), unwrap(last));
  return choice(
    branches,
    !isCertain(last.when) && ends(last.steps) && !someStep(last.steps, ({ kind }) => kind === "leave") ? [ENDLESS] : [],
  );
}

/** The steps, where one that leaves for `label` skips the rest by the shape of the choices. */
export function withoutLeaves(given: Step[], label: string, entry: AbstractState): Step[] {
  const steps = mapLeaves(given, (step) => [step.kind === "leave" ? { ...step } : step]);
  let states: Map<Step, AbstractState> | undefined;
  const gather = (): Map<Step, AbstractState> => {
    const found = new Map<Step, AbstractState>();
    new Visitor().visit(steps, entry, (step, known) => step.kind === "leave" && found.set(step, known));
    return found;
  };
  return removeLeaves(steps, { label, stateAt: (step) => (states ??= gather()).get(step) });
}

export const sizeOfStage = ({ runs, waits }: Stage): number =>
  [...runs].reduce((sum, { steps }) => sum + 1 + countSteps(steps), Math.min(waits.size, runs.size));

/** `unfinished` answers the requests that still have a move to make after the last stage. */
export function writeStages(stages: Stage[], body: Body, loop: Loop, unfinished: (move: Action) => Step[]): Step[] {
  const written = stages.flatMap(({ checks, runs, waits }, index) => {
    const isLast = index === stages.length - 1;
    const fill = (step: Step): Step[] | undefined => {
      const action = body.actions.get(step);
      if (!action) return step.kind === "set" || checks.has(step) ? [step] : [];
      if (runs.has(action)) return action.steps;
      if (!waits.has(action)) return undefined;
      return isLast ? (action.ifUnchanged ?? unfinished(action)) : [{ kind: "leave", routine: loop.again }];
    };
    const steps = pruned(body.steps, fill) ?? [];
    return leaves(steps, loop.again) ? withoutLeaves(steps, loop.again, loop.anyPass) : steps;
  });
  return withoutLeaves(written, loop.exit, loop.anyPass);
}
