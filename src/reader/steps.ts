// Builders of steps that leave no choice where there is nothing to choose.
import { all, any, when } from "../ir/build";
import type { Branch, Step } from "../ir/steps";
import type { Condition, Origin, Template, Value } from "../ir/values";

export const todo = (origin: Origin): Step => ({ kind: "todo", origin });
export const refuse = (status: number, origin?: Origin): Step => ({ kind: "refuse", status, origin });
export const variable = (name: string): Value => ({ kind: "variable", name });

export function set(name: string, value: string | Template, origin?: Origin): Step {
  return { kind: "set", name, value: typeof value !== "string" ? value : value ? [value] : [], origin };
}

export function onlyIf(condition: Condition, steps: Step[], origin?: Origin): Step[] {
  if (steps.length === 0 || (condition.kind === "constant" && !condition.value)) return [];
  return condition.kind === "constant" ? steps : [when(condition, steps, origin)];
}

export function firstOf(branches: Branch[], otherwise: Step[] = []): Step[] {
  const possible = branches.filter(({ when }) => when.kind !== "constant" || when.value);
  return possible.length > 0 ? [{ kind: "choose", branches: possible, otherwise }] : otherwise;
}

const JOINED_AT_ONCE = 10_000;

function joined(join: typeof all, conditions: Condition[]): Condition {
  if (conditions.length === 1) return conditions[0];
  let result = join();
  for (let at = 0; at < conditions.length; at += JOINED_AT_ONCE)
    result = join(result, ...conditions.slice(at, at + JOINED_AT_ONCE));
  return result;
}

/** `all` and `any` for lists of any length. */
export const allOf = (conditions: Condition[]): Condition => joined(all, conditions);
export const anyOf = (conditions: Condition[]): Condition => joined(any, conditions);
