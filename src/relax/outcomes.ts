// What the shortcuts ask about an outcome.
import { split } from "../analysis/conditions";
import type { AbstractState } from "../analysis/abstract-state";
import type { Outcome } from "../analysis/outcomes";
import type { Prover } from "../analysis/prover";
import { specialise } from "../analysis/specialise";
import { afterRefusal } from "../analysis/start";
import { HANDFUL } from "../ir/budgets";
import { PATH, all, equals, exists, not, request } from "../ir/build";
import { keyOf, same } from "../ir/keys";
import type { Step } from "../ir/steps";
import type { Condition, Exists, Place, Template } from "../ir/values";
import { eachStep, rootsOf, someStep } from "../ir/walk";
import { escapeRegex, memoizedWeakly, re2 } from "../regex";

export const isRefusal = ({ step }: Outcome, ...statuses: number[]): boolean =>
  step.kind === "refuse" && statuses.includes(step.status);

export const isByProduct = (outcome: Outcome, status: number): boolean =>
  (outcome.step.kind === "refuse" || outcome.step.kind === "respond") &&
  outcome.step.isByProduct === true &&
  outcome.step.status === status;

export const addsSlash = ({ step }: Outcome): boolean =>
  step.kind === "redirect" && step.isByProduct === true && String(step.to.at(-1)).endsWith("/");

export const hasPath = (known: AbstractState, source: string): boolean =>
  known.decide(known.path, re2(source)) === true;

export const sendsSource = ({ step, at }: Outcome): boolean =>
  step.kind === "files" && !step.browse && hasPath(at, "\\.php$");

export const asksFor = (known: AbstractState, source: string): boolean =>
  known.decide(known.termOf([request("originalPath")]), re2(source)) === true;

export const rootsIn = memoizedWeakly(({ subject }: Prover): Template[] =>
  [...new Map(rootsOf(subject.site.steps).map((root) => [keyOf(root), root])).values()].slice(0, HANDFUL),
);

/** The path below each root, and what each alias leaves of it. */
export const placesIn = memoizedWeakly((prover: Prover): Place[] => {
  const places = rootsIn(prover).map((root): Place => ({ root, path: [PATH] }));
  eachStep(prover.subject.site.steps, (step) => {
    const isNew = "place" in step && places.length < 3 * HANDFUL && !places.some((place) => same(place, step.place));
    if (isNew && step.place.path.some((part) => typeof part === "object" && part.kind === "path"))
      places.push(step.place);
  });
  return places;
});

/** Nothing of these kinds is at the path, below any of the site's roots. */
export const isAbsent = (prover: Prover, path: Template, ...kinds: Exists["as"][]): Condition =>
  all(...rootsIn(prover).flatMap((root) => kinds.map((as) => not(exists(as, { root, path })))));

/** Tells one page or upstream from another. */
function identityOf(step: Step, at: AbstractState): string | undefined {
  if (step.kind === "proxy") return keyOf(step.upstreams);
  if (step.kind !== "script" && step.kind !== "files") return undefined;
  const path = at.termOf(step.place.path);
  const file = step.kind === "script" ? /^.*?\.php(?=\/|$)/.exec(at.prefixOf(path))?.[0] : at.textOf(step.place.path);
  return file && at.fixtures.has(file) ? `${step.kind} ${keyOf(step.place.root)} ${file}` : undefined;
}

/** What answers for a path at which nothing is, with the folder in which it does: the top, or one with a script that a rule names. */
const fallbacksOf = memoizedWeakly((prover: Prover): Map<string | undefined, string> => {
  const { site, start } = prover.subject;
  const found = new Map<string | undefined, string>();
  const scripts = [...start.fixtures].filter((file) => /^[^\0]*\.php$/.test(file));
  for (const folder of [...new Set(["/", ...scripts.map((file) => file.replace(/[^/]*$/, ""))])].slice(0, HANDFUL)) {
    const path = `${folder}no-such-page`;
    const known = split(isAbsent(prover, [path], "file", "folder"), start.with({ path: [path] })).yes;
    const note = ({ step, at }: Outcome): boolean => {
      const identity = identityOf(step, at);
      if (!found.has(identity)) found.set(identity, folder);
      return true;
    };
    if (known) prover.alwaysAnswers(site.steps, known, note);
  }
  found.delete(undefined);
  return found;
});

/** The site's front controller, its single page, or the upstream that takes what is not a file. */
export function isFallback({ step, at }: Outcome, prover: Prover): boolean {
  const identity = identityOf(step, at);
  const folder = identity && fallbacksOf(prover).get(identity);
  return folder === "/" || (folder !== undefined && asksFor(at, `^${escapeRegex(folder.slice(0, -1))}(?:/|$)`));
}

export function errorStepsFor(status: number, { subject: { site, start } }: Prover): [Step[], AbstractState] {
  const known = split(equals([request("errorStatus")], String(status)), afterRefusal(site, start)).yes as AbstractState;
  return [specialise(site.errorSteps, known).steps, known];
}

export const isPageFallback = memoizedWeakly((prover: Prover): boolean => {
  const [steps, known] = errorStepsFor(404, prover);
  return (
    steps.length > 0 &&
    prover.alwaysAnswers(steps, known, (outcome) => outcome.step.kind === "script" && isFallback(outcome, prover))
  );
});

const plainErrors = memoizedWeakly((prover: Prover): number[] =>
  [403, 404].filter(
    (status) =>
      !someStep(
        errorStepsFor(status, prover)[0],
        (step) => ["status", "redirect"].includes(step.kind) || (step.kind === "respond" && step.status !== status),
      ),
  ),
);

/** A refusal with one of these statuses, of which no error page makes anything else. */
export const isPlainRefusal = (outcome: Outcome, prover: Prover, ...statuses: number[]): boolean =>
  isRefusal(outcome, ...statuses.filter((status) => plainErrors(prover).includes(status)));

/** 404 or the fallback. */
export const isMiss = (outcome: Outcome, prover: Prover): boolean =>
  isPlainRefusal(outcome, prover, 404) ||
  (isRefusal(outcome, 404) && isPageFallback(prover)) ||
  isFallback(outcome, prover);
