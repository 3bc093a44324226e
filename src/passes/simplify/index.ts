import type { AbstractState } from "../../analysis/abstract-state";
import type { Prover } from "../../analysis/prover";
import { flattened, unwrap } from "../../analysis/specialise";
import { not } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Branch, Step } from "../../ir/steps";
import { ends, isWholePath } from "../../ir/walk";
import { reordered, withSettingsOnTop } from "./reorder";
import { withCommonGuardFirst, withGuardsShared } from "./shared-guards";
import { Shortener } from "./shorten";

/** "All but this folder, and then the folder" reads better the other way round. */
function withExceptionFirst(steps: Step[]): Step[] {
  const index = steps.findLastIndex(
    (step) => step.kind === "choose" && step.branches.some((branch) => isAllBut(branch)),
  );
  const [step, rest] = [steps[index], steps.slice(index + 1)];
  if (step?.kind !== "choose" || step.otherwise.length > 0 || !ends(rest)) return steps;
  const last = step.branches.at(-1) as Branch;
  if (!isAllBut(last) || !step.branches.every((branch) => ends(branch.steps))) return steps;
  const branches = step.branches.with(-1, { when: not(last.when), steps: rest });
  return flattened([...steps.slice(0, index), { ...step, branches, otherwise: unwrap(last) }]);
}

const isAllBut = ({ when, steps }: Branch): boolean =>
  when.kind === "not" &&
  when.condition.kind === "match" &&
  isWholePath(when.condition.subject) &&
  ends(steps) &&
  (steps.length > 1 || "place" in steps[0] || steps[0].kind === "proxy");

/** Shorter steps that the prover allows in place of these. */
export function simplify(given: Step[], known: AbstractState, prover: Prover): Step[] {
  const [shortener, entry] = [new Shortener(prover), [known]];
  const again = (steps: Step[], before: Step[]): Step[] =>
    same(steps, before) ? steps : shortener.shorten(steps, entry);
  const shortest = shortener.shorten(withSettingsOnTop(given, entry, prover), entry);
  const first = withCommonGuardFirst(withGuardsShared(shortest, known), entry, prover);
  const second = shortener.withSettingsApart(again(first, given), entry);
  return withExceptionFirst(again(reordered(second, entry, prover), second));
}
