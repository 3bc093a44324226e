// The IR as indented text, for debugging and for the examples in the docs.
import type { Site } from "./site";
import type { Query, Step } from "./steps";
import type { Condition, Place, Template, Value } from "./values";

function nameOf(value: Value): string {
  if (value.kind === "path") return value.after ? `path after ${value.after}` : "path";
  if (value.kind === "request") return value.field;
  if (value.kind === "capture") return `${value.id}.${value.group}`;
  if (value.kind === "lookup") return `${value.table.name}[${printTemplate(value.key)}]`;
  return `${value.kind} ${value.name}`;
}

const printTemplate = (parts: Template): string =>
  parts
    .map((part) => (typeof part === "string" ? part : `{${nameOf(part)}${part.escape ? `:${part.escape}` : ""}}`))
    .join("");

const printQuery = (query: Query | undefined): string => (query ? `?${query.map(printTemplate).join("&")}` : "");
const printPlace = ({ path }: Place): string => printTemplate(path);

export function printCondition(condition: Condition): string {
  switch (condition.kind) {
    case "constant":
      return String(condition.value);
    case "all":
    case "any":
      return `(${condition.conditions.map(printCondition).join(condition.kind === "all" ? " and " : " or ")})`;
    case "not":
      return `not ${printCondition(condition.condition)}`;
    case "match":
      return `${printTemplate(condition.subject)} ~ ${condition.pattern.source}${condition.id ? ` as ${condition.id}` : ""}`;
    case "compare":
      return `${printTemplate(condition.left)} ${condition.operator} ${printTemplate(condition.right)}`;
    case "exists":
      return `${condition.as} ${printPlace(condition.place)}`;
    default:
      return condition.kind;
  }
}

function argumentsOf(step: Step): string {
  if ("place" in step) return `${printTemplate(step.place.root)} ${printPlace(step.place)}`;
  if ("routine" in step) return step.routine + ("ifChanged" in step && step.ifChanged ? " if changed" : "");
  if (step.kind === "rewrite") return printTemplate(step.path ?? []) + printQuery(step.query);
  if (step.kind === "redirect") return `${step.status} ${printTemplate(step.to)}${printQuery(step.query)}`;
  if (step.kind === "proxy") return step.upstreams.map(({ address }) => printTemplate(address)).join(" ");
  if ("name" in step) return `${step.name} ${printTemplate(step.value)}`;
  return "status" in step ? String(step.status) : "";
}

export function printSteps(steps: Step[], indent = ""): string {
  const block = (heading: string, body: Step[]): string => `${indent}${heading}\n${printSteps(body, `${indent}  `)}`;
  const printStep = (step: Step): string =>
    step.kind === "choose"
      ? step.branches
          .map(({ when, steps: body }, index) => block(`${index ? "else if" : "if"} ${printCondition(when)}`, body))
          .join("") + (step.otherwise.length > 0 ? block("else", step.otherwise) : "")
      : `${indent}${`${step.kind} ${argumentsOf(step)}`.trimEnd()}\n`;
  return steps.map(printStep).join("");
}

export function printSite({ steps, errorSteps, routines }: Site): string {
  const parts = [...(errorSteps.length > 0 ? [["on error", errorSteps] as const] : []), ...routines];
  return printSteps(steps) + parts.map(([name, body]) => `${name}:\n${printSteps(body, "  ")}`).join("");
}
