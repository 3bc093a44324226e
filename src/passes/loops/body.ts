// One pass of a loop, taken apart into tests, which change nothing and so can be made again, and the actions they lead to.
import { split } from "../../analysis/conditions";
import { applyEffect, foldStep } from "../../analysis/effects";
import type { AbstractState } from "../../analysis/abstract-state";
import type { Continuation } from "../../analysis/prover";
import { chain, choice, flattened, narrowChoice, specialise, type Specialised } from "../../analysis/specialise";
import { HANDFUL } from "../../ir/budgets";
import { ALWAYS, NEVER, PATH, all, any, equals, match, not, textOf, when } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Step } from "../../ir/steps";
import type { Condition, Origin } from "../../ir/values";
import { armsOf, eachStep, ends, isAnswer, mapArms, someStep, valuesOf, valuesOfCondition } from "../../ir/walk";
import type { Pattern } from "../../regex";
import { growthOf, pathPatternsIn, whereShortened, type Growth } from "./growth";

/** The names under which a loop's steps leave a pass: for the next one, or for what follows the loop. */
export interface Loop {
  again: string;
  exit: string;
  /** What is known at the start of any pass. */
  anyPass: AbstractState;
  origin: Origin;
}

/** All that a pass does from its first change on. It is a move if it can end in another pass. */
export interface Action {
  steps: Step[];
  known: AbstractState;
  isMove: boolean;
  growth?: Growth;
  /** What follows a move that may leave the path as it was, for the requests of which it does. */
  ifUnchanged?: Step[];
}

/** The actions by their markers' names, since a step is copied when it takes over its branch's origin. */
class Markers {
  private readonly byName = new Map<string, Action>();

  get size(): number {
    return this.byName.size;
  }

  get(step: Step): Action | undefined {
    return step.kind === "leave" ? this.byName.get(step.routine) : undefined;
  }

  add(action: Action): Step {
    const routine = `action ${this.size}`;
    this.byName.set(routine, action);
    return { kind: "leave", routine };
  }
}

/** Tests and access checks, in which each way ends in a marker that stands for an action. */
export interface Body {
  steps: Step[];
  actions: Markers;
}

export const pathAtStart = ({ again }: Pick<Loop, "again">): string => `path before ${again}`;

export const hasChanged = (loop: Pick<Loop, "again">): Condition =>
  not({
    kind: "compare",
    operator: "==",
    numeric: false,
    left: [PATH],
    right: [{ kind: "variable", name: pathAtStart(loop) }],
  });

export const leaves = (steps: Step[], routine: string): boolean =>
  someStep(steps, (step) => step.kind === "leave" && step.routine === routine);

export const markerFor = (action: Action, { actions }: Pick<Body, "actions">): Step => actions.add(action);

/** The assignments that give the same result when a pass is run twice: their variable is not read before it is set. */
export function repeatableSets(body: Step[]): Set<Step> {
  const [repeatable, exposed] = [new Set<Step>(), new Set<string>()];
  const walk = (steps: Step[], outer: ReadonlySet<string>): void => {
    let assigned = outer;
    const expose = (values: ReturnType<typeof valuesOf>): void =>
      values.forEach((value) => value.kind === "variable" && !assigned.has(value.name) && exposed.add(value.name));
    for (const step of steps) {
      if (step.kind === "choose") {
        for (const branch of step.branches) expose(valuesOfCondition(branch.when));
        for (const arm of armsOf(step)) walk(arm, assigned);
      } else expose(valuesOf([step]));
      if (step.kind !== "set" || exposed.has(step.name)) continue;
      repeatable.add(step);
      assigned = new Set(assigned).add(step.name);
    }
  };
  if (someStep(body, ({ kind }) => kind === "set")) walk(body, new Set());
  return repeatable;
}

const CHECKS = new Set(["choose", "authenticate", "authorize", "limitBody", "todo"]);

