// A template's `${NAME}`, which is filled in when the server starts.
import { template } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { mapArms, mapConditionTemplates, mapTemplates } from "../../ir/walk";

const PLACEHOLDER = /\$(?:\{|%7B)(\w+)(?:\}|%7D)/;

const fill = (parts: Template): Template =>
  parts.flatMap((part) =>
    typeof part === "string"
      ? template(
          part.split(PLACEHOLDER).map((text, index) => (index % 2 === 0 ? text : { kind: "environment", name: text })),
        )
      : [part],
  );

export function withEnvironment(steps: Step[]): Step[] {
  return steps.map((step) => {
    if (step.kind !== "choose") return mapTemplates(step, fill);
    const branches = step.branches.map((branch) => ({ ...branch, when: mapConditionTemplates(branch.when, fill) }));
    return mapArms({ ...step, branches }, withEnvironment);
  });
}
