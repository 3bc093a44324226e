// `path` ignores letter case, and both source servers mind it.
import { AbstractState } from "../../analysis/abstract-state";
import { specialise } from "../../analysis/specialise";
import { freshUnknown } from "../../analysis/terms";
import { READABLE_LIST } from "../../ir/budgets";
import { textOf } from "../../ir/build";
import type { Branch, Step } from "../../ir/steps";
import { conjunctsOf, eachStep, isGuard, isWholePath, someStep } from "../../ir/walk";
import type { SiteScope } from "../scope";
import { tidyCondition } from ".";
import { pathGlobs } from "./simple";

const swapCase = (text: string): string =>
  text.replace(/\p{L}/gu, (letter) => (letter === letter.toLowerCase() ? letter.toUpperCase() : letter.toLowerCase()));

/** A request that misses one of these could get a refused file, or a script's text. */
const protects = (step: Step): boolean =>
  isGuard(step) || step.kind === "script" || (step.kind === "refuse" && step.origin !== undefined);

function countProtections(steps: Step[], known: AbstractState): number {
  let count = 0;
  eachStep(specialise(steps, known).steps, (step) => (count += Number(protects(step))));
  return count;
}

const asking = (glob: string, known: AbstractState): AbstractState =>
  known.with({ path: glob.endsWith("*") ? [glob.slice(0, -1), freshUnknown()] : [glob] });

/** The other spellings were misses, or went to an application that knows what to do with a folder of its own. */
function takesNothingAway(glob: string, rest: Step[], known: AbstractState): boolean {
  const { steps } = specialise(rest, asking(swapCase(glob), known));
  const sample = specialise(steps, known.with({ path: [swapCase(glob).replace("*", "x")] })).steps;
  if (someStep(sample, isGuard)) return false;
  if (!glob.endsWith("*")) return true;
  const isFallback = (step: Step): boolean =>
    step.kind === "proxy" || step.kind === "script" || (step.kind === "rewrite" && step.path?.length === 1);
  const isWritten =
    someStep(steps, ({ kind }) => kind === "respond") ||
    someStep(sample, ({ kind, origin }) => kind === "redirect" && origin !== undefined);
  return !isWritten && (glob.endsWith("/*") || !someStep(sample, isFallback));
}

/** Another spelling reaches the same files or upstream, so all that stands in the way of one has to stop the other. */
function isProtectedAlike(
  glob: string,
  steps: Step[],
  rest: Step[],
  known: AbstractState,
  { site, size }: SiteScope,
): boolean {
  if (size > READABLE_LIST * 5) return false;
  const ahead = (spelled: string, own: Step[]): number =>
    countProtections(site.steps, asking(spelled, new AbstractState())) - countProtections(own, asking(spelled, known));
  const other = swapCase(glob);
  const inside = (spelled: string): number => countProtections(steps, asking(spelled, known));
  return inside(glob) <= inside(other) && ahead(glob, steps) <= Math.max(0, ahead(other, rest));
}

/** Whoever is sent to a fixed place meets its refusals there. */
const onlyRedirects = ([step]: Step[]): boolean => step?.kind === "redirect" && textOf(step.to) !== undefined;

/** Whether the branch may use `path`: no other spelling then gets past a refusal. `rest` is what those spellings got. */
export function mayIgnoreCase(
  { when, steps }: Branch,
  rest: () => Step[] | undefined,
  known: AbstractState,
  scope: SiteScope,
): boolean {
  if (!scope.tolerances.has("letter-case")) return false;
  const tests = conjunctsOf(tidyCondition(when)).filter((one) => one.kind === "match" && isWholePath(one.subject));
  const globs = tests.flatMap((test) =>
    test.kind === "match" && test.id === undefined ? (pathGlobs(test)?.globs ?? []) : [],
  );
  // Files are often named `.JPG`, and a name with capitals may well have a twin without them.
  if (globs.length === 0 || globs.some((glob) => !/^\/[^*]*\*?$/.test(glob) || scope.tellsCasesApart(glob)))
    return false;
  const closes = (step: Step): boolean => isGuard(step) || step.kind === "refuse";
  const isWhole = globs.every((glob) => /[^*]$|\/\*$/.test(glob));
  if (isWhole && !someStep(steps, (step) => step.kind !== "header" && step.kind !== "choose" && !closes(step)))
    return true;
  const others = known.crowd.size > 0 || globs.some((glob) => /\p{Lu}/u.test(glob)) ? undefined : rest();
  return (
    others !== undefined &&
    globs.every(
      (glob) =>
        takesNothingAway(glob, others, known) &&
        (!scope.hasProtections || onlyRedirects(steps) || isProtectedAlike(glob, steps, others, known, scope)),
    )
  );
}
