// Caddy goes through its routes once, so a loop becomes a row of stages. docs/architecture.md has a worked example.
import type { AbstractState } from "../../analysis/abstract-state";
import { MISSING } from "../../analysis/outcomes";
import type { Reporter } from "../../diagnostics/reporter";
import { GROWTH, HANDFUL, READABLE_LIST } from "../../ir/budgets";
import { RESTART_LIMIT, type Step } from "../../ir/steps";
import type { Origin } from "../../ir/values";
import { countSteps, originsOf } from "../../ir/walk";
import { bodyOf, leaves, type Action, type Body, type Loop } from "./body";
import { withClosures } from "./closure";
import { withoutLocalMoves } from "./local-moves";
import { withPrefixesJoined } from "./prefixes";
import { Pathfinder, type Arrival } from "./reach";
import { schedule, type Stage } from "./schedule";
import { ENDLESS, sizeOfStage, writeStages } from "./stages";

export interface Unrolling {
  reporter: Reporter;
  /** May decide that no move is made twice, once it has warned of that. */
  stopsEarly?(repeated: Action[], finder: Pathfinder, loop: Loop, reporter: Reporter): boolean;
}

export const originOfMove = (move: Action | undefined, loop: Loop): Origin =>
  originsOf(move?.steps ?? [])[0] ?? loop.origin;

function simplifiedBody(steps: Step[], loop: Loop): Body {
  const body = bodyOf(withPrefixesJoined(steps, loop.again), loop);
  const finder = new Pathfinder(body, loop);
  return withClosures(withoutLocalMoves(body, finder), finder);
}

/** `steps` are one pass. The result has no `leave` of this loop. */
export function unroll(steps: Step[], loop: Loop, entry: AbstractState, { reporter, stopsEarly }: Unrolling): Step[] {
  const body = simplifiedBody(steps, loop);
  const finder = new Pathfinder(body, loop);
  const arrivals = finder.explore(entry);
  const isExit = (action: Action): boolean => leaves(action.steps, loop.exit);
  const plan = (isKept: (arrival: Arrival) => boolean): Stage[] =>
    schedule(arrivals, body, (arrival) => arrival.isNeeded === true && isKept(arrival), isExit);

  const needed = arrivals.filter(({ isNeeded }) => isNeeded);
  const repeated = [...new Set(needed.flatMap(({ move, isRepeat }) => (move && isRepeat ? [move] : [])))];
  if (repeated.length > 0 && !finder.isCrowded && stopsEarly?.(repeated, finder, loop, reporter)) {
    const firstDepths = new Map(needed.toReversed().map(({ move, depth }) => [move, depth]));
    const stages = plan(({ move, depth }) =>
      repeated.includes(move as Action)
        ? depth === firstDepths.get(move)
        : depth <= 2 + (firstDepths.get(move) as number),
    );
    // Where every answer is inside the loop, nothing after it would say that the file is missing.
    const stop: Step = leaves(steps, loop.exit) ? { kind: "leave", routine: loop.exit } : MISSING;
    return writeStages(stages, body, loop, () => [stop]);
  }

  const isOneLongMove = needed.some(({ move }) => move && countSteps(move.steps) > READABLE_LIST * HANDFUL);
  const budget = (isOneLongMove ? GROWTH.longMove : GROWTH.times) * countSteps(steps) + GROWTH.more;
  let deepest = RESTART_LIMIT;
  let stages = plan(() => true);
  while (deepest > 1 && stages.reduce((sum, stage) => sum + sizeOfStage(stage), 0) > budget) {
    deepest = Math.min(deepest, stages.length - 1) - 1 || 1;
    stages = plan(({ depth }) => depth <= deepest);
  }
  const cut = needed.find(({ depth, reach }) => depth > deepest || !reach);
  if (cut) reporter.report("restarts-cut", originOfMove(cut.move, loop), { count: Math.min(deepest, cut.depth) });
  return writeStages(stages, body, loop, () => [ENDLESS]);
}