function stepsOf(rest: Continuation | undefined): Step[] {
  return rest ? rest.steps.slice(rest.index).concat(stepsOf(rest.next)) : [];
}

class Separator {
  readonly actions = new Markers();
  private readonly repeatable: Set<Step>;
  private readonly patterns: Map<string, Pattern>;

  constructor(
    private readonly loop: Loop,
    body: Step[],
  ) {
    this.repeatable = repeatableSets(body);
    this.patterns = pathPatternsIn(body);
  }

  private readonly acts = (step: Step): boolean => !CHECKS.has(step.kind) && !this.repeatable.has(step);

  /** When the steps change something and then go on. */
  private trigger(steps: Step[]): Condition {
    if (ends(steps)) return NEVER;
    const inStep = (step: Step): Condition =>
      step.kind === "choose"
        ? any(
            ...step.branches.map((branch) => all(branch.when, this.trigger(branch.steps))),
            this.trigger(step.otherwise),
          )
        : this.acts(step)
          ? ALWAYS
          : NEVER;
    return steps.reduce((found, step) => any(found, inStep(step)), NEVER);
  }

  separate(steps: Step[], entry: AbstractState, next: Continuation | undefined, mayCopy = true): Specialised {
    const left: Step[] = [];
    let known: AbstractState | undefined = entry;
    for (let index = 0; known && index < steps.length; index++) {
      const step = steps[index];
      const isTriggered = step.kind === "choose" && mayCopy && this.trigger([step]) !== NEVER;
      const whole = isTriggered ? this.asWhole(steps.slice(index), known, next) : undefined;
      if (whole) return { ...whole, steps: chain(left.concat(whole.steps)) };
      if (step.kind === "choose") {
        const rest = { steps, index: index + 1, next };
        const result: Specialised = narrowChoice(step, known, (arm, inArm) => this.separate(arm, inArm, rest), true);
        for (const one of result.steps) left.push(one);
        known = result.known;
      } else if (this.acts(step)) {
        const own = steps.slice(index);
        return { steps: chain(left.concat(this.act(ends(own) ? own : own.concat(stepsOf(next)), known))) };
      } else {
        const folded = foldStep(step, known);
        if (folded) left.push({ ...folded });
        if (folded) known = applyEffect(folded, known);
      }
    }
    return { steps: chain(left), known };
  }

  /**
   * A change that goes on takes a copy of all that follows it. Where that would be many copies, the steps are one action
   * instead, for the requests that any of the changes is made to.
   */
  private asWhole(steps: Step[], known: AbstractState, next: Continuation | undefined): Specialised | undefined {
    const remainder = steps.concat(ends(steps) ? [] : stepsOf(next));
    if (!leaves(remainder, this.loop.again) && !leaves(remainder, this.loop.exit))
      return { steps: this.act(remainder, known) };
    const changing = steps.filter((step) => this.trigger([step]) !== NEVER);
    if (changing.length <= HANDFUL / 3) return undefined;
    const beforeLast = steps.slice(0, steps.lastIndexOf(changing.at(-1) as Step) + 1);
    if (someStep(beforeLast, (step) => this.repeatable.has(step))) return { steps: this.act(remainder, known) };
    const { condition, yes, no } = split(any(...changing.map((step) => this.trigger([step]))), known);
    const unchanged =
      no &&
      this.separate(
        steps.flatMap((step) => this.withoutChanges(step)),
        no,
        next,
        false,
      );
    const changed = yes ? this.act(remainder, known, beforeLast) : [];
    return { steps: choice([{ when: condition, steps: changed }], unchanged?.steps ?? []), known: unchanged?.known };
  }

  private withoutChanges(step: Step): Step[] {
    if (step.kind !== "choose" || ends([step])) return [step];
    const branches = step.branches.filter(({ steps }) => this.trigger(steps) !== ALWAYS);
    const kept = mapArms({ ...step, branches }, (arm) => arm.flatMap((one) => this.withoutChanges(one)));
    return choice(kept.branches, kept.otherwise);
  }

