import type { Answer, Branch, Choose, HeaderChange, Proxy, Step } from "./steps";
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
    if (step.kind === "choose") for (const arm of armsOf(step)) eachStep(arm, visit);
  }
}

export function someStep(steps: Step[], test: (step: Step) => boolean): boolean {
  return steps.some(
    (step) => test(step) || (step.kind === "choose" && armsOf(step).some((arm) => someStep(arm, test))),
  );
}

export function countSteps(steps: Step[]): number {
  let count = 0;
  eachStep(steps, (step) => (count += step.kind === "choose" ? step.branches.length : 1));
  return count;
}

export function mapArms(step: Choose & Step, change: (steps: Step[]) => Step[]): Choose & Step {
  const branches = step.branches.map((branch) => ({ ...branch, steps: change(branch.steps) }));
  return { ...step, branches, otherwise: change(step.otherwise) };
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
  return last.kind === "choose" ? liveArms(last).every(ends) : isAnswer(last) || last.kind === "leave";
}

export function eachCondition(condition: Condition, visit: (condition: Condition) => void): void {
  visit(condition);
  if (condition.kind === "not") eachCondition(condition.condition, visit);
  if (condition.kind === "all" || condition.kind === "any")
    for (const one of condition.conditions) eachCondition(one, visit);
}

export function someCondition(condition: Condition, test: (condition: Condition) => boolean): boolean {
  let found = false;
  eachCondition(condition, (one) => (found ||= test(one)));
  return found;
}

export const conjunctsOf = (condition: Condition): Condition[] =>
  condition.kind === "all" ? condition.conditions : [condition];

type Change = (parts: Template) => Template;

const mapPlace = ({ root, path }: Place, change: Change): Place => ({ root: change(root), path: change(path) });
const mapHeaders = (headers: HeaderChange[], change: Change): HeaderChange[] =>
  headers.map((header) => ({ ...header, value: change(header.value) }));

function mapProxy(step: Proxy, change: Change): Proxy {
  return {
    ...step,
    upstreams: step.upstreams.map((upstream) => ({ ...upstream, address: change(upstream.address) })),
    host: change(step.host),
    requestHeaders: mapHeaders(step.requestHeaders, change),
    responseHeaders: mapHeaders(step.responseHeaders, change),
    tls: step.tls && { ...step.tls, serverName: step.tls.serverName && change(step.tls.serverName) },
  };
}

/** Changes the templates of the step itself; a choice has none. */
export function mapTemplates(step: Step, change: Change): Step {
  switch (step.kind) {
    case "rewrite":
      return { ...step, path: step.path && change(step.path), query: step.query?.map(change) };
    case "set":
    case "header":
    case "requestHeader":
      return { ...step, value: change(step.value) };
    case "authorize":
      return { ...step, server: mapProxy(step.server, change), uri: change(step.uri) };
    case "redirect":
      return {
        ...step,
        to: change(step.to),
        query: step.query?.map(change),
        fragment: step.fragment && change(step.fragment),
      };
    case "respond":
      return { ...step, body: change(step.body) };
    case "files":
      return { ...step, place: mapPlace(step.place, change) };
    case "proxy":
      return mapProxy(step, change);
    case "script":
      return {
        ...step,
        place: mapPlace(step.place, change),
        upstreams: step.upstreams.map((upstream) => ({ ...upstream, address: change(upstream.address) })),
        responseHeaders: mapHeaders(step.responseHeaders, change),
        environment: step.environment.map(({ name, value }) => ({ name, value: change(value) })),
      };
    default:
      return step;
  }
}

export function mapConditionTemplates(condition: Condition, change: Change): Condition {
  switch (condition.kind) {
    case "all":
    case "any":
      return { ...condition, conditions: condition.conditions.map((one) => mapConditionTemplates(one, change)) };
    case "not":
      return { ...condition, condition: mapConditionTemplates(condition.condition, change) };
    case "match":
      return { ...condition, subject: change(condition.subject) };
    case "compare":
      return { ...condition, left: change(condition.left), right: change(condition.right) };
    case "exists":
      return { ...condition, place: mapPlace(condition.place, change) };
    default:
      return condition;
  }
}

/** Visits the values of a template, and those that its lookups depend on. */
export function eachValue(parts: Template, visit: (value: Value) => void): void {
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
  return (parts) => {
    eachValue(parts, (value) => values.push(value));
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
