// Moves that each take their own first segment off the path, such as one for each language, as one move for all of them.
import { unwrap } from "../../analysis/specialise";
import { PATH, match } from "../../ir/build";
import { same } from "../../ir/keys";
import { mapShared } from "../../ir/sharing";
import type { Branch, Choose, Step } from "../../ir/steps";
import { isCertain, isWholePath, mapArms, mergeOrigins, originsOf, valuesOf } from "../../ir/walk";
import { escapeRegex, re2 } from "../../regex";

/** One pattern can hold no more before Caddy's engine refuses it. */
const MOST_SEGMENTS = 2_000;

/** The segment that the branch tests for and takes off, if that is all it does before it moves on. */
function segmentOf({ when: test, steps: [first] }: Branch): string | undefined {
  const [kept, ...others] = (first?.kind === "rewrite" && !first.query && first.path) || [];
  const prefix = typeof kept === "object" && kept.kind === "path" && others.length === 0 ? kept.after : undefined;
  if (!prefix || !/^\/[^/]+$/.test(prefix) || test.kind !== "match" || !isWholePath(test.subject)) return undefined;
  return [`^${escapeRegex(prefix)}/`, `^${escapeRegex(prefix)}/(.*)$`].includes(test.pattern.source)
    ? prefix.slice(1)
    : undefined;
}

function joined(run: Branch[], id: string): Branch {
  const [{ steps, origin }] = run;
  const pattern = re2(`^/(?:${run.map((branch) => escapeRegex(segmentOf(branch) as string)).join("|")})/(.*)$`);
  const rewrite = { ...steps[0], path: ["/", { kind: "capture", id, group: 1 }] } as Step;
  const origins = run.slice(1).flatMap((branch) => originsOf([{ kind: "choose", branches: [branch], otherwise: [] }]));
  return {
    when: match([PATH], pattern, id),
    steps: [rewrite, ...steps.slice(1)],
    origin: mergeOrigins(origin, ...origins),
  };
}

export function withPrefixesJoined(steps: Step[], label: string): Step[] {
  let count = 0;
  const inChoice = (step: Choose): Step => {
    const branches: Branch[] = [];
    for (let start = 0; start < step.branches.length;) {
      const first = step.branches[start];
      const isAlike = (other: Branch | undefined): boolean =>
        other !== undefined && segmentOf(other) !== undefined && same(other.steps.slice(1), first.steps.slice(1));
      let end = start;
      while (end - start < MOST_SEGMENTS && isAlike(step.branches[end]) && valuesOf(first.steps.slice(1)).length === 0)
        end++;
      branches.push(end - start > 1 ? joined(step.branches.slice(start, end), `prefix ${label} ${count++}`) : first);
      start = Math.max(end, start + 1);
    }
    return mapArms(branches.length < step.branches.length ? { ...step, branches } : step, inSteps);
  };
  const inSteps = (list: Step[]): Step[] => mapShared(list, (step) => (step.kind === "choose" ? inChoice(step) : step));
  return inSteps(steps);
}

/** Drops each match that is sure to hold and stayed for its captures, where a move has been written without them. */
export function withoutIdleMatches(steps: Step[], again: string): Step[] {
  const isIdle = ({ when: test, steps: own }: Branch): boolean => {
    const last = own.at(-1);
    const isMove = last?.kind === "leave" && last.routine === again && own.every(({ kind }) => kind !== "choose");
    return isMove && isCertain(test) && valuesOf(own).every(({ kind }) => kind !== "capture");
  };
  const [only] = steps;
  if (steps.length === 1 && only.kind === "choose" && isIdle(only.branches[0])) return unwrap(only.branches[0]);
  return mapShared(steps, (step) =>
    step.kind === "choose" ? mapArms(step, (arm) => withoutIdleMatches(arm, again)) : step,
  );
}
