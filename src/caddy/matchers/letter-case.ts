import { Knowledge } from "../../analysis/knowledge";
import { freshUnknown } from "../../analysis/terms";
import { residue } from "../../analysis/residue";
import type { Branch, Step } from "../../ir/steps";
import { conjunctsOf, eachStep, isGuard, isWholePath, someStep } from "../../ir/walk";
import type { SiteScope } from "../scope";
import { tidyCondition } from ".";
import { pathGlobs } from "./simple";

const swapCase = (text: string): string =>
  text.replace(/\p{L}/gu, (letter) => (letter === letter.toLowerCase() ? letter.toUpperCase() : letter.toLowerCase()));

function countGuards(steps: Step[], known: Knowledge): number {
  let count = 0;
  eachStep(residue(steps, known).steps, (step) => (count += Number(isGuard(step))));
  return count;
}

/** A guard ahead of the branch may mind letter case, and another spelling would then get past it. */
function isGuardedEarlier(glob: string, steps: Step[], { site, size }: SiteScope): boolean {
  const asked = new Knowledge().with({ path: glob.endsWith("*") ? [glob.slice(0, -1), freshUnknown()] : [glob] });
  return size > 400 || countGuards(site.steps, asked) > countGuards(steps, asked);
}

/**
 * Whether the branch may use `path`, which ignores letter case, although its source did not. That is so for a whole
 * path or a whole folder when the branch refuses, or when the other spellings would have been let through anyway:
 * for a folder, to an application that decides for itself. `rest` is what those spellings got.
 */
export function mayIgnoreCase(
  { when, steps }: Branch,
  rest: () => Step[] | undefined,
  known: Knowledge,
  scope: SiteScope,
): boolean {
  const tests = conjunctsOf(tidyCondition(when)).filter((one) => one.kind === "match" && isWholePath(one.subject));
  const [test] = tests;
  const found = tests.length === 1 && test.kind === "match" && test.id === undefined ? pathGlobs(test) : undefined;
  if (!found || found.isExact || !found.globs.every((glob) => /^\/[^*]*(?:\/\*)?$/.test(glob))) return false;
  if (
    steps.every((step) => isGuard(step) || step.kind === "refuse" || step.kind === "header") &&
    steps.at(-1)?.kind !== "header"
  )
    return true;

  const others = rest();
  return (
    others !== undefined &&
    found.globs.every((glob) => {
      if (scope.hasGuards && isGuardedEarlier(glob, steps, scope)) return false;
      const { steps: outcome } = residue(others, known.with({ path: [swapCase(glob.replace("*", "x"))] }));
      const reachesApplication = someStep(
        outcome,
        (step) =>
          step.kind === "proxy" || step.kind === "script" || (step.kind === "rewrite" && step.path?.length === 1),
      );
      return !someStep(outcome, isGuard) && (reachesApplication || !glob.endsWith("*"));
    })
  );
}
