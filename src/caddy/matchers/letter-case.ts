// `path` ignores letter case, and both source servers mind it.
import { Knowledge } from "../../analysis/knowledge";
import { residue } from "../../analysis/residue";
import { freshUnknown } from "../../analysis/terms";
import { READABLE_LIST } from "../../ir/budgets";
import type { Branch, Step } from "../../ir/steps";
import { conjunctsOf, eachStep, isGuard, isWholePath, someStep } from "../../ir/walk";
import type { SiteScope } from "../scope";
import { tidyCondition } from ".";
import { pathGlobs } from "./simple";

const swapCase = (text: string): string =>
  text.replace(/\p{L}/gu, (letter) => (letter === letter.toLowerCase() ? letter.toUpperCase() : letter.toLowerCase()));

/** A request that misses one of these could get a refused file, or a script's text. */
const protects = (step: Step): boolean => isGuard(step) || step.kind === "script" || (step.kind === "refuse" && step.origin !== undefined);

function countProtections(steps: Step[], known: Knowledge): number {
  let count = 0;
  eachStep(residue(steps, known).steps, (step) => (count += Number(protects(step))));
  return count;
}

function asking(glob: string, known: Knowledge): Knowledge {
  const path = glob.split("*").flatMap((text, index) => (index > 0 ? [freshUnknown(), text] : [text || "/"]));
  return known.with({ path: path.filter((part) => part !== "") });
}

/** Another spelling reaches the same files or upstream, so all that stands in the way of one has to stop the other. */
function isProtectedAlike(glob: string, steps: Step[], rest: Step[], known: Knowledge, { site, size }: SiteScope): boolean {
  if (size > READABLE_LIST * 5) return false;
  const ahead = (spelled: string, own: Step[]): number =>
    countProtections(site.steps, asking(spelled, new Knowledge())) - countProtections(own, asking(spelled, known));
  const other = swapCase(glob);
  const inside = (spelled: string): number => countProtections(steps, asking(spelled, known));
  return inside(glob) <= inside(other) && ahead(glob, steps) <= Math.max(0, ahead(other, rest));
}

/** Whether the branch may use `path`: no other spelling then gets past a refusal. `rest` is what those spellings got. */
export function mayIgnoreCase({ when, steps }: Branch, rest: () => Step[] | undefined, known: Knowledge, scope: SiteScope): boolean {
  if (!scope.mayIgnoreCase) return false;
  const tests = conjunctsOf(tidyCondition(when)).filter((one) => one.kind === "match" && isWholePath(one.subject));
  const globs = tests.flatMap((test) => (test.kind === "match" && test.id === undefined ? (pathGlobs(test)?.globs ?? []) : []));
  if (globs.length === 0 || globs.some((glob) => scope.tellsCasesApart(glob))) return false;
  const closes = (step: Step): boolean => isGuard(step) || step.kind === "refuse";
  if (steps.every((step) => step.kind === "header" || closes(step))) return true;
  // A name with capitals may well have a twin without them, and a `.PHP` file is not to be run.
  const isRisky = (glob: string): boolean => /\p{Lu}/u.test(glob) || (!glob.endsWith("*") && glob.startsWith("*") && someStep(steps, ({ kind }) => kind === "script"));
  const others = globs.some(isRisky) ? undefined : rest();
  return (
    others !== undefined &&
    globs.every((glob) => {
      const { steps: outcome } = residue(others, known.with({ path: [swapCase(glob.replace(/^\*/, "/x").replace("*", "x"))] }));
      return !someStep(outcome, isGuard) && (!scope.hasProtections || isProtectedAlike(glob, steps, others, known, scope));
    })
  );
}
