import { hasCaptures, split } from "../../analysis/conditions";
import { isOfCrowd } from "../../analysis/crowd";
import { applyEffect, foldStep } from "../../analysis/effects";
import { join } from "../../analysis/join";
import type { AbstractState } from "../../analysis/abstract-state";
import { nextCandidate } from "../../analysis/prefix-index";
import type { Choose, Step } from "../../ir/steps";
import { isAnswer } from "../../ir/walk";

/** Finds the steps that a request can reach, in one sweep that joins the ways after each choice. */
export class Visitor {
  /** How many conditions have been tested. */
  tests = 0;

  /** With `isRough`, only the tests of a crowd are made, and any other may go either way. */
  constructor(private readonly isRough = false) {}

  /** Calls `meet` for each such step that is no choice, and returns what is known of the requests that get past. */
  visit(
    steps: Step[],
    entry: AbstractState,
    meet: (step: Step, known: AbstractState) => void,
  ): AbstractState | undefined {
    let known: AbstractState | undefined = entry;
    for (let index = 0; known && (index = nextCandidate(steps, index, known)) < steps.length; index++) {
      const step = steps[index];
      if (step.kind === "choose") {
        known = this.visitArms(step, known, meet);
        continue;
      }
      meet(step, known);
      if (isAnswer(step) || step.kind === "leave") return undefined;
      const folded = foldStep(step, known);
      if (folded) known = applyEffect(folded, known);
    }
    return known;
  }

  private visitArms(
    step: Choose,
    entry: AbstractState,
    meet: (step: Step, known: AbstractState) => void,
  ): AbstractState | undefined {
    const ways: (AbstractState | undefined)[] = [];
    let rest: AbstractState | undefined = entry;
    for (let index = 0; rest && (index = nextCandidate(step.branches, index, rest)) < step.branches.length; index++) {
      this.tests++;
      const { when } = step.branches[index];
      const isSkipped: boolean = this.isRough && !hasCaptures(when) && !isOfCrowd(when, rest.crowd);
      const { yes, no }: Partial<ReturnType<typeof split>> = isSkipped ? { yes: rest, no: rest } : split(when, rest);
      if (yes) ways.push(this.visit(step.branches[index].steps, yes, meet));
      rest = no;
    }
    return join(entry, [...ways, rest && this.visit(step.otherwise, rest, meet)]);
  }
}
