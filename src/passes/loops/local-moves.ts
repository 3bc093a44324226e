import { choice, specialise } from "../../analysis/specialise";
import { keyOf, same } from "../../ir/keys";
import type { Choose, Step } from "../../ir/steps";
import { mapArms } from "../../ir/walk";
import { markerFor, type Action, type Body } from "./body";
import type { Pathfinder } from "./reach";

/** The move is made in one go, and only brings the request back to `end`, by checks that it has passed. */
function leadsTo(move: Action, end: Action, passed: Set<string>, finder: Pathfinder): boolean {
  if (!move.steps.every(({ kind }) => kind === "rewrite" || kind === "set" || kind === "leave")) return false;
  const { actions, checks } = finder.reachOf(finder.afterMove(move, [move.known]));
  return (
    [...checks].every((check) => passed.has(keyOf(check))) &&
    [...actions].every(
      ([action, states]) =>
        !action.isMove &&
        states.every((known) => same(specialise(action.steps, known).steps, specialise(end.steps, known).steps)),
    )
  );
}

/** Takes out of the loop each move that stays in its place, as a look for an index file mostly does. */
export function withoutLocalMoves(body: Body, finder: Pathfinder): Body {
  const actionOf = (steps: Step[]): Action | undefined => (steps.length === 1 ? body.actions.get(steps[0]) : undefined);
  const inChoice = (step: Choose, passed: Set<string>): Step => {
    const end = actionOf(step.otherwise);
    const isLocal = ({ steps }: { steps: Step[] }, move = actionOf(steps)): boolean =>
      end !== undefined &&
      !end.isMove &&
      move?.isMove === true &&
      move.growth === "grows" &&
      leadsTo(move, end, passed, finder);
    const first = step.branches.findLastIndex((branch) => !isLocal(branch)) + 1;
    const local = step.branches
      .slice(first)
      .map((branch) => ({ ...branch, steps: actionOf(branch.steps)?.steps.slice(0, -1) ?? [] }));
    const rest = mapArms({ ...step, branches: step.branches.slice(0, first) }, (arm) => inSteps(arm, passed));
    if (!end || local.length === 0) return rest;
    const joined = markerFor({ ...end, steps: [...choice(local, []), ...end.steps] }, body);
    return first === 0 ? joined : { ...rest, otherwise: [joined] };
  };
  const inSteps = (steps: Step[], outer: Set<string>): Step[] => {
    let passed = outer;
    return steps.map((step) => {
      if (step.kind === "choose") return inChoice(step, passed);
      if (step.kind !== "leave") passed = new Set(passed).add(keyOf(step));
      return step;
    });
  };
  return { ...body, steps: inSteps(body.steps, new Set()) };
}
