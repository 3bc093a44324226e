import { mapShared, withFields } from "./sharing";
import type { Answer, Branch, Choose, Proxy, Step, Upstream } from "./steps";
import type { Condition, Origin, Place, Template, Value } from "./values";

const ANSWERS = new Set(["redirect", "respond", "refuse", "abort", "files", "proxy", "script"]);

export const isAnswer = (step: Step): step is Answer & Step => ANSWERS.has(step.kind);

/** It keeps some visitors out. */
export const isGuard = (step: Step): boolean =>
  step.kind === "authenticate" ||
  step.kind === "authorize" ||
  step.kind === "abort" ||
  (step.kind === "refuse" && step.status !== 404);

/** The step lists of a choice, `otherwise` last. */
export const armsOf = (step: Choose): Step[][] => [...step.branches.map((branch) => branch.steps), step.otherwise];

/** Visits every step, also those inside a choice. Calls are not followed. */
export function eachStep(steps: Step[], visit: (step: Step) => void): void {
  for (const step of steps) {
    visit(step);
    if (step.kind !== "choose") continue;
    for (const branch of step.branches) eachStep(branch.steps, visit);
    eachStep(step.otherwise, visit);
  }
}

export function someStep(steps: Step[], test: (step: Step) => boolean): boolean {
  for (const step of steps) {
    if (test(step)) return true;
    if (step.kind !== "choose") continue;
    for (const branch of step.branches) if (someStep(branch.steps, test)) return true;
    if (someStep(step.otherwise, test)) return true;
  }
  return false;
}

export function countSteps(steps: Step[]): number {
  let count = 0;
  eachStep(steps, (step) => (count += step.kind === "choose" ? step.branches.length : 1));
  return count;
}

export function mapArms(step: Choose & Step, change: (steps: Step[]) => Step[]): Choose & Step {
  const branches = mapShared(step.branches, (branch) => withFields(branch, { steps: change(branch.steps) }));
  return withFields(step, { branches, otherwise: change(step.otherwise) });
}

/** Replaces each step that is not a choice, at any depth. */
export function mapLeaves(steps: Step[], change: (step: Step) => Step[]): Step[] {
  return steps.flatMap((step) =>
    step.kind === "choose" ? [mapArms(step, (arm) => mapLeaves(arm, change))] : change(step),
  );
}

export function isCertain(condition: Condition): boolean {
  if (condition.kind === "all") return condition.conditions.every(isCertain);
  if (condition.kind === "any") return condition.conditions.some(isCertain);
  return condition.kind === "match" && condition.isCertain === true;
}

/** The arms that a request can take. */
export const liveArms = (step: Choose): Step[][] =>
  step.branches.length > 0 && isCertain((step.branches.at(-1) as Branch).when)
    ? armsOf(step).slice(0, -1)
    : armsOf(step);

/** No request gets past the last of these steps. */
export function ends(steps: Step[]): boolean {
  const last = steps.at(-1);
  if (!last) return false;
  if (last.kind !== "choose") return isAnswer(last) || last.kind === "leave";
  const isExhaustive = last.branches.length > 0 && isCertain(last.branches[last.branches.length - 1].when);
  return (isExhaustive || ends(last.otherwise)) && last.branches.every((branch) => ends(branch.steps));
}

export function eachCondition(condition: Condition, visit: (condition: Condition) => void): void {
  visit(condition);
  if (condition.kind === "not") eachCondition(condition.condition, visit);
  if (condition.kind === "all" || condition.kind === "any")
    for (const one of condition.conditions) eachCondition(one, visit);
}

export function someCondition(condition: Condition, test: (condition: Condition) => boolean): boolean {
  if (test(condition)) return true;
  if (condition.kind === "not") return someCondition(condition.condition, test);
  return (
    (condition.kind === "all" || condition.kind === "any") &&
    condition.conditions.some((one) => someCondition(one, test))
  );
}

export const asksDisk = (condition: Condition): boolean => someCondition(condition, ({ kind }) => kind === "exists");

export const conjunctsOf = (condition: Condition): Condition[] =>
  condition.kind === "all" ? condition.conditions : [condition];

type Change = (parts: Template) => Template;

const mapPlace = (place: Place, change: Change): Place =>
  withFields(place, { root: change(place.root), path: change(place.path) });
const mapValues = <T extends { value: Template }>(list: T[], change: Change): T[] =>
  mapShared(list, (one) => withFields(one, { value: change(one.value) } as Partial<T>));
const mapUpstreams = (upstreams: Upstream[], change: Change): Upstream[] =>
  mapShared(upstreams, (upstream) => withFields(upstream, { address: change(upstream.address) }));

function mapProxy(step: Proxy, change: Change): Proxy {
  return withFields(step, {
    upstreams: mapUpstreams(step.upstreams, change),
    host: change(step.host),
    requestHeaders: mapValues(step.requestHeaders, change),
    responseHeaders: mapValues(step.responseHeaders, change),
    tls: step.tls && withFields(step.tls, { serverName: step.tls.serverName && change(step.tls.serverName) }),
  });
}

