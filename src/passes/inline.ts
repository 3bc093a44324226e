import { split } from "../analysis/conditions";
import { applyEffect, foldStep } from "../analysis/effects";
import { join } from "../analysis/join";
import type { Knowledge } from "../analysis/knowledge";
import { nextCandidate } from "../analysis/prefix-index";
import { chain, choice, narrowChoice, type Residue } from "../analysis/residue";
import { PATH, equals, not, request } from "../ir/build";
import { RESTART_LIMIT, type Choose, type Restart, type Step } from "../ir/steps";
import type { Origin, Template } from "../ir/values";
import { armsOf, isAnswer, someCondition } from "../ir/walk";
import { removeLeaves, type Exits } from "./leaves";

/** Inlining would give more steps than going through the rules in stages does. */
export class TooMuchToInline extends Error {}

/** A request that still has choices to make after this many restarts is going round a real cycle. */
const DEEPEST_CHOICE = 5;

/** Where cycles are cut short, a path that is still not known may restart this often. */
export const CUT_AFTER = 3;

interface Frame extends Exits {
  routine: string;
  entry: Knowledge;
  restarts: number;
  parent?: Frame;
  /** What runs when the call returns. */
  after?: Rest;
}

/** The steps still to run, from the innermost list outwards. */
interface Rest {
  steps: Step[];
  index: number;
  frame?: Frame;
  next?: Rest;
}

const ENDLESS: Step = { kind: "refuse", status: 500 };

function frameOf(routine: string, innermost: Frame | undefined): Frame | undefined {
  let frame = innermost;
  while (frame && frame.routine !== routine) frame = frame.parent;
  return frame;
}

/** The path, or what an alias leaves of it. */
const isCurrentPath = ([first, ...more]: Template): boolean =>
  typeof first === "object" && first.kind === "path" && more.length === 0;

const isEndless = (steps: Step[]): boolean => steps.find((step) => step.kind !== "set") === ENDLESS;

export interface Listener {
  onAnswer(known: Knowledge): void;
  /** A cycle was cut short at this restart. */
  onCut(origin: Origin | undefined): void;
  /** These rules could not be inlined at all, and answer with 500. */
  onGiveUp(origin: Origin | undefined): void;
}

/** A site with a longer choice, such as a large tree's folders, is too large for stages, so each arm has to succeed by itself. */
const MOST_ARMS_TOGETHER = 1_000;
const COPIES_FOR_ONE_ARM = 1_500;

/** Replaces calls and restarts with the steps that they would run, given all that is known at that point. */
export class Inliner {
  private labels = 0;
  private readonly lastRestarts = new Map<Step[], { index: number; routine: string } | undefined>();

  /** How many more branches may be copied for the arm of a long choice that is being inlined. */
  private armBudget?: number;
  /** How many ways are going on by themselves. */
  private waysApart = 0;

  constructor(
    private readonly routines: Map<string, Step[]>,
    private budget: number,
    private cutsCycles: boolean,
    private readonly listener: Listener,
  ) {}

  inline(steps: Step[], known: Knowledge): Step[] {
    return this.run({ steps, index: 0 }, known).steps;
  }

  private run(rest: Rest, entry: Knowledge): Residue {
    const left: Step[] = [];
    let known: Knowledge | undefined = entry;
    for (
      let index = rest.index;
      known && (index = nextCandidate(rest.steps, index, known)) < rest.steps.length;
      index++
    ) {
      const result = this.step(rest.steps[index], known, {
        steps: rest.steps,
        index: index + 1,
        frame: rest.frame,
        next: rest.next,
      });
      for (const step of result.steps) left.push(step);
      known = result.known;
    }
    return { steps: chain(left), known };
  }

