// Puts the moves into a row of stages, such that every request finds its moves in the order in which it makes them.
import { keyOf } from "../../ir/keys";
import type { Step } from "../../ir/steps";
import { eachStep } from "../../ir/walk";
import type { Action, Body } from "./body";
import type { Arrival } from "./reach";

/** What one copy of the body has to do. The last stage has no moves, and ends the loop. */
export interface Stage {
  checks: Set<Step>;
  runs: Set<Action>;
  /** The actions that a request may come to and that are left for later. */
  waits: Set<Action>;
}

/** For each move, the stages that make it. A move is put off to a stage that has it anyway wherever there is time. */
function stagesByMove(arrivals: Arrival[], isNeeded: (arrival: Arrival) => boolean): Map<Action, number[]> {
  const byMove = new Map<Action, number[]>();
  const stageOf = new Map<Arrival, number>();
  for (const arrival of arrivals.toReversed()) {
    if (!arrival.move || !isNeeded(arrival)) continue;
    const latest =
      [...arrival.next.values()].reduce((least, next) => Math.min(least, stageOf.get(next) ?? least), Infinity) - 1;
    const stages = byMove.get(arrival.move) ?? [];
    // Nothing says how many more moves a request that was not followed has to make, so it has no time to lose.
    const shared = stages.findLast((stage) => stage <= (arrival.reach ? latest : arrival.depth - 1));
    stageOf.set(arrival, shared ?? arrival.depth - 1);
    if (shared === undefined) byMove.set(arrival.move, [arrival.depth - 1, ...stages]);
  }
  return byMove;
}

const placesOf = ({ steps }: Action): string[] => steps.flatMap((step) => ("place" in step ? [keyOf(step.place)] : []));

const isDismissal = ({ steps }: Action): boolean =>
  steps.every(({ kind }) => ["header", "set", "refuse", "redirect", "abort"].includes(kind));

/** `isExit` says that an action goes on after the loop. */
export function schedule(
  arrivals: Arrival[],
  body: Body,
  isNeeded: (arrival: Arrival) => boolean,
  isExit: (action: Action) => boolean,
): Stage[] {
  const byMove = stagesByMove(arrivals, isNeeded);
  const count = [...byMove.values()].reduce((most, list) => Math.max(most, (list.at(-1) as number) + 1), 0);
  const stages = Array.from({ length: count + 1 }, (): Stage => ({
    checks: new Set(),
    runs: new Set(),
    waits: new Set(),
  }));
  const wait = (action: Action, from: number, until: number): void => {
    for (let stage = from; stage < until; stage++) stages[stage].waits.add(action);
  };
  const reachedLater = new Set(arrivals.slice(1).flatMap(({ reach }) => [...(reach?.actions.keys() ?? [])]));
  const isUnexplored = arrivals.some(({ reach, isNeeded }) => !reach && isNeeded);

  // Files and scripts below one root are served by one pair of directives, at the end.
  const rootsAtEnd = new Set([...reachedLater].flatMap((action) => (action.isMove ? [] : placesOf(action))));
  const isShared = (action: Action): boolean =>
    isUnexplored || reachedLater.has(action) || placesOf(action).some((place) => rootsAtEnd.has(place));

  const end = (action: Action, stage: number): void => {
    const isAtOnce = !isExit(action) && (isDismissal(action) || !isShared(action));
    wait(action, stage, isAtOnce ? stage : count);
    stages[isAtOnce ? stage : count].runs.add(action);
  };
  const move = (action: Action, stage: number): number | undefined => {
    const made = byMove.get(action)?.find((one) => one >= stage);
    wait(action, stage, made ?? count + 1);
    if (made !== undefined) stages[made].runs.add(action);
    return made;
  };

  const times = new Map<Arrival, Set<number>>([[arrivals[0], new Set([0])]]);
  const unknownFrom = new Set<number>();
  for (const arrival of arrivals) {
    for (const stage of times.get(arrival) ?? []) {
      if (!arrival.reach) unknownFrom.add(stage);
      for (const check of arrival.reach?.checks ?? []) stages[stage].checks.add(check);
      for (const action of arrival.reach?.actions.keys() ?? []) {
        const next = arrival.next.get(action);
        if (!action.isMove) end(action, stage);
        else if (next) {
          const made = move(action, stage);
          if (made !== undefined) times.set(next, (times.get(next) ?? new Set<number>()).add(made + 1));
        }
      }
    }
  }
  // A request that was not followed may come to anything.
  for (const stage of unknownFrom) {
    eachStep(body.steps, (step) => {
      const action = body.actions.get(step);
      if (!action) stages[stage].checks.add(step);
      const made = action?.isMove ? move(action, stage) : action && end(action, stage);
      if (typeof made === "number") unknownFrom.add(made + 1);
    });
  }
  return stages;
}
