import { diskOf, evaluate, lineKey, originsOf, type Request } from "../../ir/evaluate";
import type { Configuration } from "../../ir/site";
import type { Origin } from "../../ir/values";
import { eachStep } from "../../ir/walk";
import { standInsFor } from "./plan";

export interface Coverage {
  reached: Origin[];
  missed: Origin[];
}

/** The source lines that test or do something, in the order of the source. */
export function rulesOf({ sites }: Configuration): Origin[] {
  const rules = new Map<string, Origin>();
  for (const site of sites) {
    for (const steps of [site.steps, site.errorSteps, ...site.routines.values()]) {
      eachStep(steps, (step) => {
        const origins =
          step.kind === "choose" ? step.branches.map(({ origin }) => origin ?? step.origin) : [step.origin];
        for (const origin of step.kind === "todo" ? [] : origins) if (origin) rules.set(lineKey(origin), origin);
      });
    }
  }
  return [...rules.values()].sort((a, b) => Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line);
}

/** Which rules at least one of the requests matches or runs, each round on its own files. */
export function reachedRules(
  configuration: Configuration,
  rounds: { requests: Request[]; files: string[] }[],
): Coverage {
  const lines = new Set<string>();
  for (const { requests, files } of rounds) {
    const disk = diskOf(files);
    for (const request of requests) {
      for (const origin of originsOf(evaluate(configuration, request, disk, standInsFor(request))))
        lines.add(lineKey(origin));
    }
  }
  const rules = rulesOf(configuration);
  return {
    reached: rules.filter((rule) => lines.has(lineKey(rule))),
    missed: rules.filter((rule) => !lines.has(lineKey(rule))),
  };
}