  /** `changes` are those of the steps of which one is sure to be made. */
  private act(given: Step[], known: AbstractState, changes = given.slice(0, 1), knownGrowth?: Growth): Step[] {
    const { loop } = this;
    const changed = hasChanged(loop);
    let steps =
      given.length === 1 && !isAnswer(given[0]) && given[0].kind !== "choose" ? given : specialise(given, known).steps;
    if (!this.acts(steps[0]) && steps[0].kind !== "choose") return this.separate(steps, known, undefined).steps;
    const asksForChange = (step: Step): boolean =>
      step.kind === "choose" && step.branches.some(({ when: test }) => same(test, changed));
    const growth = knownGrowth ?? growthOf(steps, this.patterns);
    let ifUnchanged: Step[] | undefined;
    if (someStep(steps, asksForChange)) {
      const target = flattened(steps).find((step) => step.kind === "rewrite" && step.path);
      const fixed = target?.kind === "rewrite" ? textOf(target.path ?? []) : undefined;
      const isThere = fixed === undefined ? undefined : split(equals([PATH], fixed), known);
      if (isThere?.yes && isThere.no) {
        const elsewhere = this.act(given, isThere.no, changes);
        return [
          when(
            isThere.condition,
            this.separate(specialise(given, isThere.yes).steps, isThere.yes, undefined).steps,
            undefined,
            elsewhere,
          ),
        ];
      }
      const shortens = growth || target !== steps[0] ? undefined : whereShortened(steps[0], this.patterns);
      const sides = shortens && split(match([PATH], shortens), known);
      if (sides?.yes && sides.no) {
        const unchanged = specialise(
          settled([{ ...steps[0], path: undefined } as Step, ...steps.slice(1)], changed, NEVER),
          sides.no,
        );
        const otherwise = this.separate(unchanged.steps, sides.no, undefined).steps;
        return [when(sides.condition, this.act(steps, sides.yes, changes, "shrinks"), undefined, otherwise)];
      }
      const isSure =
        growth &&
        (target ||
          !someStep(changes, (step) => this.acts(step) && !(step.kind === "rewrite" && step.path) && !ends([step])));
      const otherwise = isSure ? undefined : this.afterNoChange(steps, asksForChange);
      if (isSure || otherwise) steps = specialise(settled(steps, changed), known).steps;
      ifUnchanged = otherwise;
    }
    return [markerFor({ steps, known, isMove: leaves(steps, loop.again), growth, ifUnchanged }, this)];
  }

  /** What follows where the path stays, if it does no harm to run the steps again until then. */
  private afterNoChange(steps: Step[], asksForChange: (step: Step) => boolean): Step[] | undefined {
    const tests: Step[] = [];
    eachStep(steps, (step) => asksForChange(step) && tests.push(step));
    const [test] = tests;
    const isHarmless = (step: Step): boolean => step.kind === "rewrite" && !step.query && !step.method;
    const isPlain = tests.length === 1 && test === steps.at(-1) && steps.slice(0, -1).every(isHarmless);
    const rest = isPlain && test.kind === "choose" ? choice(test.branches.slice(1), test.otherwise) : undefined;
    return rest && ends(rest) && !leaves(rest, this.loop.again) ? rest : undefined;
  }
}

function settled(steps: Step[], changed: Condition, to = ALWAYS): Step[] {
  return steps.map((step) => {
    if (step.kind !== "choose") return step;
    const branches = step.branches.map((branch) => (same(branch.when, changed) ? { ...branch, when: to } : branch));
    return mapArms({ ...step, branches }, (arm) => settled(arm, changed, to));
  });
}

/** `steps` end in an answer, or leave for one of the loop's two names. */
export function bodyOf(steps: Step[], loop: Loop): Body {
  const separator = new Separator(loop, steps);
  return { steps: separator.separate(steps, loop.anyPass, undefined).steps, actions: separator.actions };
}
