// A URL or a folder has to be taken apart when it is translated, so the variables in it are written out.
import { all, ALWAYS, equals } from "../../ir/build";
import { variable } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { parseText, type Part, type Reference } from "../config/arguments";
import { isCapture, referencesIn } from "../config/text";
import type { Case } from "./choices";
import type { Context } from "./context";

/** `set` on one of these changes the request, and makes no variable. */
export const QUERY_VARIABLES = ["args", "query_string"];

/** Whether a reference is a placeholder of a template, which is filled in before nginx reads the file. */
export function isEnvironment({ reading }: Context, { name, hasBraces }: Reference): boolean {
  const lower = name.toLowerCase();
  if (!/^[A-Z_][A-Z\d_]*$/.test(name) || reading.definitions.isAssigned(lower)) return false;
  if (reading.definitions.knownMap(lower)) return false;
  return hasBraces || Boolean(reading.source.isTemplate);
}

/** The `map` or `geo` block that gives a variable its value here. */
export function mapOf(context: Context, name: string): Directive | undefined {
  if (context.server.assignments.isSet(name)) return undefined;
  return context.reading.definitions.knownMap(name);
}

export const MOST_ALTERNATIVES = 256;

const MOST_SUBSTITUTIONS = 1000;

/** A lone variable has nothing to take apart. */
const isWorthWritingOut = (text: string): boolean => !/^\$(?:\d|uri|args|\{\w+_at_\d+\})$/.test(text);

export function assignedOptions(context: Context, name: string): Case<string>[] | undefined {
  const candidates = context.server.assignments.candidates(name, context.scope);
  const mayBeEarlier = context.isInScript && context.server.assignments.isSetAgain(name);
  if (mayBeEarlier || !candidates?.every(isWorthWritingOut)) return undefined;
  const isConstant = (text: string): boolean => referencesIn(parseText(text)).length === 0;
  const varying = candidates.filter((text) => !isConstant(text));
  if (varying.length > 1) return undefined;
  const last = varying[0] ?? candidates[0];
  const tested = candidates.filter((text) => text !== last);
  return [
    ...tested.map((result) => ({ when: equals([variable(name)], result), result })),
    { when: ALWAYS, result: last },
  ];
}

/** The texts that a variable can stand for, when they are known. */
export type Options = (name: string) => Case<string>[] | undefined;

export function writeOut(context: Context, text: string, optionsOf: Options): Case<Part[]>[] {
  const isOwn = ({ name }: Reference): boolean =>
    context.server.assignments.isSet(name.toLowerCase()) || mapOf(context, name.toLowerCase()) !== undefined;
  const whole = parseText(text);
  if (!referencesIn(whole).some(isOwn)) return [{ when: ALWAYS, result: whole }];
  let budget = MOST_SUBSTITUTIONS;

  function expand(parts: Part[], seen: string[]): Case<Part[]>[] {
    let cases: Case<Part[]>[] = [{ when: ALWAYS, result: [] }];
    for (const part of parts) {
      const endings = typeof part === "string" ? undefined : expandVariable(part, seen);
      const fits = endings && endings.length * cases.length <= MOST_ALTERNATIVES;
      cases = cases.flatMap((start) =>
        (fits ? endings : [{ when: ALWAYS, result: [part] }]).map((ending) => ({
          when: all(start.when, ending.when),
          result: [...start.result, ...ending.result],
        })),
      );
    }
    return cases;
  }

  function expandVariable(reference: Reference, seen: string[]): Case<Part[]>[] | undefined {
    const name = reference.name.toLowerCase();
    const isOpaque = isCapture(reference) || isEnvironment(context, reference) || QUERY_VARIABLES.includes(name);
    const options = !isOpaque && budget-- > 0 ? optionsOf(name) : undefined;
    const isCircular = (option: Case<string>): boolean =>
      referencesIn(parseText(option.result)).some((inner) => [name, ...seen].includes(inner.name.toLowerCase()));
    if (!options || options.some(isCircular)) return undefined;
    return options.flatMap((option) =>
      expand(parseText(option.result), [name, ...seen]).map(({ when, result }) => ({
        when: all(option.when, when),
        result,
      })),
    );
  }

  return expand(whole, []);
}

/** The text, with each variable that can have only one value replaced by it. */
export function withConstants(context: Context, text: string): Part[] {
  return writeOut(context, text, (name) => {
    const options = assignedOptions(context, name);
    return options?.length === 1 ? options : undefined;
  })[0].result;
}
