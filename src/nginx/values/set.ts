import { PATH } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Value } from "../../ir/values";
import { valuesOfTemplate } from "../../ir/walk";
import { Invalid } from "../../reader/problems";
import { set, variable } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { variableName } from "../config/text";
import { QUERY_VARIABLES } from "./constants";
import { orGiveUp, type Context } from "./context";
import { queryItems, rewriteTo } from "./targets";
import { evaluate, isPathInfoCopy } from "./variables";

export function loseAssignments({ server }: Context, directives: Directive[]): void {
  for (const { args } of directives) server.assignments.lost.add(variableName(args[0]));
}

/** A variable among the values that something untranslated sets. */
export function lostVariableIn({ server }: Context, values: Value[]): string | undefined {
  const names = values.flatMap((value) => (value.kind === "variable" ? [value.name] : []));
  return names.find((name) => server.assignments.lost.has(name));
}

export function assign(context: Context, origin: Directive): Step[] {
  if (!origin.args[0].startsWith("$")) throw new Invalid("the name of a variable starts with $");
  const name = variableName(origin.args[0]);
  if (isPathInfoCopy(context, name)) return [];
  const value = orGiveUp(context, origin, () => evaluate(context, origin.args[1]));
  if (!value || lostVariableIn(context, valuesOfTemplate(value))) loseAssignments(context, [origin]);
  if (!value) return [];
  const copies = context.server.assignments.copies.get(origin) ?? [];
  if (!QUERY_VARIABLES.includes(name))
    return [...copies.map(([copy, part]) => set(copy, evaluate(context, [part]))), set(name, value, origin)];
  // Only a `set` can read the answer to auth_request.
  const steps: Step[] = [];
  const query = value.map((part, at) => {
    if (typeof part === "string" || part.kind !== "authorizerHeader") return part;
    steps.push(set(`answer ${at}`, [part], origin));
    return variable(`answer ${at}`);
  });
  return [...steps, ...rewriteTo([PATH], queryItems(query), origin)];
}
