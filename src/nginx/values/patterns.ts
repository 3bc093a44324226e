import { passes } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Template } from "../../ir/values";
import { Invalid, Untranslatable, UntranslatableRegex } from "../../reader/problems";
import { languages, translatePcre, type Untranslated } from "../../regex";
import type { Pattern, Test } from "../../regex/types";
import { namedGroups } from "../config/assignments";
import { FILL_IN, hasPlaceholder, variableName } from "../config/text";
import type { Captures, Context } from "./context";

export interface Regex {
  test: Test;
  groups: number;
  names: Map<string, number>;
}

/** A regular expression as a condition, and what it leaves behind when it matches. */
export interface Matching {
  condition: Condition;
  captures: Captures;
  /** Sets the variables of its named groups. */
  assignments: Step[];
}

export const regexProblem = (source: string, { problem, isInvalid, wider }: Untranslated): Untranslatable =>
  isInvalid ? new Invalid(problem) : new UntranslatableRegex(source, problem, wider);

export function readRegex(source: string, ignoreCase: boolean): Regex {
  if (hasPlaceholder(source)) throw new Untranslatable("its pattern comes from the environment", FILL_IN);
  const result = translatePcre(source, { ignoreCase });
  if ("problem" in result) throw regexProblem(source, result);
  return result;
}

/** The pattern of the test whose groups are the original's. */
function capturing(test: Test): Pattern | undefined {
  if (test.kind === "pattern") return test.captures ? test.pattern : undefined;
  return test.kind === "not" ? undefined : test.tests.map(capturing).find(Boolean);
}

export function mayStartWithSlash({ reading }: Context, { id, group }: { id: string; group: number }): boolean {
  const pattern = reading.patterns.get(id);
  return !pattern || !languages.isEmpty(languages.after(languages.ofGroup(pattern, group), "/"));
}

export function matching(context: Context, subject: Template, { test, groups, names }: Regex): Matching {
  if (groups === 0) {
    // Even a pattern with no groups clears `$1`.
    return { condition: passes(subject, test), captures: { ...context.captures, group: () => [] }, assignments: [] };
  }
  const pattern = capturing(test);
  if (!pattern) {
    for (const name of names.keys()) context.server.assignments.lost.add(name.toLowerCase());
    const group = (): never => {
      throw new Untranslatable("it uses a capture that is lost when its pattern's lookaround is taken out");
    };
    return { condition: passes(subject, test), captures: { ...context.captures, group }, assignments: [] };
  }
  const id = context.reading.nextName("match");
  context.reading.patterns.set(id, pattern);
  const group = (number: number): Template => (number <= groups ? [{ kind: "capture", id, group: number }] : []);
  const named = [...names].map(([name, number]): [string, Template] => [name.toLowerCase(), group(number)]);
  return {
    condition: passes(subject, test, id),
    captures: { group, named: new Map([...context.captures.named, ...named]) },
    assignments: named.map(([name, value]) => ({ kind: "set", name, value })),
  };
}

/** nginx has the host in lower case, however it was sent, so a test of it in lower case holds for any spelling. */
export function ignoresCase({ server }: Context, subject: string, test: string): boolean {
  const name = variableName(subject);
  const isOfHost = name === "host" || server.scope.peek("server_name").some((one) => namedGroups(one).includes(name));
  return isOfHost && !/(?<![\\?])[A-Z]/.test(test);
}

/** To nginx, `$` also matches before a final line break. A refusal keeps that where an application would get the path. */
export function asGuard({ server }: Context, source: string): string {
  return server.hasApplication
    ? source.replace(/\\.|\[(?:\\.|[^\]])*\]|\$(?=[|)]|$)/g, (found) => (found === "$" ? "\\n?$" : found))
    : source;
}
