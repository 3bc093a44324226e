// Proves that shorter steps answer as longer ones do, or differ only as a tolerance allows.
import type { Code } from "../diagnostics/catalogue";
import type { Reporter } from "../diagnostics/reporter";
import { FACTS, HANDFUL, PROOF } from "../ir/budgets";
import type { Site, Survey } from "../ir/site";
import type { Step } from "../ir/steps";
import { valuesOf } from "../ir/walk";
import { split } from "./conditions";
import type { AbstractState } from "./abstract-state";
import {
  headersOf,
  inLightOf,
  isBackend,
  meaningOf,
  meaningOfSettings,
  outcomeOf,
  spelledOut,
  type Outcome,
} from "./outcomes";
import type { States } from "./states";
import { Explorer, type Way } from "./ways";

/** What some request gets from the exact steps and from the shorter ones. Both states hold all that is known of it. */
export interface Difference {
  exact: Outcome;
  short: Outcome;
}

export interface Tolerance {
  /** `true`, or the code of a note that says what was assumed. */
  accepts?(difference: Difference, prover: Prover): boolean | Code;
  /** The same for an outcome that no request has. */
  rulesOut?(outcome: Outcome, prover: Prover): false | Code;
  /** Changes a site that is as short as the passes can make it. */
  afterPasses?(site: Site, prover: Prover): Site;
  /** For an answer that is otherwise the same. A header that is not sent is undefined. */
  acceptsHeader?(
    name: string,
    exact: string | undefined,
    short: string | undefined,
    answer: Outcome,
    prover: Prover,
  ): boolean;
}

/** By name. Empty when the output has to be exact. */
export type Tolerances = ReadonlyMap<string, Tolerance>;

/** The steps that are still to run, from the innermost list outwards. */
export interface Continuation {
  steps: Step[];
  index?: number;
  next?: Continuation;
}

export interface Subject {
  site: Site;
  /** What is known of a request that arrives. */
  start: AbstractState;
  tolerances: Tolerances;
  surveys?: ReadonlyMap<string, Survey>;
}

/** A condition that is known to have failed would have to hold, so no request takes this way. */
function isImpossible(known: AbstractState): boolean {
  let miss = known.misses;
  for (let count = 0; miss && count < FACTS; count++, miss = miss.at.misses)
    if (!split(miss.condition, inLightOf(miss.at, known)).no) return true;
  return false;
}

/** Proofs about one site. They share a budget, and what cannot be proved within it does not hold. */
export class Prover {
  /** The codes of the notes on what the proofs so far have assumed. */
  private readonly assumptions = new Set<Code>();
  /** What the disk may settle in the proof at hand. It is not asked otherwise, or rules would go that new files will need. */
  weighs?: "folders" | "index files";
  private testsLeft: number;
  /** How many proofs that follow a request through the whole site have run out on the way. */
  private lostInSite = 0;
  private explorer = new Explorer(0);
  private assumed: Code[] = [];
  private readonly readOnErrors: Set<string>;

  constructor(readonly subject: Subject) {
    // Most proofs about a crowded site have to go through its long list, and run out there.
    this.testsLeft = subject.start.crowd.size > 0 ? PROOF.site / HANDFUL : PROOF.site;
    const values = valuesOf(subject.site.errorSteps);
    this.readOnErrors = new Set(values.flatMap((value) => (value.kind === "variable" ? [value.name] : [])));
  }

  get isSpent(): boolean {
    return this.testsLeft <= 0;
  }

  /** Makes sure that there is enough left for a few proofs. */
  renew(): void {
    this.testsLeft = Math.max(this.testsLeft, PROOF.site / HANDFUL);
  }

  reportAssumptions(reporter: Reporter): void {
    for (const code of this.assumptions) reporter.report(code, this.subject.site.origin);
  }

  isRuledOut(outcome: Outcome): boolean {
    const code = [...this.subject.tolerances.values()].map((one) => one.rulesOut?.(outcome, this)).find(Boolean);
    return Boolean(code && this.assumed.push(code));
  }

