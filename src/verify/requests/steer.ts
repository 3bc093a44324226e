import { originsOfSite } from "../../ir/evaluate/sites";
import type { Request } from "../../ir/evaluate";
import { languages, type Language } from "../../regex";
import { isAddress, readInput, writeInput, type Input } from "./inputs";
import { textOfPieces } from "./pieces";
import type { Plan, Rehearsal } from "./plan";
import type { Decision } from "./decisions";
import { addressesAround, demandOn, inputsOf, languageOf, textsAround, valueFor } from "./solve";

const MOST_CORRECTIONS = 10;
const MOST_CANDIDATES = 16;
const OUTSIDER = "203.0.113.7";

export const decides = (rehearsal: Rehearsal, { node }: Decision, holds: boolean): boolean =>
  rehearsal.decisions.some((decision) => decision.node === node && decision.holds === holds);

/** The decisions before `goal` that went another way in `rehearsal`, each with what it has become. */
function departures(parent: Rehearsal, goal: Decision, rehearsal: Rehearsal): { was: Decision; is: Decision }[] {
  const now = new Map<object, Decision[]>();
  for (const decision of rehearsal.decisions) now.set(decision.node, [...(now.get(decision.node) ?? []), decision]);
  return parent.decisions.slice(0, parent.decisions.indexOf(goal)).flatMap((was) => {
    const is = now.get(was.node)?.find(({ pass }) => pass === was.pass);
    return is && is.holds !== was.holds ? [{ was, is }] : [];
  });
}

/**
 * Looks for a value of one input that brings the goal's subject into the language. Whenever an earlier decision
 * turns the request away, keeping that decision becomes one more demand.
 */
function solve(
  plan: Plan,
  parent: Rehearsal,
  goal: Decision,
  holds: boolean,
  input: Input,
  wanted: Language,
): Rehearsal | undefined {
  const demands = [demandOn(input, parent.request, goal.subject, wanted) ?? languages.NOTHING];
  const corrected = new Set<Decision>();
  let value = valueFor(input, demands);

  const correct = ({ was, is }: { was: Decision; is: Decision }): boolean => {
    if (corrected.has(was)) return false;
    if (is.kind === "disk" && was.holds) {
      if (!parent.disk.hasRoomFor(is.path)) return false;
      parent.disk.add(is.path);
      return true;
    }
    corrected.add(was);
    const demand =
      was.kind === "match"
        ? demandOn(input, parent.request, was.subject, languageOf(was, was.holds))
        : languages.complement(languages.ofText(value ?? ""));
    const next = demand && valueFor(input, [...demands, demand]);
    if (!demand || next === undefined) return false;
    demands.push(demand);
    value = next;
    return true;
  };

  for (let tries = 0; value !== undefined && tries < MOST_CORRECTIONS && !plan.isFull; tries++) {
    const rehearsal = plan.try({ request: writeInput(parent.request, input, value), disk: parent.disk });
    if (decides(rehearsal, goal, holds)) return rehearsal;
    if (!departures(parent, goal, rehearsal).slice(0, MOST_CORRECTIONS).some(correct)) break;
  }
  return undefined;
}

/** Requests that may turn a decision, where trying a few is simpler than solving. */
export function candidatesFor({ request, outcome }: Rehearsal, decision: Decision): Request[] {
  if (decision.kind === "client") {
    const addresses = [...addressesAround(decision.ranges.slice(0, MOST_CANDIDATES)), OUTSIDER];
    return addresses.map((address) => writeInput(request, "client", address));
  }
  const sides = decision.kind === "compare" ? [decision.subject, decision.other] : [decision.subject];
  const origins = outcome.site && sides.flatMap(inputsOf).some(isAddress) ? originsOfSite(outcome.site) : [];
  const candidates = origins.slice(0, MOST_CANDIDATES).map((origin) => ({ ...request, origin }));
  if (decision.kind !== "compare") return candidates;
  sides.forEach((side, at) => {
    for (const input of inputsOf(side)) {
      for (const text of textsAround(textOfPieces(sides[1 - at]))) {
        const value = valueFor(input, [demandOn(input, request, side, languages.ofText(text)) ?? languages.NOTHING]);
        if (value !== undefined) candidates.push(writeInput(request, input, value));
      }
    }
  });
  return candidates;
}

/** A request like the parent whose subject at `goal` is in the language. */
export function steerInto(
  plan: Plan,
  parent: Rehearsal,
  goal: Decision,
  holds: boolean,
  wanted: Language,
): Rehearsal | undefined {
  for (const input of inputsOf(goal.subject)) {
    const rehearsal = solve(plan, parent, goal, holds, input, wanted);
    if (rehearsal) return rehearsal;
  }
  return undefined;
}

/** A request like the parent for which a decision about its text or its client goes the other way. */
export function turn(plan: Plan, parent: Rehearsal, goal: Decision, preferred?: Language): Rehearsal | undefined {
  const holds = !goal.holds;
  for (const request of candidatesFor(parent, goal)) {
    const rehearsal = plan.try({ request, disk: parent.disk });
    if (decides(rehearsal, goal, holds)) return rehearsal;
  }
  if (goal.kind !== "match") return undefined;
  const plain = languageOf(goal, holds);
  return (preferred && steerInto(plan, parent, goal, holds, preferred)) ?? steerInto(plan, parent, goal, holds, plain);
}

/** The inputs other than path and address in which the second request differs from the first, with their values. */
export function settingsOf(before: Request, rehearsal: Rehearsal): [Input, string][] {
  return [...rehearsal.inputs]
    .filter((input) => input !== "path" && input !== "target" && !isAddress(input))
    .map((input): [Input, string] => [input, readInput(rehearsal.request, input)])
    .filter(([input, value]) => value !== readInput(before, input));
}
