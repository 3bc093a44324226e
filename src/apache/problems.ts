import type { Reporter } from "../diagnostics/reporter";
import type { Step } from "../ir/steps";
import type { Origin } from "../ir/values";

/** Apache itself would refuse the directive. The message is a lower-case clause. */
export class Invalid extends Error {}

/** Apache runs the directive, and no steps do the same. The message is a lower-case clause. */
export class Untranslatable extends Error {
  constructor(
    reason: string,
    readonly advice = "Write it by hand at the TODO, or move it into the application.",
    readonly pattern?: string,
  ) {
    super(reason);
  }
}

/** How a message names a line. */
export function nameOf(origin: Origin): string {
  const name = /^\S*/.exec(origin.text)?.[0] ?? "";
  return "children" in origin && origin.children ? `<${name}>` : name;
}

export function notNeeded(reporter: Reporter, origin: Origin, reason: string): void {
  reporter.report("not-needed", origin, { directive: nameOf(origin), reason });
}

export function approximated(reporter: Reporter, origin: Origin, difference: string, advice: string): void {
  reporter.report("approximated", origin, { directive: nameOf(origin), difference, advice });
}

export function reportUntranslated(reporter: Reporter, origin: Origin, problem: Untranslatable): void {
  const { message: reason, advice, pattern } = problem;
  if (pattern === undefined) reporter.report("unsupported", origin, { directive: nameOf(origin), reason, advice });
  else reporter.report("untranslatable-regex", origin, { pattern, reason });
}

export function reportClosed(reporter: Reporter, origin: Origin, { message: reason, advice }: Untranslatable): void {
  reporter.report("closed-for-safety", origin, { directive: nameOf(origin), reason, advice });
}

/** The result of `work`, or what stopped it from being translated. */
export function attempt<T>(work: () => T): T | Untranslatable {
  try {
    return work();
  } catch (error) {
    if (error instanceof Untranslatable) return error;
    throw error;
  }
}

export const todo = (origin: Origin): Step => ({ kind: "todo", origin });

/** The steps, or else an error and a TODO in their place. */
export function stepsOrTodo(reporter: Reporter, origin: Origin, build: () => Step[]): Step[] {
  const steps = attempt(build);
  if (!(steps instanceof Untranslatable)) return steps;
  reportUntranslated(reporter, origin, steps);
  return [todo(origin)];
}
