import { namesPage } from "../analysis/disk";
import { choice } from "../analysis/specialise";
import { ALWAYS, all, any, match, template } from "../ir/build";
import { escapeAs } from "../ir/escape";
import type { Site } from "../ir/site";
import type { Choose, Query, Rewrite, Step } from "../ir/steps";
import type { Condition, Template, Value } from "../ir/values";
import {
  armsOf,
  conjunctsOf,
  isAnswer,
  isField,
  isPath,
  mapArms,
  mapTemplates,
  mergeOrigins,
  valuesOf,
  valuesOfCondition,
} from "../ir/walk";

/** What later steps may still read: "path", "query", "method", "variable NAME" or "capture ID". */
type Needs = Set<string>;

/** The query, as far as the redirect that adds a folder's slash carries it. */
const SLASH_QUERY = "query of a folder";

function needOf(value: Value): string | undefined {
  if (value.kind === "path") return "path";
  if (value.kind === "variable") return `variable ${value.name}`;
  if (value.kind === "capture") return `capture ${value.id}`;
  if (value.kind === "parameter" || isField(value, "query") || isField(value, "queryMark")) return "query";
  return isField(value, "method") ? "method" : undefined;
}

function addNeeds(needs: Needs, values: Value[]): void {
  for (const value of values) {
    const need = needOf(value);
    if (need) needs.add(need);
  }
}

function withoutUnusedIds(condition: Condition, needs: Needs): Condition {
  if (condition.kind === "match") {
    if (condition.id !== undefined && needs.has(`capture ${condition.id}`)) return condition;
    return condition.isCertain
      ? ALWAYS
      : condition.id === undefined
        ? condition
        : match(condition.subject, condition.pattern);
  }
  if (condition.kind === "not") return { kind: "not", condition: withoutUnusedIds(condition.condition, needs) };
  if (condition.kind !== "all" && condition.kind !== "any") return condition;
  return (condition.kind === "all" ? all : any)(...condition.conditions.map((one) => withoutUnusedIds(one, needs)));
}

/** Each rewrite that uses the path twice would double the one after it. */
const MOST_ABSORBED_VALUES = 20;

/** The step as it would be without the rewrite before it, when it can do that rewrite's work itself. */
function absorbing(rewrite: Rewrite, step: Step): Step | undefined {
  if (step.kind !== "redirect" && step.kind !== "rewrite") return undefined;
  const isWholeQuery = (part: Template): boolean => part.length === 1 && isField(part[0], "query");
  const others = valuesOf([{ ...step, query: step.query?.filter((part) => !isWholeQuery(part)) }]);
  const isChanged = (value: Value): boolean =>
    (needOf(value) === "path" && !!rewrite.path) || (needOf(value) === "query" && !!rewrite.query);
  if (rewrite.method || others.some((value) => value.kind === "lookup" || (isChanged(value) && !isPath(value))))
    return undefined;

  const newPath = (part: string | Value): Template => {
    if (typeof part === "string" || !isPath(part) || !rewrite.path) return [part];
    const { escape } = part;
    return rewrite.path.map((inner) => (typeof inner === "string" ? escapeAs(inner, escape) : { ...inner, escape }));
  };
  const changed = mapTemplates(step, (parts) => template(parts.flatMap(newPath))) as typeof step;
  const query: Query | undefined = changed.query?.flatMap((part) =>
    isWholeQuery(part) && rewrite.query ? rewrite.query : [part],
  );
  if (valuesOf([changed]).length > MOST_ABSORBED_VALUES) return undefined;
  if (changed.kind === "redirect") return { ...changed, query };
  return { ...changed, path: changed.path ?? rewrite.path, query: query ?? rewrite.query };
}

/** The same for a choice that does not look at what the rewrite changes, and whose every arm can do the rewrite's work. */
function absorbingInArms(rewrite: Rewrite & Step, step: Choose): Step | undefined {
  const tested = step.branches.flatMap((branch) => valuesOfCondition(branch.when)).map(needOf);
  if (
    step.branches.length > 2 ||
    (["path", "query", "method"] as const).some((part) => rewrite[part] && tested.includes(part))
  )
    return undefined;
  const canAbsorb = armsOf(step).every(([first]) => first && absorbing(rewrite, first));
  return canAbsorb ? mapArms(step, (arm) => [rewrite, ...arm]) : undefined;
}

