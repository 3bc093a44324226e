import type { Knowledge } from "../../ir/analysis/knowledge";
import { same } from "../../ir/keys";
import type { Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { eachCondition, eachStep, valuesOfTemplate } from "../../ir/walk";
import { itemOf, type Item } from "../layout/items";
import type { Scope } from "../scope";
import { line } from "../tree";
import { argument } from "../values";

/** The root of each file that the steps test, send or run, in order. */
export function rootsOf(steps: Step[]): Template[] {
  const roots: Template[] = [];
  eachStep(steps, (step) => {
    if (step.kind === "files" || (step.kind === "script" && !step.isApplication)) roots.push(step.place.root);
    if (step.kind === "choose")
      for (const { when } of step.branches)
        eachCondition(when, (one) => one.kind === "exists" && roots.push(one.place.root));
  });
  return roots;
}

/** The root has its value by now, and keeps it. */
export const isSettled = (root: Template, known: Knowledge): boolean =>
  valuesOfTemplate(root).every(
    (value) =>
      value.kind !== "variable" && value.kind !== "path" && (value.kind !== "capture" || known.captures.has(value.id)),
  );

/** The one root that all of the steps use, if there is one. */
export function onlyRootOf(steps: Step[], known: Knowledge): Template | undefined {
  const [first, ...others] = rootsOf(steps);
  return first && isSettled(first, known) && others.every((root) => same(root, first)) ? first : undefined;
}

export function rootItem(root: Template, scope: Scope): Item {
  return itemOf({
    ...line("root", argument(root.length > 0 ? root : ["/"], scope)),
    needsStar: !scope.has("optionalStar"),
  });
}
