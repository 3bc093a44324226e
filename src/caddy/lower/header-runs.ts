// Of two deferred changes to one header, Caddy makes the first one last. That can be made up for only where they stand
// together, so a change that a later one may overrule is moved down to it.
import { AbstractState } from "../../analysis/abstract-state";
import { isCaching } from "../../analysis/outcomes";
import { specialise } from "../../analysis/specialise";
import { READABLE_LIST } from "../../ir/budgets";
import { textOf } from "../../ir/build";
import { same } from "../../ir/keys";
import { indexNameOf, isLookup } from "../../ir/lookups";
import type { ResponseHeader, Step } from "../../ir/steps";
import { armsOf, ends, isAnswer, mapArms, someStep, valuesOf } from "../../ir/walk";
import { isDeferred } from "../directives/headers";
import type { Serving } from "../idioms/serving";
import { SiteScope } from "../scope";

export const onlySetsHeaders = (step: Step): boolean =>
  !someStep([step], (one) => one.kind !== "header" && one.kind !== "choose");

const changes = (steps: Step[], { name }: ResponseHeader): boolean =>
  someStep(steps, (one) => one.kind === "header" && one.name.toLowerCase() === name.toLowerCase());

/** The steps with the change just ahead of the next one of its name, or of the answer. */
function sunk(header: ResponseHeader & Step, steps: Step[]): Step[] {
  const isSentWith = (step: Step): boolean =>
    isAnswer(step) && step.kind !== "refuse" && (step.kind !== "redirect" || header.on !== "content");
  const isMet = (arm: Step[]): boolean => changes(arm, header) || someStep(arm, isSentWith);
  const passed: Step[] = [];
  for (const step of steps) {
    const isGuard = step.kind === "choose" && armsOf(step).every((arm) => ends(arm) || !isMet(arm));
    if (isGuard) passed.push(mapArms(step, (arm) => (ends(arm) ? sunk(header, arm) : arm)));
    else if ((isAnswer(step) && !isSentWith(step)) || (same(step, header) && header.operation === "set"))
      return [...passed, ...steps.slice(passed.length)];
    else if (isMet([step])) return [...passed, header, ...steps.slice(passed.length)];
    else passed.push(step);
  }
  return ends(passed) ? passed : [...passed, header];
}

function gathered(given: Step[]): Step[] {
  let steps = given.map((step) => (step.kind === "choose" ? mapArms(step, gathered) : step));
  for (let index = steps.length - 1; index >= 0 && steps.length <= READABLE_LIST; index--) {
    const step = steps[index];
    if (step.kind !== "header" || step.on === "always" || textOf(step.value) === undefined) continue;
    const rest = steps.slice(index + 1);
    const run = rest.findIndex((one) => !onlySetsHeaders(one));
    const isRival = (one: Step): boolean => one.kind === "header" && changes([one], step) && !same(one, step);
    if (run >= 0 && someStep(rest.slice(run), isRival) && !changes(rest.slice(0, run), step))
      steps = [...steps.slice(0, index), ...sunk(step, rest)];
  }
  return steps;
}

/** Without a backend, a change is mostly made at once, and so in its turn. */
export function withHeadersTogether(steps: Step[], hasBackend: boolean): Step[] {
  return someStep(steps, (step) => step.kind === "header" && isDeferred(step, hasBackend)) ? gathered(steps) : steps;
}

/** Moves the caching that all content gets past the rewrites and refusals that follow it. */
function withCachingLast(steps: Step[]): Step[] {
  const isFixed = (step: Step): boolean =>
    step.kind === "header" && step.on === "content" && isCaching(step.name) && valuesOf([step]).length === 0;
  const isInTheWay = (step: Step): boolean =>
    step.kind === "header" ? isCaching(step.name) : isAnswer(step) && !["refuse", "redirect"].includes(step.kind);
  const end = steps.findLastIndex((step) => someStep([step], (one) => one.kind === "rewrite" && !indexNameOf(one))) + 1;
  const start = steps.slice(0, end).findLastIndex((step) => !isFixed(step) && someStep([step], isInTheWay)) + 1;
  const run = steps.slice(start, end);
  return [
    ...steps.slice(0, start),
    ...run.filter((step) => !isFixed(step)),
    ...run.filter(isFixed),
    ...steps.slice(end),
  ];
}

/** A line that adds a folder's slash with 301 must not get the caching that is meant for content. */
export function withSlashAheadOfCaching(serving: Serving, entry: AbstractState, { tolerances }: SiteScope): Serving {
  const { ahead } = serving;
  const before = withCachingLast(serving.before);
  const isForContent = (step: Step): boolean =>
    !someStep([step], (one) => one.kind !== "choose" && !(one.kind === "header" && one.on === "content"));
  const lookups = before.findLastIndex((step) => !isLookup(step)) + 1;
  const start = before.slice(0, lookups).findLastIndex((step) => !isForContent(step)) + 1;
  const [slash] = ahead;
  const caches = someStep(before.slice(start), (step) => step.kind === "header" && isCaching(step.name));
  if (!caches || !slash || !someStep([slash], ({ kind }) => kind === "redirect")) return serving;
  const moves = someStep(before.slice(start), (step) => step.kind === "rewrite" && indexNameOf(step) === undefined);
  if (moves || (tolerances.has("folder-slash") && specialise(before, entry).known?.keepsLastSegment)) return serving;
  return { ...serving, before: before.toSpliced(start, 0, slash), ahead: ahead.slice(1) };
}
