// Brings the steps that look for a file together at the end, next to those that send or run it, as Caddy has them.
import { hasCaptures } from "../../analysis/conditions";
import type { Prover } from "../../analysis/prover";
import { choice, flattened } from "../../analysis/specialise";
import { statesAfter, statesOfArms, type States } from "../../analysis/states";
import { READABLE_LIST } from "../../ir/budgets";
import { all, exists } from "../../ir/build";
import { alsoForFolders, isLookup, isSetting } from "../../ir/lookups";
import { keyOf } from "../../ir/keys";
import type { Choose, Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { eachStep, ends, mapLeaves, mergeOrigins, someStep } from "../../ir/walk";
import { dependsOnStatus } from "../hoist";

/** The ways in which a setting may have to be told when it comes before a lookup, and not after. */
function variants(setting: Step, lookups: Step[], answer: Step): Step[] {
  if (setting.kind !== "choose" || setting.otherwise.length > 0 || !("place" in answer)) return [setting];
  const retold = (change: (when: Condition) => Condition): Step => ({
    ...setting,
    branches: setting.branches.map((branch) => ({ ...branch, when: change(branch.when) })),
  });
  return [
    setting,
    retold((when) => all(when, exists("file", answer.place))),
    retold((when) => alsoForFolders(when, lookups)),
  ];
}

/** What it captures may be read after it, which the prover does not compare. */
const leavesCaptures = (step: Step): boolean =>
  step.kind === "choose" && step.branches.some(({ when, steps }) => hasCaptures(when) && !ends(steps));

function headerNamesIn(step: Step): Set<string> {
  const names = new Set<string>();
  eachStep([step], (one) => one.kind === "header" && names.add(one.name.toLowerCase()));
  return names;
}

/** Changes to one header have to stay together, or Caddy may make them in another order. */
function sharesHeader(step: Step, steps: Step[]): boolean {
  const [names, later] = [headerNamesIn(step), steps[steps.indexOf(step) + 1]];
  return isSetting(later) && [...headerNamesIn(later)].some((name) => names.has(name));
}

function withLookupsLast(given: Step[], entry: States, prover: Prover): Step[] {
  const answer = given.at(-1);
  if (!answer || !("place" in answer) || !given.some(isLookup)) return given;
  // Guards are moved one by one.
  let steps = given.flatMap((step) =>
    step.kind === "choose" && step.otherwise.length === 0 && step.branches.every((branch) => ends(branch.steps))
      ? step.branches.map((branch): Step => ({ ...step, branches: [branch] }))
      : [step],
  );
  const attempt = (from: number, to: number, forms: Step[][]): boolean => {
    const states = statesAfter(steps.slice(0, from), entry);
    const form = forms.find((one) => prover.allows(steps.slice(from, to), one, states, { steps, index: to }));
    if (form) steps = steps.toSpliced(from, to - from, ...form);
    return form !== undefined;
  };
  const isServing = (step: Step): boolean =>
    someStep([step], (one) => one.kind === "script" && !one.isApplication && keyOf(one.place) === keyOf(answer.place));
  const isTail = (step: Step): boolean => isLookup(step) || isServing(step);
  for (let index = 1; index < steps.length - 1 && steps.length <= READABLE_LIST; index++) {
    const [step, first] = [steps[index], steps.slice(0, index).findLastIndex((one) => !isTail(one)) + 1];
    if (first === index || isTail(step) || leavesCaptures(step) || sharesHeader(step, steps)) continue;
    const passed = steps.slice(first, index);
    if (
      attempt(
        first,
        index + 1,
        (isSetting(step) ? variants(step, passed, answer) : [step]).map((one) => [one, ...passed]),
      )
    )
      continue;
    // It depends on one of the lookups, but the others may still go after it.
    for (const [position, lookup] of passed.length > 1 ? [...passed.entries()].reverse() : []) {
      const end = steps.indexOf(step) + 1;
      const others = steps.slice(first + position + 1, end);
      attempt(first + position, end, [[...others, lookup]]);
    }
  }
  return flattened(steps);
}

/** Does so in each list of steps that ends the request. */
export function reordered(steps: Step[], entry: States, prover: Prover): Step[] {
  if (prover.isSpent || steps.length > READABLE_LIST) return steps;
  let states = entry;
  const inArms = (step: Choose): Step => {
    const { inside } = statesOfArms(step, states);
    const branches = step.branches.map((branch, index) =>
      ends(branch.steps) ? { ...branch, steps: reordered(branch.steps, inside[index], prover) } : branch,
    );
    return { ...step, branches };
  };
  const inner = steps.map((step) => {
    const own = step.kind === "choose" && someStep([step], ({ kind }) => kind === "files") ? inArms(step) : step;
    states = statesAfter([step], states);
    return own;
  });
  return withLookupsLast(inner, entry, prover);
}

/** Says once, at the top, each setting that stands in several places or behind a test, and would do no harm elsewhere. */
export function withSettingsOnTop(given: Step[], entry: States, prover: Prover): Step[] {
  const top = given.findIndex(({ kind }) => kind !== "header" && kind !== "limitBody" && kind !== "todo");
  const copies = new Map<string, Step[]>();
  eachStep(given.slice(top), (step) => {
    if ((step.kind === "header" || step.kind === "limitBody") && !copies.get(keyOf(step))?.push(step))
      copies.set(keyOf(step), [step]);
  });
  const hoisted = given.slice(0, top);
  let steps = given.slice(top);
  for (const [key, [first, ...others]] of copies) {
    if (others.length === 0 && !steps.includes(first)) continue;
    if (dependsOnStatus(first) && someStep(steps, ({ kind }) => kind === "proxy")) continue;
    const setting = { ...first, origin: mergeOrigins(first.origin, ...new Set(others.map(({ origin }) => origin))) };
    const without = tidied(mapLeaves(steps, (step) => (keyOf(step) === key ? [] : [step])));
    if (!prover.allows([...hoisted, ...steps], [...hoisted, setting, ...without], entry)) continue;
    hoisted.push(setting);
    steps = without;
  }
  return hoisted.concat(steps);
}

const tidied = (steps: Step[]): Step[] =>
  steps.flatMap((step) =>
    step.kind === "choose"
      ? choice(
          step.branches.map((branch) => ({ ...branch, steps: tidied(branch.steps) })),
          tidied(step.otherwise),
        )
      : [step],
  );
