// Redirects and refusals that stand twice, where one copy will do.
import { AbstractState } from "../../analysis/abstract-state";
import { split } from "../../analysis/conditions";
import { Prover } from "../../analysis/prover";
import { choice, flattened, specialise } from "../../analysis/specialise";
import { statesAfter, type States } from "../../analysis/states";
import { HANDFUL, READABLE_LIST } from "../../ir/budgets";
import { when } from "../../ir/build";
import { same } from "../../ir/keys";
import { sizeOf } from "../../ir/size";
import type { Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { armsOf, ends, isField, valuesOfCondition } from "../../ir/walk";

const changesQueryAlone = (step: Step | undefined): boolean => step?.kind === "rewrite" && !step.path && !step.method;

const readsQuery = (test: Condition): boolean =>
  valuesOfCondition(test).some(
    (value) => value.kind === "parameter" || value.kind === "lookup" || isField(value, "query"),
  );

/** In Apache a Redirect beats a rewrite but keeps its new query, so the whole list stands inside the rule and again after it. */
function sharedAt(steps: Step[], index: number, entry: AbstractState): Step[] | undefined {
  const step = steps[index];
  const last = step.kind === "choose" ? step.branches.at(-1) : undefined;
  if (step.kind !== "choose" || !last || !changesQueryAlone(last.steps[0]) || readsQuery(last.when)) return undefined;
  const [first, guards, ...rest] = flattened(last.steps);
  const [twin, ...others] = flattened(step.otherwise.length > 0 ? step.otherwise : steps.slice(index + 1));
  const earlier = step.branches.slice(0, -1);
  const isList = guards?.kind === "choose" && guards.branches.every((branch) => ends(branch.steps));
  if (!isList || !same(guards, twin) || !earlier.every((branch) => ends(branch.steps))) return undefined;
  if (sizeOf([guards]) <= sizeOf([when(last.when, [first])])) return undefined;
  const ahead = [...steps.slice(0, index), ...choice(earlier, []), when(last.when, [first], last.origin), guards];
  const second = (otherwise: Step[]): Step[] => choice([{ ...last, steps: rest }], otherwise);
  if (step.otherwise.length > 0) return [...ahead, ...second(others), ...steps.slice(index + 1)];
  // The list came after the rule too, and must have had nothing to say there.
  const before = specialise(steps.slice(0, index), entry).known;
  const inside = before && split(last.when, before).yes;
  const after = inside && specialise(last.steps, inside).known;
  return after && specialise([guards], after).steps.length === 0 ? [...ahead, ...second([]), ...others] : undefined;
}

/** The rule in two halves, around one copy of the list. */
export function withGuardsShared(given: Step[], entry: AbstractState): Step[] {
  let steps = flattened(given);
  for (let index = Math.min(steps.length, READABLE_LIST) - 1; index >= 0; index--)
    steps = sharedAt(steps, index, entry) ?? steps;
  return steps;
}

/** The first rule of the steps if it ends a request or does nothing, and the steps without it. */
function leadingGuard(steps: Step[]): [guard: Step, rest: Step[]] | undefined {
  const [first, ...rest] = flattened(steps);
  if (first?.kind !== "choose" || !ends(first.branches[0].steps)) return undefined;
  const guard: Step = { kind: "choose", branches: first.branches.slice(0, 1), otherwise: [] };
  return [guard, [...choice(first.branches.slice(1), first.otherwise), ...rest]];
}

/** A folder's `.htaccess` replaces its parent's rules, so both often begin with the same one. */
export function withCommonGuardFirst(steps: Step[], entry: States, prover: Prover): Step[] {
  const index = steps.findIndex((step) => step.kind === "choose" && step.otherwise.length > 0);
  const step = steps[index];
  if (step?.kind !== "choose" || step.branches.length > HANDFUL) return steps;
  const arms = armsOf(step).map(leadingGuard);
  const [guard] = arms.at(-1) ?? [];
  if (!guard || !arms.every((arm) => arm && sizeOf([arm[0]]) === sizeOf([guard]))) return steps;
  const rests = arms.map((arm) => arm?.[1] ?? []);
  const branches = step.branches.map((branch, at) => ({ ...branch, steps: rests[at] }));
  const shorter = [guard, ...choice(branches, rests[branches.length])];
  const holds = prover.allows([step], shorter, statesAfter(steps.slice(0, index), entry), { steps, index: index + 1 });
  return holds ? withCommonGuardFirst(steps.toSpliced(index, 1, ...shorter), entry, prover) : steps;
}
