// Symbolic execution: every way that a request can take through steps without jumps, one by one.
import { match } from "../ir/build";
import { same } from "../ir/keys";
import type { Choose, Step } from "../ir/steps";
import type { Condition, Exists } from "../ir/values";
import { isAnswer, isCertain } from "../ir/walk";
import { literal } from "../regex";
import { split } from "./conditions";
import { applyEffect, foldStep } from "./effects";
import type { AbstractState } from "./abstract-state";
import { nextCandidate } from "./prefix-index";

/** A step, and the state in which it ran. */
export interface Taken<Kind extends Step = Step> {
  step: Kind;
  at: AbstractState;
}

export interface Way {
  known: AbstractState;
  /** The effects that the state does not show, such as headers and passwords, in order. */
  settings: Taken[];
  answer?: Step;
}

/** A choice whose branches depend on more of the state than a condition can ask for. */
export interface Deferred extends Choose {
  stepsFor(known: AbstractState): Step[];
}

export const deferred = (stepsFor: Deferred["stepsFor"]): Deferred => ({
  kind: "choose",
  branches: [],
  otherwise: [],
  stepsFor,
});

export interface Case {
  holds: boolean;
  known: AbstractState;
}

const isList = ({ conditions: [first, ...others] }: Extract<Condition, { kind: "all" | "any" }>): boolean =>
  first.kind === "match" && others.every((one) => one.kind === "match" && same(one.subject, first.subject));

const hasPathInfo = ({ place }: Exists): Condition => match(place.path, literal(".php/", "within"));

const REGISTERS = new Set(["rewrite", "set"]);

/** Follows ways for as long as its tests last. When they have run out, nothing holds for every way. */
export class Explorer {
  constructor(public testsLeft: number) {}

  private sides(condition: Condition, known: AbstractState): Case[] {
    this.testsLeft--;
    const { yes, no } = split(condition, known);
    return [...(yes ? [{ holds: true, known: yes }] : []), ...(no ? [{ holds: false, known: no }] : [])];
  }

  /** The outcomes of a condition, told apart by each test that it makes. */
  cases(condition: Condition, known: AbstractState): Case[] {
    if (condition.kind === "not")
      return this.cases(condition.condition, known).map((one) => ({ holds: !one.holds, known: one.known }));
    if (condition.kind === "exists" && condition.as === "script") {
      const whole = this.sides(condition, known);
      if (whole.length < 2) return whole;
      return this.sides(hasPathInfo(condition), known).flatMap((one) => this.sides(condition, one.known));
    }
    if (!("conditions" in condition) || (condition.kind === "any" && isList(condition)))
      return this.sides(condition, known);
    const goesOn = condition.kind === "all";
    let cases: Case[] = [{ holds: goesOn, known }];
    for (const part of condition.conditions) {
      if (this.testsLeft < 0) break;
      cases = cases.flatMap((one) => (one.holds === goesOn ? this.cases(part, one.known) : [one]));
    }
    // Ways that all agree need not be told apart.
    return cases.length > 1 && cases.every(({ holds }) => !holds) ? [{ holds: false, known }] : cases;
  }

  /** Whether `holds` for every way through the steps, whether it ends in an answer or gets past them. */
  every(steps: Step[], entry: Way, holds: (way: Way) => boolean, from = 0): boolean {
    let way = entry;
    for (let index = from; !way.answer && (index = nextCandidate(steps, index, way.known)) < steps.length; index++) {
      const step = steps[index];
      if (step.kind === "choose") {
        const onward = (next: Way): boolean => this.every(steps, next, holds, index + 1);
        return "stepsFor" in step
          ? this.every((step as Deferred).stepsFor(way.known), way, onward)
          : this.everyArm(step, 0, way, onward);
      }
      way = after(step, way);
    }
    return this.testsLeft >= 0 && holds(way);
  }

  private everyArm(step: Choose, from: number, entry: Way, holds: (way: Way) => boolean): boolean {
    let way = entry;
    for (let index = from; (index = nextCandidate(step.branches, index, way.known)) < step.branches.length; index++) {
      const { when, steps } = step.branches[index];
      const cases = this.cases(when, way.known);
      // Steps that count on a match must not be opened to requests that miss it.
      if (this.testsLeft < 0 || (isCertain(when) && cases.some((one) => !one.holds))) return false;
      const last = cases.at(-1)?.holds === false ? cases.pop() : undefined;
      const follow = (one: Case): boolean =>
        one.holds
          ? this.every(steps, { ...way, known: one.known }, holds)
          : this.everyArm(step, index + 1, { ...way, known: one.known }, holds);
      if (!cases.every(follow)) return false;
      if (!last) return true;
      way = { ...way, known: last.known };
    }
    return this.every(step.otherwise, way, holds);
  }
}

function after(given: Step, { known, settings }: Way): Way {
  if (isAnswer(given)) return { known, settings, answer: given };
  if (REGISTERS.has(given.kind)) {
    const step = foldStep(given, known);
    return { known: step ? applyEffect(step, known) : known, settings };
  }
  const next = given.kind === "requestHeader" ? applyEffect(given, known) : known;
  return { known: next, settings: [...settings, { step: given, at: known }] };
}