  private step(step: Step, known: Knowledge, rest: Rest): Residue {
    switch (step.kind) {
      case "choose":
        return this.choose(step, known, rest);
      case "call":
        return this.call(step.routine, known, rest.frame, rest, rest.frame?.restarts ?? 0);
      case "leave": {
        const frame = frameOf(step.routine, rest.frame);
        return frame ? (this.apart(known, frame.entry, frame.after) ?? this.leave(frame, known)) : { steps: [], known };
      }
      case "restart":
        return this.restart(step, known, rest);
      default: {
        const folded = foldStep(step, known);
        if (!folded) return { steps: [], known };
        if (isAnswer(folded) || folded.kind === "authenticate" || folded.kind === "authorize")
          this.listener.onAnswer(known);
        return { steps: [folded], known: isAnswer(folded) ? undefined : applyEffect(folded, known) };
      }
    }
  }

  private choose(step: Choose, entry: Knowledge, rest: Rest): Residue {
    let arms = 0;
    const result = narrowChoice(
      step,
      entry,
      (steps, known) => {
        if (++arms > 1) this.spend(rest.frame?.restarts ?? 0);
        const inline = (): Residue =>
          this.finish(this.run({ steps, index: 0, frame: rest.frame, next: rest }, known), entry, rest);
        const isByItself = step.branches.length > MOST_ARMS_TOGETHER && this.armBudget === undefined;
        return isByItself
          ? this.byItself(inline, () => step.branches.find((branch) => branch.steps === steps)?.origin)
          : inline();
      },
      true,
    );
    const [only] = result.steps;
    const isPathFixed = entry.textOf([PATH]) !== undefined;
    return isPathFixed && result.steps.length === 1 && only.kind === "choose"
      ? { ...result, steps: trustingTarget(only) }
      : result;
  }

  private spend(restarts: number): void {
    const isCopy = restarts > 0 || this.waysApart > 0;
    const isArmSpent = isCopy && this.armBudget !== undefined && --this.armBudget < 0;
    if (--this.budget < 0 || isArmSpent || restarts > DEEPEST_CHOICE) throw new TooMuchToInline();
  }

  /** Inlines one arm whole, or else with its cycles cut short, or else closes it. */
  private byItself(inline: () => Residue, origin: () => Origin | undefined): Residue {
    const { budget, cutsCycles, waysApart } = this;
    for (const cuts of cutsCycles ? [true] : [false, true]) {
      [this.armBudget, this.cutsCycles] = [COPIES_FOR_ONE_ARM, cuts];
      try {
        return inline();
      } catch (error) {
        if (!(error instanceof TooMuchToInline) || this.budget < 0) throw error;
        this.budget = budget;
      } finally {
        [this.armBudget, this.cutsCycles, this.waysApart] = [undefined, cutsCycles, waysApart];
      }
    }
    this.listener.onGiveUp(origin());
    return {
      steps: [
        { kind: "todo", origin: origin() },
        { kind: "refuse", status: 500 },
      ],
    };
  }

  private call(
    routine: string,
    entry: Knowledge,
    parent: Frame | undefined,
    after: Rest | undefined,
    restarts: number,
  ): Residue {
    const frame: Frame = {
      routine,
      label: String(++this.labels),
      knowledge: new Map(),
      entry,
      restarts,
      parent,
      after,
    };
    const body = this.run({ steps: this.routines.get(routine) ?? [], index: 0, frame, next: after }, entry);
    if (frame.knowledge.size === 0) return body;
    const { steps, known } = this.finish(body, entry, after);
    return { steps: removeLeaves(steps, frame), known: join(entry, [...frame.knowledge.values(), known]) };
  }

  private leave(frame: Frame, known: Knowledge): Residue {
    const step: Step = { kind: "leave", routine: frame.label };
    frame.knowledge.set(step, known);
    return { steps: [step] };
  }

