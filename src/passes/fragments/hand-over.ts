// Gives the host site every answer that the source did not itself ask for.
import { textOf } from "../../ir/build";
import type { Site } from "../../ir/site";
import type { RunScript, Step } from "../../ir/steps";
import type { Place } from "../../ir/values";
import { isWholePath, mapLeaves, someCondition, someStep } from "../../ir/walk";
import { TO_HOST } from "./host";
import { withoutStockRules } from "./stock";

const isAtAssumedRoot = ({ root }: Place, { assumedRoot }: Site): boolean =>
  assumedRoot !== undefined && textOf(root) === assumedRoot;

const someStepOf = (site: Site, test: (step: Step) => boolean): boolean =>
  [site.steps, ...site.routines.values()].some((steps) => someStep(steps, test));

const looksForFile = (step: Step): boolean =>
  step.kind === "choose" &&
  step.branches.some(({ when, origin }) => origin && someCondition(when, ({ kind }) => kind === "exists"));

const leadsToScript = (step: Step): boolean =>
  step.kind === "rewrite" &&
  step.origin !== undefined &&
  (step.path ?? []).some((part) => typeof part === "string" && /\.php(?:\/|$)/.test(part));

/** Rules that send missing files to a script, or set the scripts' variables, are an application that serves itself. */
function isApplication(site: Site): boolean {
  const hasScript = (test: (script: RunScript & Step) => boolean): boolean =>
    someStepOf(site, (step) => step.kind === "script" && isAtAssumedRoot(step.place, site) && test(step));
  return (
    hasScript((script) => !script.origin && script.environment.length > 0) ||
    (hasScript(() => true) && someStepOf(site, leadsToScript) && someStepOf(site, looksForFile))
  );
}

function handedOver(step: Step, site: Site, servesItself: boolean): Step[] {
  if (step.origin || (step.kind !== "files" && step.kind !== "script")) return [step];
  const hasOptions = step.kind === "files" && (step.browse || step.precompressed.length > 0);
  if (servesItself || hasOptions || !isAtAssumedRoot(step.place, site)) return [step];
  return isWholePath(step.place.path) ? [TO_HOST] : [{ kind: "rewrite", path: step.place.path }, TO_HOST];
}

/** A 404 that no line asks for, after every rule has passed the request by, only says that the source has ended. */
function withHostAtEnd(steps: Step[]): Step[] {
  const last = steps.at(-1);
  if (last?.kind === "choose") return steps.with(-1, { ...last, otherwise: withHostAtEnd(last.otherwise) });
  return last?.kind === "refuse" && last.status === 404 && !last.origin ? steps.with(-1, TO_HOST) : steps;
}

/** The steps with each routine under another name. */
function copied(steps: Step[]): Step[] {
  return mapLeaves(steps, (step) => ("routine" in step ? [{ ...step, routine: copyOf(step.routine) }] : [step]));
}

const copyOf = (routine: string): string => `${routine} for errors`;

/** A whole site has no host to leave its files to, so it keeps them when it says more than where to pass requests on. */
const needsFiles = (site: Site): boolean =>
  someStepOf(site, (step) => looksForFile(step) || (step.kind === "script" && step.origin !== undefined)) ||
  !someStepOf(site, ({ kind, origin }) => origin !== undefined && ["proxy", "redirect", "respond"].includes(kind));

/** The host site has no part in `handle_errors`, so the error steps get a copy of the routines as they were. */
export function handOver(site: Site, hasHost: boolean, exact: boolean): Site {
  if (!hasHost && (site.assumedRoot === undefined || needsFiles(site))) return site;
  const servesItself = isApplication(site);
  const root = servesItself ? undefined : site.assumedRoot;
  function change(steps: Step[]): Step[] {
    const own = root === undefined ? steps : withoutStockRules(steps, root, exact);
    return mapLeaves(withHostAtEnd(own), (step) => handedOver(step, site, servesItself));
  }
  const routines = new Map<string, Step[]>();
  for (const [name, steps] of site.routines) {
    routines.set(name, change(steps));
    if (site.errorSteps.length > 0) routines.set(copyOf(name), copied(steps));
  }
  return { ...site, steps: change(site.steps), errorSteps: copied(site.errorSteps), routines };
}
