import { template } from "../ir/build";
import type { Template } from "../ir/values";
import type { Directive } from "../syntax/types";
import { builtinChoice, builtinValue } from "./builtin-variables";
import { chooseAmong, type Choice } from "./choices";
import { unsupported, type Context } from "./context";
import { variable } from "./jumps";
import { mapChoice, mapValue, needsConditions } from "./maps";
import { isCapture, parseText, type Part, type Reference } from "./text";

/** `set` on one of these changes the request, and makes no variable. */
export const QUERY_VARIABLES = ["args", "query_string"];

/** nginx's own variables that look like a template's, when they are written in capitals without braces. */
const COMMONLY_SHOUTED = /^(?:HOST|URI|ARGS|SCHEME|REQUEST_\w+|REMOTE_\w+|DOCUMENT_\w+|QUERY_STRING|HTTP_\w+)$/;

/** Whether a reference is a placeholder of a template, which is filled in before nginx reads the file. */
export function isEnvironment({ reading }: Context, { name, hasBraces }: Reference): boolean {
  const lower = name.toLowerCase();
  if (!/^[A-Z_][A-Z\d_]*$/.test(name) || reading.definitions.isAssigned(lower)) return false;
  if (reading.definitions.knownMap(lower)) return false;
  return hasBraces || Boolean(reading.source.isTemplate) || !COMMONLY_SHOUTED.test(name);
}

function isUsersOwn({ reading }: Context, name: string): boolean {
  return reading.definitions.isAssigned(name) && !QUERY_VARIABLES.includes(name);
}

/** The `map` or `geo` block that gives a variable its value here. */
export function mapOf(context: Context, name: string): Directive | undefined {
  if (context.server.assignments.isSet(name)) return undefined;
  return context.reading.definitions.knownMap(name);
}

/** The cases of a variable that conditions decide, where a table cannot. */
export function choiceOf(context: Context, name: string): Choice | undefined {
  const block = mapOf(context, name);
  if (block) return needsConditions(block) ? mapChoice(context, block) : undefined;
  return isUsersOwn(context, name) ? undefined : builtinChoice(context, name);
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
    server.pending.push(...chooseAmong(cases));
    return [variable(name)];
  }
  const block = mapOf(context, name);
  if (block) return mapValue(context, block);
  if (isPathInfoCopy(context, name)) return builtinValue(context, "fastcgi_path_info")!;
  if (isUsersOwn(context, name)) return [variable(name)];

  const builtin = builtinValue(context, reference.name);
  if (builtin) return builtin;
  if (reading.definitions.map(name)) return valueOf(context, reference);
  if (reading.source.isTemplate && reference.hasBraces) return [{ kind: "environment", name: reference.name }];
  throw unsupported(
    `$${reference.name} is not defined here, or Caddy has no such value`,
    "If another file defines it, convert the nginx.conf that includes both. Otherwise write the rule by hand at the TODO.",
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
