import type { Step } from "../../ir/steps";
import type { Template, Value } from "../../ir/values";
import { eachCondition, eachStep, isWholePath } from "../../ir/walk";
import { dropsOtherThan, leastDropped, mostDropped, withOptionalPart, type Pattern } from "../../regex";

/** "changes": it is not known how, but the path does not stay as it was. */
export type Growth = "grows" | "shrinks" | "changes";

/** By id, the patterns that capture parts of the path. */
export function pathPatternsIn(steps: Step[]): Map<string, Pattern> {
  const patterns = new Map<string, Pattern>();
  eachStep(steps, (step) => {
    for (const { when } of step.kind === "choose" ? step.branches : [])
      eachCondition(
        when,
        (one) => one.kind === "match" && one.id && isWholePath(one.subject) && patterns.set(one.id, one.pattern),
      );
  });
  return patterns;
}

function growthOfPath(path: Template, patterns: Map<string, Pattern>): Growth | undefined {
  const values = path.filter((part): part is Value => typeof part !== "string");
  const added = path.reduce((sum, part) => sum + (typeof part === "string" ? part.length : 0), 0);
  const growths = values.map((value): Growth | undefined => {
    const pattern = value.kind === "capture" ? patterns.get(value.id) : undefined;
    if (value.kind !== "path" && !pattern) return undefined;
    const groups = values.flatMap((one) =>
      one.kind === "capture" && patterns.get(one.id) === pattern ? [one.group] : [],
    );
    const cut = value.kind === "path" ? (value.after?.length ?? 0) : 0;
    if (added > (pattern ? mostDropped(pattern, groups) : cut)) return "grows";
    const addsNoMore = values.length === (pattern ? new Set(groups).size : 1);
    if (addsNoMore && added < (pattern ? leastDropped(pattern, groups) : cut)) return "shrinks";
    const text = path.filter((part) => typeof part === "string").join("");
    return addsNoMore && pattern && !groups.includes(0) && dropsOtherThan(pattern, text) ? "changes" : undefined;
  });
  return growths.find(Boolean);
}

/** What every rewrite among the steps does to the length of the path, if they agree. */
export function growthOf(steps: Step[], patterns: Map<string, Pattern>): Growth | undefined {
  const growths = new Set<Growth | undefined>();
  eachStep(steps, (step) => step.kind === "rewrite" && step.path && growths.add(growthOfPath(step.path, patterns)));
  return growths.size === 1 ? [...growths][0] : undefined;
}

/** For a rewrite that takes an optional part off the path: the paths that have it. It leaves the others as they are. */
export function whereShortened(step: Step, patterns: Map<string, Pattern>): Pattern | undefined {
  const [lead, kept, ...others] = (step.kind === "rewrite" && step.path) || [];
  if (typeof lead !== "string" || typeof kept !== "object" || kept.kind !== "capture" || others.length > 0)
    return undefined;
  const pattern = patterns.get(kept.id);
  return pattern && withOptionalPart(pattern, lead, kept.group);
}
