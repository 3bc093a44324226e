import type { Site } from "../ir/site";
import type { Step } from "../ir/steps";
import { mapShared, withFields } from "../ir/sharing";
import { asksDisk, conjunctsOf } from "../ir/walk";
import { mapLists } from "./loops";

/** `isMissing`: these steps are for a file that is not there. */
function marked(steps: Step[], isMissing = false): Step[] {
  return mapShared(steps, (step): Step => {
    if (step.kind === "choose") {
      const branches = mapShared(step.branches, (branch) =>
        withFields(branch, {
          steps: marked(
            branch.steps,
            conjunctsOf(branch.when).every((one) => one.kind === "not" && asksDisk(one)),
          ),
        }),
      );
      return withFields(step, {
        branches,
        otherwise: marked(
          step.otherwise,
          step.branches.every(({ when }) => when.kind === "exists"),
        ),
      });
    }
    if (step.kind !== "refuse" && step.kind !== "redirect" && step.kind !== "respond") return step;
    return !step.origin || (isMissing && step.status === 404) ? { ...step, isByProduct: true } : step;
  });
}

/** Marks what no line asked for, and the 404 for a missing file, before later passes move origins around. */
export const withByProducts = (site: Site): Site => mapLists(site, marked);
