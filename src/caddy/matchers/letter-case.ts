import type { Knowledge } from "../../ir/analysis/knowledge";
import { residue } from "../../ir/analysis/residue";
import type { Branch, Step } from "../../ir/steps";
import { conjunctsOf, isWholePath, someStep } from "../../ir/walk";
import { tidyCondition } from ".";
import { pathGlobs } from "./simple";

const isGuard = (step: Step): boolean => step.kind === "authenticate" || step.kind === "authorize" || (step.kind === "refuse" && step.status !== 404);

const swapCase = (text: string): string => text.replace(/\p{L}/gu, (letter) => (letter === letter.toLowerCase() ? letter.toUpperCase() : letter.toLowerCase()));

/**
 * Whether the branch may use `path`, which ignores letter case, although its source did not. That is so for a whole
 * path or a whole folder when the branch refuses, or when the other spellings would have been let through anyway:
 * for a folder, to an application that decides for itself. `rest` is what those spellings got.
 */
export function mayIgnoreCase({ when, steps }: Branch, rest: () => Step[] | undefined, known: Knowledge): boolean {
  const tests = conjunctsOf(tidyCondition(when)).filter((one) => one.kind === "match" && isWholePath(one.subject));
  const [test] = tests;
  const found = tests.length === 1 && test.kind === "match" && test.id === undefined ? pathGlobs(test) : undefined;
  if (!found || found.isExact || !found.globs.every((glob) => /^\/[^*]*(?:\/\*)?$/.test(glob))) return false;
  if (steps.every((step) => isGuard(step) || step.kind === "refuse" || step.kind === "abort" || step.kind === "header") && steps.at(-1)?.kind !== "header") return true;

  const others = rest();
  return (
    others !== undefined &&
    found.globs.every((glob) => {
      const { steps: outcome } = residue(others, known.with({ path: [swapCase(glob.replace("*", "x"))] }));
      const reachesApplication = someStep(outcome, (step) => step.kind === "proxy" || step.kind === "script" || (step.kind === "rewrite" && step.path?.length === 1));
      return !someStep(outcome, isGuard) && (reachesApplication || !glob.endsWith("*"));
    })
  );
}
