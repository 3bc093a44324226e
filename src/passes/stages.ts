import { PATH, equals, not, when } from "../ir/build";
import type { Site } from "../ir/site";
import { RESTART_LIMIT, type Step } from "../ir/steps";
import type { Template } from "../ir/values";
import { eachStep, mapLeaves } from "../ir/walk";

const STAGE = "one stage";
const AGAIN: Template = [{ kind: "variable", name: "again" }];

const ask = (routine: string): Step => ({ kind: "set", name: "again", value: routine ? [routine] : [] });
const staged = (routine: string): string => `${routine} in a stage`;
const pathAtStart = (routine: string): string => `path_before_${routine}`;

/**
 * The same site without restarts: each one only notes in a variable where to go on, and a fixed row of stages picks
 * that up. This is the form for rules that really feed each other, whose unrolling would grow without measure.
 */
export function inStages(site: Site): Site {
  const targets = new Set<string>();
  for (const steps of [site.steps, site.errorSteps, ...site.routines.values()]) {
    eachStep(steps, (step) => step.kind === "restart" && targets.add(step.routine));
  }

  const inside = (step: Step): Step[] => {
    if (step.kind === "call" || step.kind === "leave") return [{ ...step, routine: staged(step.routine) }];
    if (step.kind !== "restart") return [step];
    const steps: Step[] = [ask(step.routine), { kind: "leave", routine: STAGE }];
    const right: Template = [{ kind: "variable", name: pathAtStart(step.routine) }];
    return step.ifChanged
      ? [when(not({ kind: "compare", operator: "==", numeric: false, left: [PATH], right }), steps)]
      : steps;
  };
  const outside = (step: Step): Step[] => {
    if ((step.kind !== "call" && step.kind !== "restart") || !targets.has(step.routine)) return [step];
    const stages = Array.from({ length: RESTART_LIMIT + 1 }, (): Step => ({ kind: "call", routine: STAGE }));
    return [ask(step.routine), ...stages, when(not(equals(AGAIN, "")), [{ kind: "refuse", status: 500 }])];
  };

  const routines = new Map<string, Step[]>();
  for (const [name, steps] of site.routines) {
    const start: Step[] = targets.has(name) ? [{ kind: "set", name: pathAtStart(name), value: [PATH] }] : [];
    routines.set(name, mapLeaves(steps, outside));
    routines.set(staged(name), start.concat(mapLeaves(steps, inside)));
  }
  const branches = [...targets].map((name) => ({
    when: equals(AGAIN, name),
    steps: [ask(""), { kind: "call", routine: staged(name) } as const],
  }));
  routines.set(STAGE, [{ kind: "choose", branches, otherwise: [] }]);
  return { ...site, routines, steps: mapLeaves(site.steps, outside), errorSteps: mapLeaves(site.errorSteps, outside) };
}