  /** Whether `short` may stand for `exact`, where `rest` follows both. */
  allows(exact: Step[], short: Step[], states: States, rest?: Continuation): boolean {
    this.assumed = [];
    const holds = states.every((known) => {
      const entry: Way = { known, settings: [] };
      return this.always(exact, entry, (one) =>
        this.explorer.every(short, { ...entry, known: inLightOf(known, one.known) }, (other) =>
          this.agree(one, other, rest),
        ),
      );
    });
    if (holds) for (const code of this.assumed) this.assumptions.add(code);
    return holds;
  }

  /**
   * `allows` for many candidates in place of the same steps, which end in an answer. Their ways are followed once, and the
   * one that told the last candidate apart is tried first.
   */
  against(exact: Step[], states: States): (short: Step[], weighs: Prover["weighs"]) => boolean {
    let ways: { entry: AbstractState; way: Way }[] | undefined;
    let isWhole = false;
    const follow = (found: NonNullable<typeof ways>): boolean =>
      states.every((entry) =>
        this.always(exact, { known: entry, settings: [] }, (way) => found.push({ entry, way }) > 0),
      );
    return (short, weighs) => {
      if (!ways) isWhole = follow((ways = []));
      if (!isWhole) return false;
      [this.assumed, this.weighs] = [[], weighs];
      const failing = ways.findIndex(
        ({ entry, way }) =>
          !this.always(short, { known: inLightOf(entry, way.known), settings: [] }, (other) =>
            this.agree(way, other, undefined),
          ),
      );
      this.weighs = undefined;
      if (failing >= 0) ways.unshift(...ways.splice(failing, 1));
      else for (const code of this.assumed) this.assumptions.add(code);
      return failing < 0;
    };
  }

  /** The same, where the disk has a say in that. */
  allowsByDisk(weighs: Prover["weighs"], ...edit: Parameters<Prover["allows"]>): boolean {
    this.weighs = weighs;
    const holds = this.allows(...edit);
    this.weighs = undefined;
    return holds;
  }

  /** Whether every way through the steps is as wanted. */
  always(steps: Step[], entry: Way, isWanted: (way: Way) => boolean): boolean {
    if (steps === this.subject.site.steps && this.lostInSite > HANDFUL / 3) return false;
    const [outer, budget] = [this.explorer, Math.min(PROOF.one, this.testsLeft)];
    this.explorer = new Explorer(budget);
    const holds = budget > 0 && this.explorer.every(steps, entry, isWanted);
    this.testsLeft -= budget - this.explorer.testsLeft + 1;
    if (steps === this.subject.site.steps && budget === PROOF.one && this.explorer.testsLeft < 0) this.lostInSite++;
    this.explorer = outer;
    return holds;
  }

  /** The same for the outcomes of steps that end in an answer. */
  alwaysAnswers(steps: Step[], known: AbstractState, isWanted: (outcome: Outcome) => boolean): boolean {
    const judge = (way: Way): boolean => {
      const choice = way.answer && spelledOut(way.answer);
      if (choice) return this.explorer.every(choice, { ...way, answer: undefined }, judge);
      return way.answer !== undefined && (isWanted(outcomeOf(way, way.known)) || isImpossible(way.known));
    };
    return this.always(steps, { known, settings: [] }, judge);
  }

  /** Runs steps on both ways in turn. `short` has the latest facts, before and after. */
  private onBoth(forExact: Step[], forShort: Step[], exact: Way, short: Way, rest?: Continuation): boolean {
    return this.explorer.every(forExact, { ...exact, known: inLightOf(exact.known, short.known) }, (one) =>
      this.explorer.every(forShort, { ...short, known: inLightOf(short.known, one.known) }, (other) =>
        this.agree(one, other, rest),
      ),
    );
  }

