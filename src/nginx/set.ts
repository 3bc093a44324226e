import { PATH } from "../ir/build";
import type { Step } from "../ir/steps";
import type { Value } from "../ir/values";
import { valuesOfTemplate } from "../ir/walk";
import type { Directive } from "../syntax/types";
import { giveUp, invalid, type Context } from "./context";
import { queryItems, rewriteTo } from "./targets";
import { variableName } from "./text";
import { evaluate, isPathInfoCopy, QUERY_VARIABLES } from "./variables";

export function loseAssignments({ server }: Context, directives: Directive[]): void {
  for (const { args } of directives) server.lostVariables.add(variableName(args[0]));
}

/** A variable among the values that something untranslated sets. */
export function lostVariableIn({ server }: Context, values: Value[]): string | undefined {
  const names = values.flatMap((value) => (value.kind === "variable" ? [value.name] : []));
  return names.find((name) => server.lostVariables.has(name));
}

export function assign(context: Context, origin: Directive): Step[] {
  if (!origin.args[0].startsWith("$")) throw invalid("the name of a variable starts with $");
  const name = variableName(origin.args[0]);
  if (isPathInfoCopy(context, name)) return [];
  try {
    const value = evaluate(context, origin.args[1]);
    if (QUERY_VARIABLES.includes(name)) return rewriteTo([PATH], queryItems(value), origin);
    if (lostVariableIn(context, valuesOfTemplate(value))) loseAssignments(context, [origin]);
    return [{ kind: "set", name, value, origin }];
  } catch (error) {
    giveUp(context, origin, error, false);
    loseAssignments(context, [origin]);
    return [];
  }
}
