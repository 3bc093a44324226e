// Apache picks a request's alias once for its access rules and again for its content. Here each alias gets one branch.
import { excludes, implies } from "../../analysis/conditions";
import { AbstractState } from "../../analysis/abstract-state";
import { flattened, stateOfEachArm, specialise } from "../../analysis/specialise";
import { anywhereBefore } from "../../analysis/start";
import { statesAfter } from "../../analysis/states";
import { HANDFUL, READABLE_LIST } from "../../ir/budgets";
import { keyOf } from "../../ir/keys";
import type { Branch, Choose, Step } from "../../ir/steps";
import { countSteps, ends, isWholePath, someStep } from "../../ir/walk";
import { enterCapturedAliases } from "./alias-match";

const servesAlias = (step: Step): boolean => "place" in step && !isWholePath(step.place.path);
const isByPath = ({ when, steps }: Branch): boolean =>
  when.kind === "match" && when.id === undefined && isWholePath(when.subject) && ends(steps);

/** The steps ahead of the choice, for the requests of one arm. Undefined when they may take a request to another arm. */
function aheadOf(ahead: Step[], { branches }: Choose, arm: number, known: AbstractState): Step[] | undefined {
  const { steps } = specialise(ahead, known);
  const staysInArm = (state: AbstractState): boolean =>
    branches.slice(0, arm).every(({ when }) => excludes(state, when)) &&
    (arm === branches.length || implies(state, branches[arm].when));
  return statesAfter(steps, [known]).every(staysInArm) ? steps : undefined;
}

function gathered(steps: Step[]): Step[] | undefined {
  const isAliases = (step: Step): boolean => step.kind === "choose" && someStep([step], servesAlias);
  const at = steps.findLastIndex(isAliases);
  if (at < 0) return undefined;
  const last = steps[at] as Choose;
  const count = last.branches.findLastIndex((branch) => someStep(branch.steps, servesAlias)) + 1;
  const aliases: Choose = { ...last, branches: last.branches.slice(0, count), otherwise: [] };
  const tests = new Set(aliases.branches.map(({ when }) => keyOf(when)));
  const first = steps.findIndex(
    (step) => step.kind === "choose" && step.branches.some(({ when }) => tests.has(keyOf(when))),
  );
  if (first < 0 || first >= at || count > READABLE_LIST || !aliases.branches.every(isByPath)) return undefined;

  const ahead = steps.slice(first, at);
  const arms = stateOfEachArm(aliases, anywhereBefore(steps)).map((known, arm) =>
    known ? aheadOf(ahead, aliases, arm, known) : [],
  );
  if (!arms.every((arm) => arm !== undefined) || countSteps(arms.flat()) > countSteps(ahead) + HANDFUL)
    return undefined;
  const branches = aliases.branches.map((one, arm) => ({ ...one, steps: flattened([...arms[arm], ...one.steps]) }));
  const rest = { ...last, branches: last.branches.slice(count) };
  return flattened([
    ...steps.slice(0, first),
    { ...aliases, branches },
    ...arms[count],
    ...(rest.branches.length > 0 ? [rest] : rest.otherwise),
    ...steps.slice(at + 1),
  ]);
}

export function gatherAliases(given: Step[]): Step[] {
  if (given.length > READABLE_LIST || !someStep(given, servesAlias)) return given;
  const steps = enterCapturedAliases(given);
  return gathered(steps) ?? steps;
}
