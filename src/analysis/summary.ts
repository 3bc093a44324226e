// What is known after more steps than are worth following one by one: all that they may change is forgotten.
import type { Step } from "../ir/steps";
import type { Template } from "../ir/values";
import { conjunctsOf, ends, isField, isWholePath, valuesOf } from "../ir/walk";
import { endsInGroup, memoizedWeakly, type Pattern } from "../regex";
import { AbstractState } from "./abstract-state";
import { namesPage } from "./disk";
import { anyPath, freshUnknown } from "./terms";

interface Changes {
  path: boolean;
  /** Each new path ends as the old one did, or names a page. */
  keepsEnd: boolean;
  query: boolean;
  method: boolean;
  variables: Set<string>;
  /** Every value that the steps read is the request's own, so a state has nothing to fill in. */
  isSelfContained: boolean;
}

function keepsEnd(path: Template, patterns: Map<string | undefined, Pattern>): boolean {
  const last = path.at(-1);
  if (typeof last !== "object") return namesPage(last ?? "");
  const pattern = last.kind === "capture" ? patterns.get(last.id) : undefined;
  const isTail =
    last.kind === "capture" ? pattern !== undefined && endsInGroup(pattern, last.group) : last.kind === "path";
  return isTail && !namesPage(String(path[0]).replace(/\/$/, ""));
}

const changesOf = memoizedWeakly((step: Step): Changes => {
  const changes: Changes = {
    path: false,
    keepsEnd: true,
    query: false,
    method: false,
    variables: new Set(),
    isSelfContained: !valuesOf([step]).some((value) => value.kind === "variable" || isField(value, "originalPath")),
  };
  const patterns = new Map<string | undefined, Pattern>();
  const visit = (steps: Step[]): void => {
    for (const one of steps) {
      if (one.kind === "set") changes.variables.add(one.name);
      if (one.kind === "requestHeader") changes.variables.add(`header ${one.name.toLowerCase()}`);
      if (one.kind === "rewrite") {
        changes.path ||= one.path !== undefined;
        changes.keepsEnd &&= !one.path || keepsEnd(one.path, patterns);
        changes.query ||= one.query !== undefined;
        changes.method ||= one.method !== undefined;
      }
      if (one.kind !== "choose") continue;
      for (const { when, steps: arm } of one.branches) {
        for (const test of conjunctsOf(when))
          if (test.kind === "match" && isWholePath(test.subject)) patterns.set(test.id, test.pattern);
        if (!ends(arm)) visit(arm);
      }
      if (!ends(one.otherwise)) visit(one.otherwise);
    }
  };
  visit([step]);
  return changes;
});

export const isSelfContained = (step: Step): boolean => changesOf(step).isSelfContained;

/** For the requests that get past the steps. */
export function roughlyAfter(steps: Step[], entry: AbstractState): AbstractState {
  const all = steps.map(changesOf);
  const some = (part: "path" | "query" | "method"): boolean => all.some((changes) => changes[part]);
  const isTail = entry.keepsLastSegment && all.every((changes) => changes.keepsEnd);
  const variables = new Map(entry.variables);
  for (const changes of all) for (const name of changes.variables) variables.set(name, { term: [freshUnknown()] });
  return entry.with({
    path: some("path") ? [{ ...anyPath(), isTail }] : undefined,
    query: some("query") ? [freshUnknown()] : undefined,
    method: some("method") ? [freshUnknown()] : undefined,
    variables,
  });
}