  private restart({ routine, ifChanged, origin }: Restart & Step, known: Knowledge, rest: Rest): Residue {
    const running = frameOf(routine, rest.frame);
    if (ifChanged && running && known.isSame(known.path, running.entry.path)) return { steps: [], known };
    const restarts = (rest.frame?.restarts ?? 0) + 1;
    const path = known.textOf([PATH]);
    const isCut = this.cutsCycles && restarts > CUT_AFTER && path === undefined;
    if (isCut) this.listener.onCut(origin);
    if (isCut || restarts > RESTART_LIMIT) {
      this.listener.onAnswer(known);
      return { steps: [ENDLESS] };
    }
    const again = this.call(
      routine,
      known,
      running ? running.parent : rest.frame,
      running ? undefined : rest,
      restarts,
    );
    const steps = running && again.known ? [...again.steps, ...this.leave(running, again.known).steps] : again.steps;
    // A rule may have rewritten a path to itself, and then its change to the query must not be made twice.
    const mayRepeat =
      ifChanged &&
      path !== undefined &&
      running?.entry.hasOriginalPath &&
      again.steps.some((step) => step.kind === "rewrite" && !step.path);
    const unchanged = mayRepeat ? split(equals([request("originalPath")], path), known) : undefined;
    if (unchanged?.yes) return { steps: choice([{ when: not(unchanged.condition), steps }], []), known: unchanged.yes };
    return running ? { steps } : again;
  }

  private finish(way: Residue, before: Knowledge, rest: Rest | undefined): Residue {
    const apart = way.known && this.apart(way.known, before, rest);
    return apart ? { steps: chain([...way.steps, ...apart.steps]) } : way;
  }

  /**
   * A request whose path has changed goes on by itself when a restart ahead depends on just that. Joined with the
   * requests that kept their path, nobody could tell any more whether it restarts.
   */
  private apart(entry: Knowledge, before: Knowledge, from: Rest | undefined): Residue | undefined {
    if (entry.path === before.path) return undefined;
    const target = this.restartAhead(from);
    if (!target) return undefined;
    const steps: Step[] = [];
    let known: Knowledge | undefined = entry;
    this.waysApart++;
    for (let rest = from; rest && known && rest !== target.after; rest = rest.next) {
      const result: Residue = this.run(rest, known);
      for (const step of result.steps) steps.push(step);
      known = result.known;
    }
    this.waysApart--;
    return { steps: known ? [...steps, ...this.leave(target, known).steps] : steps };
  }

  private restartAhead(from: Rest | undefined): Frame | undefined {
    for (let rest = from; rest; rest = rest.next) {
      const last = this.lastRestart(rest.steps);
      const frame = last && last.index >= rest.index && frameOf(last.routine, rest.frame);
      if (frame) return frame;
    }
    return undefined;
  }

  /** The last of the steps that holds or calls a restart with `ifChanged`. */
  private lastRestart(steps: Step[]): { index: number; routine: string } | undefined {
    if (this.lastRestarts.has(steps)) return this.lastRestarts.get(steps);
    this.lastRestarts.set(steps, undefined);
    for (let index = steps.length - 1; index >= 0; index--) {
      const step = steps[index];
      const inner =
        step.kind === "choose" ? armsOf(step) : step.kind === "call" ? [this.routines.get(step.routine) ?? []] : [];
      const routine =
        step.kind === "restart" && step.ifChanged
          ? step.routine
          : inner.map((list) => this.lastRestart(list)).find(Boolean)?.routine;
      if (routine === undefined) continue;
      this.lastRestarts.set(steps, { index, routine });
      break;
    }
    return this.lastRestarts.get(steps);
  }
}

/** A fallback such as `/index.html` is taken to exist, where its absence could only mean going round for ever or coming back to it. */
function trustingTarget(step: Choose): Step[] {
  const last = step.branches.at(-1);
  const asksForTarget =
    last && someCondition(last.when, (one) => one.kind === "exists" && isCurrentPath(one.place.path));
  if (!asksForTarget) return [step];
  if (isEndless(step.otherwise)) return choice(step.branches.slice(0, -1), last.steps);
  const staysOnTarget =
    step.otherwise.length === 0 &&
    last.when.kind === "not" &&
    last.steps.every((one) => one.kind === "leave" || (one.kind === "rewrite" && !one.path));
  if (staysOnTarget)
    return choice(step.branches.with(-1, { ...last, steps: last.steps.filter((one) => one.kind === "leave") }), []);
  return isEndless(last.steps) ? choice(step.branches.slice(0, -1), step.otherwise) : [step];
}
