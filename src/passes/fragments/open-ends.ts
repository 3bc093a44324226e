// In a Caddyfile, a request reaches the host site by getting past the fragment's last line.
import { choice } from "../../analysis/specialise";
import { equals, not } from "../../ir/build";
import type { Step } from "../../ir/steps";
import { countSteps, ends, liveArms, mapArms, someStep } from "../../ir/walk";
import { isToHost } from "./host";

const FLAG = "for host site";
const SET_FLAG: Step = { kind: "set", name: FLAG, value: ["1"] };

/** More steps than this are skipped by a variable, and not copied into each branch that leads to them. */
const MOST_COPIED = 8;

/** Steps in which a request for the host site meets `atEnd`, and nothing after that. */
export function withOpenEnds(steps: Step[], atEnd: Step[] = []): Step[] {
  const index = steps.findIndex((step) => someStep([step], isToHost));
  if (index < 0) return steps;
  const [before, step, after] = [steps.slice(0, index), steps[index], steps.slice(index + 1)];
  if (step.kind !== "choose") return [...before, ...atEnd];

  const changed = (change: (arm: Step[]) => Step[]): Step[] => {
    const { branches, otherwise } = mapArms(step, change);
    return [...before, ...choice(branches, otherwise)];
  };
  const copies = liveArms(step).filter((arm) => !ends(arm)).length - 1;
  if (copies * countSteps(after) <= MOST_COPIED)
    return changed((arm) => withOpenEnds(ends(arm) ? arm : [...arm, ...after], atEnd));
  const when = not(equals([{ kind: "variable", name: FLAG }], "1"));
  return [
    ...changed((arm) => withOpenEnds(arm, [SET_FLAG])),
    ...choice([{ when, steps: withOpenEnds(after, atEnd) }], []),
  ];
}
