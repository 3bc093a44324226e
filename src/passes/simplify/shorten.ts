// Tries one edit after another, from the last step to the first, and keeps each that the prover allows.
import { hasCaptures } from "../../analysis/conditions";
import type { Continuation, Prover } from "../../analysis/prover";
import { choice, flattened, unwrap } from "../../analysis/specialise";
import { statesAfter, statesOfArms, statesWhere, type States } from "../../analysis/states";
import { HANDFUL, READABLE_LIST } from "../../ir/budgets";
import { all, any, endsWithSlash, not, when } from "../../ir/build";
import { same } from "../../ir/keys";
import { indexNameOf, isLookup } from "../../ir/lookups";
import type { Branch, Choose, Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import {
  armsOf,
  asksDisk,
  conjunctsOf,
  countSteps,
  eachCondition,
  ends,
  isAnswer,
  mergeOrigins,
  someCondition,
  someStep,
  valuesOf,
} from "../../ir/walk";
import { either } from "../merge";
import { sizeOf } from "../../ir/size";

const isOpenChoice = (step: Step | undefined): step is Choose => step?.kind === "choose" && step.otherwise.length === 0;
const isGuardList = (step: Step | undefined): step is Choose =>
  isOpenChoice(step) && step.branches.every(({ steps }) => ends(steps));
const isPlainRewrite = ({ when: test, steps }: Branch): boolean =>
  !asksDisk(test) && steps.length === 1 && steps[0].kind === "rewrite";
const hasTodo = (steps: Step[]): boolean => someStep(steps, ({ kind }) => kind === "todo");
const isSetting = ({ kind }: Step): boolean => kind === "header" || kind === "limitBody";

/** Each way to a refusal that asks the disk can then be dropped or widened by itself. */
function withAlternativesApart(branch: Branch): Branch[] {
  const tests = conjunctsOf(branch.when);
  const list = tests.find((test) => test.kind === "any" && asksDisk(test) && test.conditions.length <= HANDFUL / 3);
  if (
    list?.kind !== "any" ||
    branch.steps.at(-1)?.kind !== "refuse" ||
    someStep(branch.steps, ({ kind }) => kind === "choose")
  )
    return [branch];
  return list.conditions.map((one) => ({ ...branch, when: all(...tests.map((test) => (test === list ? one : test))) }));
}

/** Where a branch stands: the states that come to its test and those that take it, the other branches, and what follows all. */
interface Position {
  before: States;
  inside: States;
  later: Step[];
  rest?: Continuation;
}

export class Shortener {
  constructor(private readonly prover: Prover) {}

  shorten(given: Step[], entry: States, rest?: Continuation): Step[] {
    const steps = flattened(given);
    if (this.prover.isSpent) return steps;
    if (steps.length > READABLE_LIST && entry[0]?.crowd.size) {
      const list = steps.slice(0, -HANDFUL);
      return list.concat(this.shorten(steps.slice(-HANDFUL), statesAfter(list, entry), rest));
    }
    const states = [entry];
    for (const step of steps.slice(0, -1)) states.push(statesAfter([step], states.at(-1) as States));
    let result: Step[] = [];
    for (let index = steps.length - 1; index >= 0; index--) {
      const [step, after] = [steps[index], { steps: result, next: rest }];
      if (states[index].length === 0) result = isAnswer(step) ? [step] : result;
      else if (step.kind === "choose") result = this.inChoice(step, states[index], after).concat(result);
      else if (step.kind === "todo" || !this.prover.allows([step], [], states[index], after))
        result = isAnswer(step) ? [step] : [step, ...result];
    }
    return flattened(result);
  }

  private inChoice(given: Choose, entry: States, rest: Continuation): Step[] {
    if (given.branches.length > READABLE_LIST || this.prover.isSpent) return [given];
    const step = { ...given, branches: given.branches.flatMap(withAlternativesApart) };
    const { inside, before } = statesOfArms(step, entry);
    let later = step.otherwise.length > 0 ? this.shorten(step.otherwise, inside[step.branches.length], rest) : [];
    for (let index = step.branches.length - 1; index >= 0; index--) {
      if (inside[index].length > 0)
        later = this.withBranch(step.branches[index], { before: before[index], inside: inside[index], later, rest });
    }
    return later;
  }

  /** How many of the later steps the branch's requests have to skip. */
  private skipped(steps: Step[], { inside, later, rest }: Position): number {
    for (let count = 0; count < Math.min(later.length, HANDFUL / 3); count++)
      if (ends(steps) || this.prover.allows(steps, steps.concat(later.slice(count)), inside, rest)) return count;
    return ends(steps) ? 0 : later.length;
  }

  private withBranch(given: Branch, position: Position): Step[] {
    const { inside, later, rest } = position;
    if (capturesEscape(given, later, rest)) return choice([given], later);
    const last = given.steps.at(-1);
    const weighs = last?.kind === "redirect" && last.isByProduct && asksDisk(given.when) ? "folders" : undefined;
    if (!hasTodo(given.steps) && this.prover.allowsByDisk(weighs, given.steps, later, inside, rest)) return later;
    let count = this.skipped(given.steps, position);
    const steps = this.shorten(given.steps, inside, { steps: later, index: count, next: rest });
    const shortened = { ...given, steps };
    if (steps.length === 0) return count === 0 ? later : this.withoutEmptyBranch(shortened, count, position);

    const sunk = count > 0 && steps.every(isLookup) ? this.sunk(shortened, count, position) : undefined;
    if (sunk) return sunk;

    const [skipped, kept] = [later.slice(0, count), later.slice(count)];
    const after = { steps: kept, next: rest };
    const branch = { ...shortened, when: this.widened(shortened, skipped, { ...position, rest: after }) };
    if (branch.when.kind === "constant") return ends(steps) ? unwrap(branch) : unwrap(branch).concat(kept);
    const own = choice([branch], skipped).concat(kept);
    const merged = this.merged(branch, own, position);
    if (merged) return merged;
    const spread = count === 0 ? this.spread(branch, position.before, after) : undefined;
    if (spread) return spread.concat(kept);
    // Rewrites that exclude each other need no block around them.
    const [next] = later;
    const isAlike = count === 0 && isPlainRewrite(branch) && isOpenChoice(next) && next.branches.every(isPlainRewrite);
    if (isAlike && this.prover.allows(own, choice([branch], [next]).concat(later.slice(1)), position.before, rest))
      count = 1;
    return choice([branch], later.slice(0, count)).concat(later.slice(count));
  }

  /** The condition without the tests that keep out only requests to which the branch would do no harm. */
  private widened({ when: condition, steps }: Branch, otherwise: Step[], { before, rest }: Position): Condition {
    let tests = conjunctsOf(condition);
    // The test for a file on the way implies the plainer one, which is the one to keep.
    const isOnWay = (test: Condition): number =>
      Number(someCondition(test, (one) => "as" in one && one.as === "fileOnWay"));
    for (const test of tests.toSorted((a, b) => isOnWay(b) - isOnWay(a))) {
      const others = tests.filter((one) => one !== test);
      const isRead = hasCaptures(test) && isCaptureRead(test, [when(all(...others), steps)]);
      if (
        isRead ||
        hasTodo(steps) ||
        isByFolder(test, steps) ||
        (others.length === 0 && steps.some(({ kind }) => kind === "refuse"))
      )
        continue;
      const gained = statesWhere(all(...others, not(test)), before);
      if (this.prover.allows(otherwise, steps, gained, rest)) tests = others;
    }
    // A match may have been certain only behind a test that is gone.
    if (tests.length < conjunctsOf(condition).length)
      tests = tests.map((test) => (test.kind === "match" && test.isCertain ? { ...test, isCertain: undefined } : test));
    return all(...tests.map((test) => this.withFewerExceptions(test, tests, steps, otherwise, { before, rest })));
  }

  /** The same for each member of a test that says "none of these". */
  private withFewerExceptions(
    test: Condition,
    tests: Condition[],
    steps: Step[],
    otherwise: Step[],
    { before, rest }: Pick<Position, "before" | "rest">,
  ): Condition {
    const listed = test.kind === "not" && test.condition.kind === "any" ? test.condition.conditions : [];
    if (listed.length === 0 || listed.length > HANDFUL || hasTodo(steps) || asksDisk(test)) return test;
    const others = tests.filter((one) => one !== test);
    const isNeeded = (member: Condition): boolean =>
      !this.prover.allows(otherwise, steps, statesWhere(all(...others, member), before), rest);
    const needed = listed.filter(isNeeded);
    return needed.length === 0 || needed.length === listed.length ? test : not(any(...needed));
  }

  /** Joins the branch with a later one that does the same. */
  private merged(branch: Branch, own: Step[], { before, later, rest }: Position): Step[] | undefined {
    for (const [index, step] of later.entries()) {
      const twin = isOpenChoice(step) ? step.branches.find(({ steps }) => same(steps, branch.steps)) : undefined;
      const test = twin && either(branch.when, twin.when);
      if (!twin || !test) continue;
      const joined = { when: test, steps: twin.steps, origin: mergeOrigins(branch.origin, twin.origin) };
      const replaced = (by: Branch[]): Step[] =>
        later.toSpliced(
          index,
          1,
          ...choice(
            (step as Choose).branches.flatMap((one) => (one === twin ? by : [one])),
            [],
          ),
        );
      const forms = [choice([joined], []).concat(replaced([])), replaced([joined])];
      const form = forms.find((one) => this.prover.allows(own, one, before, rest));
      if (form) return form;
    }
    return undefined;
  }

  /** A lookup that does no harm to the other requests is made for all of them, after the branches that it excludes. */
  private sunk(branch: Branch, count: number, position: Position): Step[] | undefined {
    const { before, later, rest } = position;
    const [skipped, kept] = [later.slice(0, count), later.slice(count)];
    const empty = { ...branch, steps: [] };
    const after = { steps: kept, next: rest };
    if (
      hasCaptures(branch.when) ||
      !this.prover.allows(choice([branch], skipped), choice([empty], skipped).concat(branch.steps), before, after)
    )
      return undefined;
    return this.withBranch(empty, { ...position, later: skipped, rest: { steps: branch.steps, next: after } }).concat(
      branch.steps,
      kept,
    );
  }

  /** The branch's test as a part of each test inside it, where that is no longer. Lookups gain by standing free. */
  private spread(branch: Branch, before: States, rest: Continuation): Step[] | undefined {
    const { when: outer, steps, origin } = branch;
    const nested = choice([branch], []);
    if (
      hasCaptures(outer) ||
      ends(steps) ||
      countSteps(steps) > 2 * HANDFUL ||
      !someStep(steps, ({ kind }) => kind === "choose")
    )
      return undefined;
    const apart = flattened(steps).map((step): Step => {
      const inner = step.kind === "choose" ? step.branches : [];
      const last = step.kind === "choose" ? step.otherwise : [step];
      const branches = inner.map((one) => ({
        ...one,
        when: all(outer, one.when),
        origin: mergeOrigins(one.origin, origin),
      }));
      return {
        kind: "choose",
        branches: last.length > 0 ? [...branches, { when: outer, steps: last, origin }] : branches,
        otherwise: [],
      };
    });
    if (!this.prover.allows(nested, apart, before, rest)) return undefined;
    const short = this.shorten(apart, before, rest);
    return sizeOf(short) <= sizeOf(nested) + (steps.some(isLookup) ? HANDFUL / 3 : 0) ? short : undefined;
  }

  /** A branch that only keeps requests from later ones becomes a test of those. */
  private withoutEmptyBranch(empty: Branch, count: number, { before, later, rest }: Position): Step[] {
    const after = { steps: later, index: count, next: rest };
    const around = { ...empty, when: not(empty.when), steps: later.slice(0, count) };
    if (hasCaptures(empty.when)) return choice([empty], around.steps).concat(later.slice(count));
    return (this.spread(around, before, after) ?? choice([around], [])).concat(later.slice(count));
  }

  /** The same, with the settings that the arms of a choice begin with as a choice of their own, where that is shorter. */
  withSettingsApart(steps: Step[], entry: States): Step[] {
    const start = steps.findIndex(
      (step) => isGuardList(step) && step.branches.some((branch) => isSetting(branch.steps[0])),
    );
    if (start < 0 || (steps[start] as Choose).branches.length > READABLE_LIST) return steps;
    const whole: Choose = { ...(steps[start] as Choose), otherwise: steps.slice(start + 1) };
    const cuts = armsOf(whole).map((arm) =>
      Math.max(
        arm.findIndex((step) => !isSetting(step)),
        0,
      ),
    );
    const part = (pick: (arm: Step[], cut: number) => Step[]): Step[] =>
      choice(
        whole.branches.map((branch, index) => ({ ...branch, steps: pick(branch.steps, cuts[index]) })),
        pick(whole.otherwise, cuts.at(-1) as number),
      );
    const apart = part((arm, cut) => arm.slice(0, cut)).concat(part((arm, cut) => arm.slice(cut)));
    const short = this.shorten(apart, statesAfter(steps.slice(0, start), entry));
    return sizeOf(short) < sizeOf(steps.slice(start)) ? steps.slice(0, start).concat(short) : steps;
  }
}

/** One of the tests by which an index file or a folder's slash is known for what it is. */
function isByFolder(test: Condition, [step]: Step[]): boolean {
  const own = test.kind === "not" ? test.condition : test;
  if (step.kind === "rewrite" && indexNameOf(step))
    return same(test, endsWithSlash()) || (test.kind === "exists" && test.as === "file");
  return (
    step.kind === "redirect" && step.isByProduct === true && (same(own, endsWithSlash()) || test.kind === "exists")
  );
}

function isCaptureRead(test: Condition, steps: Step[]): boolean {
  const ids = new Set<string | undefined>();
  eachCondition(test, (one) => one.kind === "match" && ids.add(one.id));
  return valuesOf(steps).some((value) => value.kind === "capture" && ids.has(value.id));
}

/** What the branch captures is read after it, which the prover does not compare. */
function capturesEscape({ when: test, steps }: Branch, later: Step[], given: Continuation | undefined): boolean {
  if (!hasCaptures(test) || ends(steps)) return false;
  const readsFreely = (list: Step[]): boolean =>
    list.some((step) =>
      step.kind === "choose"
        ? step.branches.some(
            (branch) =>
              !definesSame(branch.when) && (isCaptureRead(test, [when(branch.when, [])]) || readsFreely(branch.steps)),
          ) || readsFreely(step.otherwise)
        : isCaptureRead(test, [step]),
    );
  const definesSame = (other: Condition): boolean =>
    conjunctsOf(test)
      .filter(hasCaptures)
      .every((own) =>
        conjunctsOf(other).some((one) => one.kind === "match" && own.kind === "match" && one.id === own.id),
      );
  for (let rest: Continuation | undefined = { steps: later, next: given }; rest; rest = rest.next)
    if (readsFreely(rest.steps.slice(rest.index))) return true;
  return false;
}
