// Which actions a request can come to in its first pass, which after each move, and so on.
import { split } from "../../analysis/conditions";
import { isOfCrowd } from "../../analysis/crowd";
import { joinApart } from "../../analysis/join";
import type { AbstractState } from "../../analysis/abstract-state";
import { flattened } from "../../analysis/specialise";
import { anyPath, tailOf } from "../../analysis/terms";
import { GROWTH, HANDFUL, READABLE_LIST } from "../../ir/budgets";
import { PATH, all, exists, not } from "../../ir/build";
import { keyOf } from "../../ir/keys";
import { RESTART_LIMIT, type Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { countSteps, eachCondition, eachStep, isAnswer, someStep } from "../../ir/walk";
import { memoizedWeakly } from "../../regex";
import type { Action, Body, Loop } from "./body";
import { Visitor } from "./visit";

/** What the requests in one state meet in a pass. */
export interface Reach {
  checks: Set<Step>;
  actions: Map<Action, AbstractState[]>;
}

/** The requests that begin their pass number `depth + 1` after the same move. */
export interface Arrival {
  move?: Action;
  depth: number;
  /** The moves that all of them have made. */
  made: Set<Action>;
  /** They have made the last one twice. */
  isRepeat: boolean;
  states: AbstractState[];
  /** Absent past the limit of restarts, and where the budget ran out. */
  reach?: Reach;
  next: Map<Action, Arrival>;
  /** The move that leads here has to be made: without it, some request would not get its answer. */
  isNeeded?: boolean;
}

/** Later passes are followed from what holds for any request that makes the move, which keeps terms small. */
const EXACT_PASSES = 3;

export class Pathfinder {
  private readonly visitor = new Visitor();
  /** Nothing is at the path, below any root that the body asks about. */
  readonly isMissing: Condition;
  private readonly afterAnyRequest = new Map<Action, [once?: Reach, twice?: Reach]>();
  private readonly roughVisitor = new Visitor(true);
  private readonly outlines = new Map<string, Reach>();
  /** The actions of a long list. */
  private readonly crowded = new Set<Action | undefined>();
  private readonly size: number;
  private readonly budget: number;

  constructor(
    private readonly body: Body,
    private readonly loop: Loop,
  ) {
    const roots = new Map<string, Condition>();
    eachStep(body.steps, (step) => {
      for (const { when, steps } of step.kind === "choose" ? step.branches : []) {
        if (isOfCrowd(when, loop.anyPass.crowd)) eachStep(steps, (one) => this.crowded.add(body.actions.get(one)));
        eachCondition(when, (one) => {
          if (one.kind !== "exists" || roots.size >= HANDFUL) return;
          const place = { root: one.place.root, path: [PATH] };
          roots.set(keyOf(place), all(...(["file", "folder", "script"] as const).map((as) => not(exists(as, place)))));
        });
      }
    });
    this.isMissing = all(...roots.values());
    this.size = countSteps(body.steps);
    this.budget = HANDFUL * (this.size + GROWTH.more);
  }

  get isCrowded(): boolean {
    return this.crowded.size > READABLE_LIST;
  }

  get readsDisk(): boolean {
    return this.isMissing.kind !== "constant";
  }

  reachOf(states: AbstractState[], visitor = this.visitor): Reach {
    const reach: Reach = { checks: new Set(), actions: new Map() };
    for (const state of states)
      visitor.visit(this.body.steps, state, (step, known) => {
        const action = this.body.actions.get(step);
        if (!action) reach.checks.add(step);
        else if (!reach.actions.get(action)?.push(known)) reach.actions.set(action, [known]);
      });
    return reach;
  }

  /** The move without the choices that only answer, such as a list of redirects: they change nothing for the rest. */
  private readonly outlineOfMove = memoizedWeakly(({ steps }: Action): Step[] =>
    flattened(steps).filter(
      (step) => step.kind !== "choose" || someStep([step], (one) => one.kind !== "choose" && !isAnswer(one)),
    ),
  );

  /** No file is named by a rule that adds to the path twice, as `/app/app/page` would be. */
  afterMove(move: Action, before: AbstractState[], isRepeat = false): AbstractState[] {
    const steps = countSteps(move.steps) > READABLE_LIST ? this.outlineOfMove(move) : move.steps;
    if (countSteps(steps) > READABLE_LIST) return before.slice(0, 1).map(() => this.loop.anyPass);
    const states: AbstractState[] = [];
    for (const state of before)
      this.visitor.visit(steps, state, (step, known) => {
        if (step.kind !== "leave" || step.routine !== this.loop.again) return;
        const next = isRepeat && move.growth === "grows" ? split(this.isMissing, known).yes : undefined;
        states.push(next ?? known);
      });
    return states;
  }

  /** What any path with the same extension can come to. Thousands of moves have only a few of those between them. */
  private outlineOf(known: AbstractState): Reach {
    const ending = /\.\w+$/.exec(known.suffixOf(known.settle(known.path)))?.[0] ?? "";
    const { anyPass } = this.loop;
    const isOwnCase = tailOf(known.settle(known.path)).endsWith(ending);
    const path = isOwnCase && ending ? [anyPath(), ending] : anyPass.path;
    const key = path === anyPass.path ? "" : ending;
    if (!this.outlines.has(key)) this.outlines.set(key, this.reachOf([anyPass.with({ path })]));
    return this.outlines.get(key) as Reach;
  }

  /** Each move of a long list is followed once, and by itself only as far as the list's own tests go. */
  private roughReachAfter(move: Action, isRepeat: boolean): Reach {
    const known = this.afterAnyRequest.get(move) ?? [];
    this.afterAnyRequest.set(move, known);
    if (!this.crowded.has(move))
      return (known[Number(isRepeat)] ??= this.reachOf(this.afterMove(move, [move.known], isRepeat)));
    if (known[0]) return known[0];
    const states = this.afterMove(move, [move.known]);
    const outline = states.length === 1 ? this.outlineOf(states[0]) : undefined;
    if (!outline) return (known[0] = this.reachOf(states));
    if (outline.actions.size <= READABLE_LIST) return (known[0] = outline);
    const { actions } = this.reachOf(states, this.roughVisitor);
    for (const action of actions.keys()) {
      const shared = outline.actions.get(action);
      if (!shared) actions.delete(action);
      else if (!this.crowded.has(action)) actions.set(action, shared);
    }
    this.visitor.tests += actions.size;
    return (known[0] = { checks: outline.checks, actions });
  }

  private reachAfter({ move, depth, isRepeat, states }: Arrival): Reach {
    if (move && this.isCrowded) return this.roughReachAfter(move, isRepeat);
    const isFixed = states.every((known) => known.textOf([PATH]) !== undefined);
    if (!move || depth < EXACT_PASSES || isFixed)
      return this.reachOf(states.length > HANDFUL / 3 ? [joinApart(states)] : states);
    const known = this.afterAnyRequest.get(move) ?? [];
    this.afterAnyRequest.set(move, known);
    return (known[Number(isRepeat)] ??= this.reachOf(this.afterMove(move, [move.known], isRepeat)));
  }

  /** Every arrival, in the order of depth. */
  explore(entry: AbstractState): Arrival[] {
    const arrivals: Arrival[] = [{ depth: 0, made: new Set(), isRepeat: false, states: [entry], next: new Map() }];
    const byMove = new Map<Action, Arrival[]>();
    let [isSpent, testsAtStart] = [false, 0];
    for (const [count, arrival] of arrivals.entries()) {
      const { depth, made } = arrival;
      // The first arrivals pay for what the others share.
      if (count <= 2) testsAtStart = this.visitor.tests;
      const cost = (this.visitor.tests - testsAtStart) / Math.max(count - 2, 1);
      isSpent ||= depth > 0 && this.willRunOut(cost, arrivals.length, depth);
      if (depth > RESTART_LIMIT || isSpent || this.isTooLong(arrival)) continue;
      arrival.reach = this.reachAfter(arrival);
      for (const [move, before] of arrival.reach.actions) {
        if (!move.isMove) continue;
        this.visitor.tests++;
        const isRepeat = made.has(move);
        // In a crowd, no later pass is followed from a request's own state.
        const states = this.isCrowded ? before : this.afterMove(move, before, isRepeat);
        const canEnd = this.endsIn(move, before);
        if (states.length === 0 && !canEnd) continue;
        const peers = byMove.get(move) ?? [];
        let next = peers.find((peer) => peer.depth === depth + 1 && peer.isRepeat === isRepeat);
        if (!next) {
          next = { move, depth: depth + 1, made: new Set([...made, move]), isRepeat, states: [], next: new Map() };
          byMove.set(move, [...peers, next]);
          arrivals.push(next);
        }
        for (const earlier of next.made) if (earlier !== move && !made.has(earlier)) next.made.delete(earlier);
        if (!this.isCrowded) next.states.push(...states);
        next.isNeeded ||= canEnd && depth < RESTART_LIMIT;
        arrival.next.set(move, next);
      }
    }
    for (const arrival of arrivals.toReversed()) {
      const { reach, depth, next } = arrival;
      // Where nothing is on the disk, looking there is no answer.
      const isInVain = ({ steps }: Action): boolean =>
        arrival.isRepeat &&
        arrival.move?.growth === "grows" &&
        this.readsDisk &&
        steps.every((step) => step.kind === "leave");
      const goesOn = (action: Action): boolean =>
        action.isMove ? next.get(action)?.isNeeded === true : !isInVain(action);
      arrival.isNeeded ||= reach ? [...reach.actions.keys()].some(goesOn) : depth <= RESTART_LIMIT;
    }
    return arrivals;
  }

  /** Stops early where the arrivals that wait cannot all be followed, or where their stages would have no room. */
  private willRunOut(costOfEach: number, known: number, depth: number): boolean {
    const { tests } = this.visitor;
    if (tests < this.budget / 8) return false;
    const isCrowded = known > READABLE_LIST * depth;
    return tests > this.budget || costOfEach * known > 4 * this.budget || (isCrowded && depth > GROWTH.times);
  }

  /** There is no room to write the move out so often, so what follows it is of no use. */
  private isTooLong({ move, depth, isRepeat }: Arrival): boolean {
    const size = move && isRepeat ? countSteps(move.steps) : 0;
    return size > READABLE_LIST && (depth - 1) * size > GROWTH.times * (size + this.size) + GROWTH.more;
  }

  /** Whether a request that comes to the action can end its last pass in it. */
  private endsIn(action: Action, states: AbstractState[]): boolean {
    let isEnd = action.ifUnchanged !== undefined;
    const isLast = (step: Step): boolean =>
      isAnswer(step) || (step.kind === "leave" && step.routine !== this.loop.again);
    if (isEnd || !someStep(action.steps, isLast)) return isEnd;
    if (countSteps(action.steps) > READABLE_LIST) return true;
    for (const state of states)
      this.visitor.visit(action.steps, state, (step) => {
        isEnd ||= isLast(step);
      });
    return isEnd;
  }
}
