// What is known at a step, as a few states that are kept apart where one joined state would say too little.
import { FACTS, HANDFUL, PROOF, READABLE_LIST } from "../ir/budgets";
import type { Choose, Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { armsOf, asksDisk, ends, isAnswer, someStep } from "../ir/walk";
import { split } from "./conditions";
import { applyEffect, foldStep } from "./effects";
import { joinApart } from "./join";
import type { AbstractState } from "./abstract-state";
import { stateOfEachArm } from "./specialise";
import { roughlyAfter } from "./summary";
import { termKey } from "./terms";
import { Explorer } from "./ways";

export type States = AbstractState[];

/** Joins the states that have the same path, and if need be all of them. */
export function bounded(states: States, most = FACTS): States {
  if (states.length <= most) return states;
  const byPath = new Map<string, States>();
  for (const known of states) {
    const key = termKey(known.path);
    if (!byPath.get(key)?.push(known)) byPath.set(key, [known]);
  }
  const groups = [...byPath.values()];
  const apart = groups.length <= most ? groups : [groups[0], groups.slice(1).flat()].slice(0, most);
  return most > 1 ? apart.map(joinApart) : [joinApart(states)];
}

function sidesOf(condition: Condition, states: States, isTakenApart: boolean): [yes: States, no: States] {
  const cases = states.flatMap((known) => {
    const explorer = new Explorer(PROOF.one);
    const apart = isTakenApart ? explorer.cases(condition, known) : undefined;
    if (apart && explorer.testsLeft >= 0) return apart;
    const { yes, no } = split(condition, known);
    const missed = yes && condition.kind === "all" ? no?.with({ misses: { condition, at: known } }) : no;
    return [...(yes ? [{ holds: true, known: yes }] : []), ...(missed ? [{ holds: false, known: missed }] : [])];
  });
  const side = (holds: boolean): States => bounded(cases.flatMap((one) => (one.holds === holds ? [one.known] : [])));
  return [side(true), side(false)];
}

export const statesWhere = (condition: Condition, states: States): States => sidesOf(condition, states, true)[0];

/** For each branch, and then for `otherwise`: the states that come to its test, and those that take it. */
export function statesOfArms(step: Choose, entry: States): { before: States[]; inside: States[] } {
  if (step.branches.length > READABLE_LIST && entry.length > 0)
    return { before: [], inside: stateOfEachArm(step, joinApart(entry)).map((known) => (known ? [known] : [])) };
  const before = [entry];
  const inside = step.branches.map(({ when, steps }, index) => {
    const [yes, no] = sidesOf(when, before[index], asksDisk(when) && !ends(steps));
    before.push(no);
    return yes;
  });
  return { before, inside: [...inside, before.at(-1) as States] };
}

const changesState = (step: Step): boolean =>
  isAnswer(step) || step.kind === "rewrite" || step.kind === "set" || step.kind === "requestHeader";

/** The states of the requests that get past the steps. */
export function statesAfter(steps: Step[], entry: States): States {
  const skipped = steps.length > READABLE_LIST && !ends(steps) ? steps.length - HANDFUL : 0;
  let states = skipped > 0 ? entry.map((known) => roughlyAfter(steps.slice(0, skipped), known)) : entry;
  for (const step of skipped > 0 ? steps.slice(skipped) : steps) {
    if (states.length === 0 || isAnswer(step)) return [];
    if (!someStep([step], changesState)) continue;
    if (step.kind === "choose" && step.branches.length > READABLE_LIST && states[0].crowd.size > 0) {
      states = ends([step]) ? [] : states.map((known) => roughlyAfter([step], known));
    } else if (step.kind === "choose") {
      const inArms = statesOfArms(step, states).inside;
      states = bounded(armsOf(step).flatMap((arm, index) => (ends(arm) ? [] : statesAfter(arm, inArms[index]))));
    } else {
      states = states.map((known) => {
        const folded = foldStep(step, known);
        return folded ? applyEffect(folded, known) : known;
      });
    }
  }
  return states;
}
