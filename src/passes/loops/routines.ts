import type { Site } from "../../ir/site";
import type { Step } from "../../ir/steps";
import { eachStep, someStep } from "../../ir/walk";
import { repeatableSets } from "./body";

/** A restarted routine, as what leads up to each pass and the pass itself. */
export interface Parts {
  prologue: Step[];
  pass: Step[];
  /** The routine that is all of the pass, and that is restarted without the prologue. */
  inner?: string;
}

/** What a site's routines do, their calls included. */
export class Routines {
  /** The variables and request headers that some routine sets. */
  readonly assigned = new Set<string>();
  changesMethod = false;
  asksForChange = false;
  private readonly restarted = new Set<string>();

  constructor(private readonly site: Site) {
    for (const steps of [site.steps, site.errorSteps, ...site.routines.values()]) {
      const isRoutine = steps !== site.steps && steps !== site.errorSteps;
      eachStep(steps, (step) => {
        if (step.kind === "restart") this.restarted.add(step.routine);
        if (step.kind === "restart" && step.ifChanged) this.asksForChange = true;
        if (isRoutine && step.kind === "set") this.assigned.add(step.name);
        if (isRoutine && step.kind === "requestHeader") this.assigned.add(`header ${step.name.toLowerCase()}`);
        if (isRoutine && step.kind === "rewrite" && step.method) this.changesMethod = true;
      });
    }
  }

  isRestarted(routine: string): boolean {
    return this.restarted.has(routine);
  }

  stepsOf(routine: string): Step[] {
    return this.site.routines.get(routine) ?? [];
  }

  private does(step: Step, isWanted: (step: Step) => boolean, seen = new Set<string>()): boolean {
    return someStep(
      [step],
      (one) =>
        isWanted(one) ||
        (one.kind === "call" &&
          !seen.has(one.routine) &&
          this.stepsOf(one.routine).some((inner) => this.does(inner, isWanted, seen.add(one.routine)))),
    );
  }

  /** Changes that every pass begins with move to the end of the pass before, so that a pass begins with tests. */
  partsOf(routine: string): Parts {
    const steps = this.stepsOf(routine);
    const jumps = (step: Step): boolean =>
      this.does(step, (one) => one.kind === "restart" || (one.kind === "leave" && one.routine === routine));
    const last = steps.at(-1);
    if (last?.kind === "call" && this.isRestarted(last.routine) && !steps.slice(0, -1).some(jumps))
      return { prologue: steps.slice(0, -1), pass: this.stepsOf(last.routine), inner: last.routine };
    const leading = steps.slice(0, Math.max(steps.findIndex(jumps), 0));
    const repeatable = repeatableSets(steps);
    const changes = (one: Step): boolean =>
      one.kind === "rewrite" || one.kind === "requestHeader" || (one.kind === "set" && !repeatable.has(one));
    const cut = leading.findLastIndex((step) => this.does(step, changes)) + 1;
    return { prologue: steps.slice(0, cut), pass: steps.slice(cut) };
  }
}