  private agree(exact: Way, short: Way, given: Continuation | undefined): boolean {
    if (exact.answer && short.answer) return this.compare(exact, short);
    if (!exact.answer && !short.answer && haveSameState(exact, short)) return true;
    let rest = given;
    while (rest && (rest.index ?? 0) >= rest.steps.length) rest = rest.next;
    if (!rest) return isImpossible(short.known);
    const { steps, index = 0, next } = rest;
    return this.onBoth([steps[index]], [steps[index]], exact, short, { steps, index: index + 1, next });
  }

  private compare(exactWay: Way, shortWay: Way): boolean {
    const facts = shortWay.known;
    const [exact, short] = [outcomeOf(exactWay, facts), outcomeOf(shortWay, facts)];
    const agreeOn = (...kinds: Step["kind"][]): boolean =>
      meaningOfSettings(exact.settings, kinds, facts) === meaningOfSettings(short.settings, kinds, facts);
    const isSame =
      exact.step.kind === short.step.kind &&
      meaningOf(exact.step, exact.at) === meaningOf(short.step, short.at) &&
      (!isBackend(exact.step) || agreeOn("limitBody", "requestHeader")) &&
      (exact.step.kind === "refuse" || exact.step.kind === "redirect" || agreeOn("status")) &&
      this.leaveSameVariables(exact, short);
    const isGuarded = agreeOn("authenticate", "authorize");
    if (isSame && isGuarded && this.haveSameHeaders(exact, short)) return true;

    const [first, second] = [spelledOut(exact.step), spelledOut(short.step)];
    const undecided = (way: Way, choice: Step[] | undefined): Way => (choice ? { ...way, answer: undefined } : way);
    if (first || second)
      return this.onBoth(first ?? [], second ?? [], undecided(exactWay, first), undecided(shortWay, second));
    const meetsSamePage =
      short.step.kind !== "refuse" || exact.step.kind !== "refuse" || this.leaveSameVariables(exact, short);
    return (isGuarded && meetsSamePage && this.isTolerated({ exact, short })) || isImpossible(facts);
  }

  private isTolerated(difference: Difference): boolean {
    for (const tolerance of this.subject.tolerances.values()) {
      const verdict = tolerance.accepts?.(difference, this);
      if (typeof verdict === "string") this.assumed.push(verdict);
      if (verdict) return true;
    }
    return false;
  }

  haveSameHeaders(exact: Outcome, short: Outcome): boolean {
    const [wanted, given] = [exact, short].map(({ settings, step, at }) => headersOf(settings, step, at));
    const tolerances = [...this.subject.tolerances.values()];
    return [...wanted.keys(), ...given.keys()].every(
      (name) =>
        wanted.get(name) === given.get(name) ||
        tolerances.some((one) => one.acceptsHeader?.(name, wanted.get(name), given.get(name), exact, this)),
    );
  }

  private leaveSameVariables(exact: Outcome, short: Outcome): boolean {
    const cannotFail =
      ["redirect", "respond", "abort"].includes(exact.step.kind) ||
      (exact.step.kind === "files" && "isFound" in exact.step);
    return cannotFail || [...this.readOnErrors].every((name) => haveSameValue(name, exact.at, short.at));
  }
}

const haveSameValue = (name: string, a: AbstractState, b: AbstractState): boolean =>
  b.isSame(a.variables.get(name)?.term ?? [], b.variables.get(name)?.term ?? []);

function haveSameState({ known: a, settings: first }: Way, { known: b, settings: second }: Way): boolean {
  const meaning = (settings: Way["settings"]): string =>
    [...headersOf(settings, undefined, b)].sort().join() +
    meaningOfSettings(settings, ["authenticate", "authorize", "limitBody", "requestHeader", "status"], b);
  return (
    b.isSame(a.path, b.path) &&
    b.isSame(a.query, b.query) &&
    b.isSame(a.method, b.method) &&
    (a.variables === b.variables ||
      [...a.variables.keys(), ...b.variables.keys()].every((name) => haveSameValue(name, a, b))) &&
    meaning(first) === meaning(second)
  );
}
