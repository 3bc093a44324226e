// A URL or a folder has to be taken apart when it is translated, so the variables in it are written out.
import { all, ALWAYS, equals } from "../ir/build";
import { joinCases, type Case } from "./choices";
import type { Context } from "./context";
import { variable } from "./jumps";
import { mapCases, mapResults } from "./maps";
import { isCapture, parseText, referencesIn, type Part, type Reference } from "./text";
import { isEnvironment, mapOf, QUERY_VARIABLES } from "./variables";

const MOST_ALTERNATIVES = 256;
const MOST_SUBSTITUTIONS = 1000;

/** A lone `$1` or `$uri` would mean something else by the time it is used, and has nothing to take apart. */
const isWorthWritingOut = (text: string): boolean => !/\$(?:\d|\{?(?:uri|args)\b)/.test(text) || /[/:?]/.test(text);

function assignedOptions(context: Context, name: string): Case<string>[] | undefined {
  const candidates = context.server.assignments.candidates(name, context.scope);
  if (!candidates?.every(isWorthWritingOut)) return undefined;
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

function optionsOf(context: Context, reference: Reference, mayBranch: boolean): Case<string>[] | undefined {
  const name = reference.name.toLowerCase();
  if (isCapture(reference) || isEnvironment(context, reference) || QUERY_VARIABLES.includes(name)) return undefined;
  const block = mapOf(context, name);
  if (!block) {
    const options = assignedOptions(context, name);
    return mayBranch || options?.length === 1 ? options : undefined;
  }
  const results = mapResults(block);
  const usesCaptures = block.children!.some(
    (entry) => entry.name.startsWith("~") && /\((?!\?[:!=])/.test(entry.name) && entry.args[0]?.includes("$"),
  );
  if (!mayBranch || usesCaptures || results.length > MOST_ALTERNATIVES) return undefined;
  return joinCases(mapCases(context, block).map(({ when, result }) => ({ when, result })));
}

function writeOut(context: Context, text: string, mayBranch: boolean): Case<Part[]>[] {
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
    const options = budget-- > 0 ? optionsOf(context, reference, mayBranch) : undefined;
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
export const withConstants = (context: Context, text: string): Part[] => writeOut(context, text, false)[0].result;

/** The forms that the text can take; the first whose condition holds applies, and the last always does. */
export const alternatives = (context: Context, text: string): Case<Part[]>[] => writeOut(context, text, true);
