import { equals, template, when } from "../../ir/build";
import type { Template, Value } from "../../ir/values";
import { valuesOfTemplate } from "../../ir/walk";
import { Untranslatable } from "../../reader/problems";
import { set, variable } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { parseText, type Part, type Reference } from "../config/arguments";
import { isCapture } from "../config/text";
import { chooseAmong, type Choice } from "./choices";
import { isEnvironment, mapOf, QUERY_VARIABLES } from "./constants";
import { isOfUrl, type Context } from "./context";
import { mapChoice, mapValue, needsConditions } from "./maps";
import { mappingOf, requestPlace } from "./places";
import { builtinChoice, builtinValue, rawParameter } from "./server-variables";

function isUsersOwn({ reading, server }: Context, name: string): boolean {
  return (
    (reading.definitions.isAssigned(name) || server.assignments.isComputed(name)) && !QUERY_VARIABLES.includes(name)
  );
}

/** The cases of a variable that conditions decide, where a table cannot. */
export function choiceOf(context: Context, name: string): Choice | undefined {
  const block = mapOf(context, name);
  if (block) return needsConditions(context, block) ? mapChoice(context, block) : undefined;
  return isUsersOwn(context, name) ? undefined : builtinChoice(context, name);
}

/** nginx works a map out when it is first read, and keeps that value though its key changes. */
function remembered(context: Context, name: string, block: Directive): Template {
  const { assignments } = context.server;
  const value = mapValue(context, block);
  const isVolatile = (): boolean => block.children!.some((entry) => entry.name === "volatile");
  const mayChange = (part: Value): boolean =>
    isOfUrl(part) || (part.kind === "variable" && assignments.isSetAgain(part.name));
  if (
    context.expanding?.names.some((one) => one !== "document_root") ||
    !assignments.readEarly.has(name) ||
    isVolatile() ||
    !valuesOfTemplate(value).some(mayChange)
  )
    return value;
  const isKnown = `${name} is known`;
  context.pending.push(when(equals([variable(isKnown)], ""), [set(name, value, block), set(isKnown, "1")]));
  return [variable(name)];
}

function valueOf(context: Context, reference: Reference): Template {
  const { server, reading, captures } = context;
  if (isCapture(reference)) return captures.group(Number(reference.name));
  if (isEnvironment(context, reference)) return [{ kind: "environment", name: reference.name }];
  const name = reference.name.toLowerCase();
  const capture = captures.named.get(name);
  if (capture && !server.assignments.isSet(name)) return capture;

  const choice = choiceOf(context, name);
  if (choice?.length === 1) return choice[0].result;
  if (choice) {
    const cases = choice.map((one) => ({ ...one, result: [{ kind: "set", name, value: one.result } as const] }));
    context.pending.push(...chooseAmong(cases));
    return [variable(name)];
  }
  const block = mapOf(context, name);
  if (block) return remembered(context, name, block);
  if (isPathInfoCopy(context, name)) return builtinValue(context, "fastcgi_path_info")!;
  if (isUsersOwn(context, name)) return [variable(name)];

  if (name === "document_root" || name === "realpath_root") return mappingOf(context).folder;
  if (name === "request_filename") return template(requestPlace(context).root, requestPlace(context).path);
  const builtin = builtinValue(context, reference.name);
  if (builtin) return builtin;
  if (reading.definitions.map(name)) return valueOf(context, reference);
  if (reading.source.isTemplate && reference.hasBraces) return [{ kind: "environment", name: reference.name }];
  throw new Untranslatable(
    `$${reference.name} is not defined here, or Caddy has no such value`,
    "If another file defines it, convert the nginx.conf that includes both. Write a template's variable as ${NAME}.",
  );
}

/** PHP locations save `$fastcgi_path_info` in a variable, only because try_files would clear it. */
export function isPathInfoCopy({ server }: Context, name: string): boolean {
  return server.assignments.isOnly(name, "$fastcgi_path_info");
}

/** A string with its variables looked up. With `escape`, its numbered captures are escaped, as `rewrite` does. */
export function evaluate(context: Context, text: string | Part[], escape?: "path" | "query"): Template {
  const parts = typeof text === "string" ? parseText(text) : text;
  if (parts.length === 1 && typeof parts[0] === "string") return [parts[0]];
  const values = parts.map((part) => {
    if (typeof part === "string") return part;
    const value = valueOf(context, part);
    return escape && isCapture(part) ? value.map((one) => (typeof one === "string" ? one : { ...one, escape })) : value;
  });
  return template(...values);
}

/** The same with each `$arg_` as the visitor wrote it, for a refusal and for a place where nothing escapes it again. */
export function asSent(context: Context, text: string): Template {
  return evaluate(context, text).flatMap((part) =>
    typeof part === "object" && part.kind === "parameter" ? rawParameter(context, part.name) : part,
  );
}
