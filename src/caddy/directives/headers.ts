import { template } from "../../ir/build";
import { REPLACED_MATCH, type HeaderChange, type ResponseHeader, type Step } from "../../ir/steps";
import { mergeOrigins, valuesOfTemplate } from "../../ir/walk";
import type { BlockContext, SiteScope } from "../scope";
import { directive, matcherLine, option, row, type Directive, type Node } from "../tree";
import { placeholder, spell } from "../values";
import { regex, type Word } from "../words";

export type HeaderStep = ResponseHeader & Step;

const SIGNS: Record<HeaderChange["operation"], string> = {
  set: "",
  add: "+",
  append: "+",
  default: "?",
  remove: "-",
  replace: "",
};

export const SUCCESS = [200, 201, 204, 206, 301, 302, 303, 304, 307, 308];

/** The name and arguments that `header`, `request_header`, `header_up` and `header_down` take. */
export function changeWords({ operation, name, value, pattern }: HeaderChange, scope: SiteScope): [string, ...Word[]] {
  const field =
    SIGNS[operation] +
    name.replace(/[^\w!#$%&'+.^|~-]|^[-+]/g, "_").replace(/^(?:import|defer|match)$/, (word) => word.toUpperCase());
  if (operation === "remove" && name === "*" && !scope.has("removesAllHeaders")) {
    scope.needsNewer("Removing all headers but some", "those that are set here are removed too");
    return ["-**"];
  }
  if (operation === "remove") return [name.endsWith("*") ? `${field.slice(0, -1)}*` : field];
  if (operation !== "replace" || !pattern) return [field, spell(value, scope)];
  const parts = value.map((part) => {
    if (typeof part === "string") return part;
    return part.kind === "capture" && part.id === REPLACED_MATCH ? part.group : placeholder(part, scope);
  });
  return [field, regex(pattern.source), { kind: "replacement", of: "header", parts }];
}

/** One block adds before it sets, so values of one name are joined here. Cookies cannot be. */
function joinValues(steps: HeaderStep[]): HeaderStep[] {
  const joined: HeaderStep[] = [];
  for (const step of steps) {
    const index = joined.findLastIndex((other) => other.name.toLowerCase() === step.name.toLowerCase());
    const earlier = joined[index];
    const isList =
      /^(?:cache-control|vary|link|access-control-\w+-(?:headers|methods)|x-robots-tag)$/i.test(step.name) ||
      step.operation === "append";
    const canJoin =
      earlier?.on === step.on &&
      isList &&
      ["add", "append"].includes(step.operation) &&
      ["set", "add", "append"].includes(earlier.operation);
    if (!canJoin) joined.push(step);
    else
      joined[index] = {
        ...earlier,
        value: template(earlier.value, ", ", step.value),
        origin: mergeOrigins(earlier.origin, step.origin),
      };
  }
  return joined;
}

/** An error that a cache keeps does harm, so this header has to stay off them. */
export const mustSkipErrors = (step: ResponseHeader): boolean =>
  step.on !== "always" && /^(?:cache-control|expires|content-encoding|content-disposition)$/i.test(step.name);

/** Whether the change has to wait until the answer has its own headers. */
export function isDeferred(step: ResponseHeader, hasBackend: boolean): boolean {
  if (["remove", "replace", "default"].includes(step.operation) || mustSkipErrors(step)) return true;
  if (valuesOfTemplate(step.value).some((value) => value.kind === "responseHeader")) return true;
  return step.operation === "set" && hasBackend && (step.on !== "always" || /^content-type$/i.test(step.name));
}

export interface HeaderLine {
  node: Directive;
  steps: HeaderStep[];
  isDeferred: boolean;
}

type Group = "plain" | "deferred" | "success" | "alone" | "alone on success";

function groupLine(group: Group, steps: HeaderStep[], scope: SiteScope): Directive {
  const [{ origin }] = steps;
  if (group === "alone on success") {
    // `?Name` is itself a `match`, so both tests have to be in one.
    const [name, value] = changeWords({ ...steps[0], operation: "set" }, scope);
    const tests = [matcherLine("status", ["2xx", "3xx"]), matcherLine("header", [`!${name}`])];
    const children = [
      { ...row(name, value), origins: [origin] },
      { ...option("match"), children: tests },
    ];
    return { ...directive("header"), children };
  }
  const defersItself = steps.some((step) => step.operation === "remove" || step.operation === "default");
  const waits = group !== "plain" && group !== "success" && !defersItself;
  const canPrefix = scope.has("deferPrefix") && steps[0].operation === "set";
  if (steps.length === 1 && group !== "success" && (!waits || canPrefix)) {
    const [name, ...values] = changeWords(steps[0], scope);
    return { ...directive("header", waits ? `>${name}` : name, ...values), origins: [origin] };
  }
  const rows = steps.map((step): Node => ({ ...row(...changeWords(step, scope)), origins: [step.origin] }));
  const when = group === "success" ? [option("match", "status", "2xx", "3xx")] : waits ? [option("defer")] : [];
  return { ...directive("header"), children: [...rows, ...when] };
}

/** A run of header steps as few `header` directives. */
export function lowerHeaders(
  run: HeaderStep[],
  hasBackend: boolean,
  { scope, headers, deferredHeaders }: BlockContext,
): HeaderLine[] {
  const groups: { group: Group; steps: HeaderStep[] }[] = [];
  const seen = new Set(headers);
  const deferredNames = new Set(deferredHeaders);
  // nginx adds no line whose value is empty.
  const filled = joinValues(run.filter(({ operation, value }) => operation !== "add" || value.length > 0));
  // One more line for every answer has to reach errors too, so it cannot wait for the others of its name.
  const addsAlways = ({ on, operation }: HeaderStep): boolean => on === "always" && operation === "add";
  // A value that is set later wipes that line out, so it is added once more after it.
  const steps = filled.flatMap((step, index) => {
    const wipes = (one: HeaderStep): boolean =>
      one.name === step.name && one.operation === "set" && one.on !== "always" && isDeferred(one, hasBackend);
    const setter = addsAlways(step) ? filled.slice(0, index).find(wipes) : undefined;
    return setter ? [step, { ...step, on: setter.on }] : [step];
  });
  for (const step of steps.slice(1))
    if (
      addsAlways(step) &&
      steps.some((one) => one.name === step.name && one.on === "success" && isDeferred(one, hasBackend))
    )
      seen.add(step.name.toLowerCase());
  for (const given of steps) {
    const name = given.name.toLowerCase();
    const harmsErrorPage = scope.errorsMaySucceed || (name === "content-type" && scope.site.errorSteps.length > 0);
    const waits =
      isDeferred(given, hasBackend) ||
      (given.on !== "always" && harmsErrorPage) ||
      (deferredNames.has(name) && !addsAlways(given));
    const addsToNothing = given.operation === "add" && !seen.has(name) && !(waits && hasBackend);
    const step: HeaderStep = addsToNothing ? { ...given, operation: "set" } : given;
    const byStatus = waits && step.on === "success" && hasBackend && scope.has("headerMatch");
    const group =
      step.operation === "default"
        ? byStatus
          ? "alone on success"
          : "alone"
        : byStatus
          ? "success"
          : waits
            ? "deferred"
            : "plain";
    const open = groups.findLast((other) => other.group === group && !group.startsWith("alone"));
    const clashes = open?.steps.some(
      (other) => other.name.toLowerCase() === name && (other.operation !== "add" || step.operation !== "add"),
    );
    if (open && !clashes) open.steps.push(step);
    else groups.push({ group, steps: [step] });
    seen.add(name);
    if (waits) deferredNames.add(name);
  }
  return groups.map(({ group, steps }) => ({
    node: groupLine(group, steps, scope),
    steps,
    isDeferred: group !== "plain",
  }));
}
