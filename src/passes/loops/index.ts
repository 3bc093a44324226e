import { join } from "../../analysis/join";
import type { AbstractState } from "../../analysis/abstract-state";
import { afterRefusal } from "../../analysis/start";
import { READABLE_LIST } from "../../ir/budgets";
import type { Site } from "../../ir/site";
import type { Step } from "../../ir/steps";
import { isAnswer, mapLeaves, valuesOf } from "../../ir/walk";
import { Inliner } from "./inline";
import { withTestsShared } from "./shared-tests";
import type { Unrolling } from "./unroll";
import { Visitor } from "./visit";

export type { Unrolling } from "./unroll";

const listsOf = (site: Site): Step[][] => [site.steps, site.errorSteps, ...site.routines.values()];

export function mapLists(site: Site, change: (steps: Step[]) => Step[]): Site {
  const routines = new Map([...site.routines].map(([name, steps]) => [name, change(steps)]));
  return { ...site, steps: change(site.steps), errorSteps: change(site.errorSteps), routines };
}

/** An assignment that nothing reads would still count as a change that a pass makes. */
function withoutUnreadVariables(site: Site): Site {
  const read = new Set(
    listsOf(site).flatMap((steps) =>
      valuesOf(steps).flatMap((value) => (value.kind === "variable" ? [value.name] : [])),
    ),
  );
  let hasDropped = false;
  const keep = (step: Step): Step[] =>
    step.kind === "set" && !read.has(step.name) && (hasDropped = true) ? [] : [step];
  const next = mapLists(site, (steps) => mapLeaves(steps, keep));
  return hasDropped ? withoutUnreadVariables(next) : site;
}

/** What the error steps can know of the variables. */
function atErrors(site: Site, steps: Step[], start: AbstractState): AbstractState {
  const states = new Map<AbstractState["variables"], AbstractState>();
  new Visitor().visit(steps, start, (step, { variables }) => {
    if (isAnswer(step) || ["authenticate", "authorize", "limitBody"].includes(step.kind))
      states.set(variables, start.with({ variables }));
  });
  return (
    (states.size <= READABLE_LIST && join(start, [...states.values()])) ||
    afterRefusal({ ...site, errorSteps: listsOf(site).flat() }, start)
  );
}

/** The site with no call, leave or restart left. */
export function resolveJumps(given: Site, start: AbstractState, unrolling: Unrolling): Site {
  const site = mapLists(withoutUnreadVariables(given), withTestsShared);
  const inliner = new Inliner(site, unrolling);
  const { steps } = inliner.run(site.steps, start);
  const errorSteps = site.errorSteps.length > 0 ? inliner.run(site.errorSteps, atErrors(site, steps, start)).steps : [];
  return { ...site, steps, errorSteps, routines: new Map() };
}
