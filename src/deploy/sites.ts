// Ways through a site as it comes from a reader, with its routines.
import type { Site } from "../ir/site";
import type { Step } from "../ir/steps";
import { eachStep } from "../ir/walk";

/** Every step of the site, at any depth. */
export function stepsOf({ steps, errorSteps, routines }: Site): Step[] {
  const found: Step[] = [];
  for (const list of [steps, errorSteps, ...routines.values()]) eachStep(list, (step) => found.push(step));
  return found;
}

export function changeSteps(site: Site, change: (steps: Step[]) => Step[]): Site {
  return {
    ...site,
    steps: change(site.steps),
    errorSteps: change(site.errorSteps),
    routines: new Map([...site.routines].map(([name, steps]) => [name, change(steps)])),
  };
}