/** Changes the templates of the step itself; a choice has none. */
export function mapTemplates(step: Step, change: Change): Step {
  switch (step.kind) {
    case "rewrite":
      return withFields(step, {
        path: step.path && change(step.path),
        query: step.query && mapShared(step.query, change),
      });
    case "set":
    case "header":
    case "requestHeader":
      return withFields(step, { value: change(step.value) });
    case "authorize":
      return withFields(step, { server: mapProxy(step.server, change), uri: change(step.uri) });
    case "redirect":
      return withFields(step, {
        to: change(step.to),
        query: step.query && mapShared(step.query, change),
        fragment: step.fragment && change(step.fragment),
      });
    case "respond":
      return withFields(step, { body: change(step.body) });
    case "files":
      return withFields(step, { place: mapPlace(step.place, change) });
    case "proxy":
      return mapProxy(step, change);
    case "script":
      return withFields(step, {
        place: mapPlace(step.place, change),
        upstreams: mapUpstreams(step.upstreams, change),
        responseHeaders: mapValues(step.responseHeaders, change),
        requestHeaders: step.requestHeaders && mapValues(step.requestHeaders, change),
        environment: mapValues(step.environment, change),
      });
    default:
      return step;
  }
}

export function mapConditionTemplates(condition: Condition, change: Change): Condition {
  switch (condition.kind) {
    case "all":
    case "any":
      return withFields(condition, {
        conditions: mapShared(condition.conditions, (one) => mapConditionTemplates(one, change)),
      });
    case "not":
      return withFields(condition, { condition: mapConditionTemplates(condition.condition, change) });
    case "match":
      return withFields(condition, { subject: change(condition.subject) });
    case "compare":
      return withFields(condition, { left: change(condition.left), right: change(condition.right) });
    case "exists":
      return withFields(condition, { place: mapPlace(condition.place, change) });
    default:
      return condition;
  }
}

/** Visits the values of a template, and those that its lookups depend on. */
function eachValue(parts: Template, visit: (value: Value) => void): void {
  for (const part of parts) {
    if (typeof part === "string") continue;
    visit(part);
    if (part.kind !== "lookup") continue;
    eachValue(part.key, visit);
    eachValue(part.table.fallback, visit);
    for (const entry of part.table.entries) eachValue(entry.result, visit);
  }
}

function collecting(values: Value[]): Change {
  const add = (value: Value): number => values.push(value);
  return (parts) => {
    eachValue(parts, add);
    return parts;
  };
}

export function valuesOfTemplate(parts: Template): Value[] {
  const values: Value[] = [];
  collecting(values)(parts);
  return values;
}

export function valuesOfCondition(condition: Condition): Value[] {
  const values: Value[] = [];
  mapConditionTemplates(condition, collecting(values));
  return values;
}

/** The values that the steps read, at any depth. */
export function valuesOf(steps: Step[]): Value[] {
  const values: Value[] = [];
  const collect = collecting(values);
  eachStep(steps, (step) => {
    if (step.kind === "choose") for (const branch of step.branches) mapConditionTemplates(branch.when, collect);
    else mapTemplates(step, collect);
  });
  return values;
}

export const isPath = (part: string | Value | undefined): boolean =>
  typeof part === "object" && part.kind === "path" && !part.after;
export const isWholePath = (parts: Template): boolean => parts.length === 1 && isPath(parts[0]);
export const isField = (part: string | Value | undefined, field: string): boolean =>
  typeof part === "object" && part.kind === "request" && part.field === field;

/** One origin that stands for both. */
export function mergeOrigins(first: Origin | undefined, ...others: (Origin | undefined)[]): Origin | undefined {
  const rest = others.filter((origin): origin is Origin => origin !== undefined && origin !== first);
  const lead = first ?? rest.shift();
  if (!lead || rest.length === 0) return lead;
  const { file, line, column, text, comments } = lead;
  return { file, line, column, text, comments, merged: [...(lead.merged ?? []), ...rest] };
}

/** Every origin in the steps, in order. */
export function originsOf(steps: Step[]): Origin[] {
  const origins: (Origin | undefined)[] = [];
  eachStep(steps, (step) => {
    origins.push(step.origin);
    if (step.kind === "choose") for (const branch of step.branches) origins.push(branch.origin);
  });
  return origins.filter((origin) => origin !== undefined);
}

/** The root of each file that the steps test, send or run, in order. */
export function rootsOf(steps: Step[]): Template[] {
  const roots: Template[] = [];
  eachStep(steps, (step) => {
    if (step.kind === "files" || (step.kind === "script" && !step.isApplication)) roots.push(step.place.root);
    if (step.kind === "choose")
      for (const { when } of step.branches)
        eachCondition(when, (one) => one.kind === "exists" && roots.push(one.place.root));
  });
  return roots;
}
