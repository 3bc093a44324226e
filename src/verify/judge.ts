import { aspectsOf } from "./aspects";
import { WHOLE_ANSWER } from "./habits/answers";
import { ONE_ASPECT } from "./habits/details";
import { exposesScript, isLeak, type Pair } from "./habits/pair";
import type { Setting } from "./habits/setting";
import type { Judgement, Mismatch, Observation, Probe } from "./types";
import { pathOf } from "./urls";

const MAIN_ASPECTS = ["status", "content", "location"];

function mismatchesOf(source: Map<string, string>, caddy: Map<string, string>): Mismatch[] {
  return [...new Set([...source.keys(), ...caddy.keys()])]
    .filter((aspect) => source.get(aspect) !== caddy.get(aspect))
    .map((aspect) => ({ aspect, source: source.get(aspect), caddy: caddy.get(aspect) }));
}

/** Once the answers are of different kinds, their details say nothing more. */
function essential(mismatches: Mismatch[]): Mismatch[] {
  const isOtherAnswer = mismatches.some(({ aspect }) => aspect === "status" || aspect === "content");
  return isOtherAnswer ? mismatches.filter(({ aspect }) => MAIN_ASPECTS.includes(aspect)) : mismatches;
}

/** Judges Caddy's answer by the source's. Aspects in which `sourceAgain` differs from `source` change by themselves. */
export function judge(
  probe: Probe,
  source: Observation,
  caddy: Observation,
  setting: Setting,
  sourceAgain = source,
): Judgement {
  const [expected, again, actual] = [source, sourceAgain, caddy].map((answer) => aspectsOf(answer, setting.interests));
  const all = mismatchesOf(expected, actual).filter(
    ({ aspect, source: value }) =>
      again.get(aspect) === value && !(aspect === "FastCGI address" && value === undefined),
  );
  if (all.length === 0) return { verdict: "same", mismatches: [], habits: [] };

  const pair: Pair = { probe, path: pathOf(probe.target), source, caddy, setting };
  if (exposesScript(pair)) return { verdict: "leak", mismatches: essential(all), habits: [] };
  const whole = WHOLE_ANSWER.find(([, explains]) => explains(pair));
  if (whole) return { verdict: "habit", mismatches: [], habits: [whole[0]] };
  if (isLeak(pair)) return { verdict: "leak", mismatches: essential(all), habits: [] };
  const listensAlike = (source.content.kind === "unreachable") === (caddy.content.kind === "unreachable");
  if (probe.guardOnly && (listensAlike || !probe.isElsewhere)) return { verdict: "same", mismatches: [], habits: [] };

  const habits = new Set<string>();
  const mismatches = all.filter((mismatch) => {
    const found = ONE_ASPECT.find(([, explains]) => explains(pair, mismatch));
    if (found) habits.add(found[0]);
    return !found;
  });
  return {
    verdict: mismatches.length > 0 ? "different" : "habit",
    mismatches: essential(mismatches),
    habits: [...habits],
  };
}
