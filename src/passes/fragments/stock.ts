// What a server does by itself around a fragment's rules is the host site's to do in Caddy.
import { choice } from "../../analysis/specialise";
import { textOf } from "../../ir/build";
import type { Branch, Step } from "../../ir/steps";
import { mapArms, someCondition } from "../../ir/walk";

/** A refusal of `.ht*` names, and unless `exact` the slash for a folder and the 404 for a path below a file. */
function isStock({ when, steps, origin }: Branch, root: string, exact: boolean): boolean {
  const answer = steps.at(-1);
  if (origin || !answer || answer.origin) return false;
  if (answer.kind === "refuse" && answer.status === 403)
    return someCondition(when, (one) => one.kind === "match" && one.pattern.source.startsWith("/\\.ht"));
  const finds = (as: string): boolean =>
    when.kind === "all" &&
    when.conditions.some((one) => one.kind === "exists" && one.as === as && textOf(one.place.root) === root);
  if (answer.kind === "redirect") return !exact && answer.to.at(-1) === "/" && finds("folder");
  return !exact && answer.kind === "refuse" && answer.status === 404 && finds("file");
}

/** The request goes on to the later rules, so nothing that a line refuses is let through. */
export function withoutStockRules(steps: Step[], root: string, exact: boolean): Step[] {
  return steps.flatMap((step) => {
    if (step.kind !== "choose") return [step];
    const { branches, otherwise } = mapArms(step, (arm) => withoutStockRules(arm, root, exact));
    const kept = branches.filter((branch) => !isStock(branch, root, exact));
    return kept.length < branches.length ? choice(kept, otherwise) : [{ ...step, branches, otherwise }];
  });
}