function sinkRewrites(steps: Step[]): Step[] {
  const sunk: Step[] = [];
  for (const step of steps) {
    const previous = sunk.at(-1);
    const merged = previous?.kind === "rewrite" && step.kind === "choose" && absorbingInArms(previous, step);
    if (merged) sunk[sunk.length - 1] = merged;
    else sunk.push(step);
  }
  return sunk;
}

class Sweeper {
  constructor(private readonly afterAnswer: Needs) {}

  /** Leaves in `needs` what the steps that remain need from before them. */
  sweep(given: Step[], needs: Needs): Step[] {
    const steps = sinkRewrites(given);
    const reversed: Step[] = [];
    for (let index = steps.length - 1; index >= 0; index--) {
      let step = steps[index];
      const next = reversed.at(-1);
      const merged = step.kind === "rewrite" && next && absorbing(step, next);
      if (merged) {
        step = { ...merged, origin: mergeOrigins(step.origin, next.origin) };
        reversed.pop();
        if (next.kind === "rewrite")
          for (const part of ["path", "query", "method"] as const) if (next[part]) needs.add(part);
      }
      const kept = step.kind === "choose" ? this.sweepChoice(step, needs) : this.sweepStep(step, needs);
      for (let position = kept.length - 1; position >= 0; position--) reversed.push(kept[position]);
    }
    return reversed.reverse();
  }

  private sweepStep(given: Step, needs: Needs): Step[] {
    let step = given;
    if (isAnswer(step)) needs.clear();
    if (isAnswer(step) || step.kind === "authenticate" || step.kind === "authorize")
      for (const need of this.afterAnswer) needs.add(need);
    if (step.kind === "proxy" || step.kind === "script") needs.add("path").add("query").add("method");
    if (step.kind === "files") needs.add(SLASH_QUERY);
    // The path that an earlier rewrite wrote then says nothing of whether a folder is met.
    if (step.kind === "rewrite" && step.path && needs.delete(SLASH_QUERY) && !namesPage(String(step.path.at(-1))))
      needs.add("query");
    if (step.kind === "rewrite" && step.query && needs.delete(SLASH_QUERY)) needs.add("query");
    if (step.kind === "set" && !needs.delete(`variable ${step.name}`)) return [];
    if (step.kind === "rewrite") {
      const [path, query, method] = [
        step.path && needs.delete("path"),
        step.query && needs.delete("query"),
        step.method && needs.delete("method"),
      ];
      if (!path && !query && !method) return [];
      step = {
        ...step,
        path: path ? step.path : undefined,
        query: query ? step.query : undefined,
        method: method ? step.method : undefined,
      };
    }
    addNeeds(needs, valuesOf([step]));
    return [step];
  }

  private sweepChoice(step: Choose, needs: Needs): Step[] {
    const after = [...needs];
    const otherwise = this.sweep(step.otherwise, needs);
    const branches = step.branches.toReversed().map((branch) => {
      const inBranch = new Set(after);
      const steps = this.sweep(branch.steps, inBranch);
      addNeeds(inBranch, valuesOfCondition(branch.when));
      const when = withoutUnusedIds(branch.when, inBranch);
      for (const one of conjunctsOf(when)) if (one.kind === "match") inBranch.delete(`capture ${one.id}`);
      for (const need of inBranch) needs.add(need);
      return { when, steps, origin: branch.origin };
    });
    return choice(branches.reverse(), otherwise);
  }
}

/** Drops the variables, captures and rewrites whose result nothing reads. */
export function dropDeadCode(site: Site): Site {
  const inErrors: Needs = new Set();
  const errorSteps = new Sweeper(new Set()).sweep(site.errorSteps, inErrors);
  const kept = new Set([...inErrors].filter((need) => need.startsWith("variable ")));
  return { ...site, steps: new Sweeper(kept).sweep(site.steps, new Set()), errorSteps };
}
