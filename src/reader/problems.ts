// Giving up on a line, and saying so.
import type { Reporter } from "../diagnostics/reporter";
import type { Step } from "../ir/steps";
import type { Origin } from "../ir/values";
import type { Pattern } from "../regex/types";
import { todo } from "./steps";

/** No steps do what the line does. The message is a lower-case clause. */
export class Untranslatable extends Error {
  constructor(
    reason: string,
    readonly advice = "Write it by hand at the TODO, or move it into the application.",
  ) {
    super(reason);
  }
}

/** The source server itself would refuse the line. */
export class Invalid extends Untranslatable {
  constructor(reason: string) {
    super(reason, "Correct the line and convert again.");
  }
}

export class UntranslatableRegex extends Untranslatable {
  constructor(
    readonly pattern: string,
    reason: string,
    /** Matches at least all that the original does. */
    readonly wider?: Pattern,
  ) {
    super(reason);
  }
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

export interface Reports {
  notNeeded(this: void, reporter: Reporter, origin: Origin, reason: string): void;
  approximated(this: void, reporter: Reporter, origin: Origin, difference: string, advice: string): void;
  /** With `isClosed`, the line kept visitors out, and the caller now refuses all that it guarded. */
  reportLoss(this: void, reporter: Reporter, origin: Origin, problem: Untranslatable, isClosed?: boolean): void;
  /** The steps, or else an error and a TODO in their place. */
  stepsOrTodo(this: void, reporter: Reporter, origin: Origin, build: () => Step[]): Step[];
}

/** The reports of a format whose messages name a line by `nameOf`. */
export function reportsNaming(nameOf: (origin: Origin) => string): Reports {
  const reportLoss: Reports["reportLoss"] = (reporter, origin, problem, isClosed) => {
    const details = { directive: nameOf(origin), reason: problem.message, advice: problem.advice };
    if (isClosed) reporter.report("closed-for-safety", origin, details);
    else if (problem instanceof UntranslatableRegex)
      reporter.report("untranslatable-regex", origin, { ...details, pattern: problem.pattern });
    else reporter.report(problem instanceof Invalid ? "invalid-directive" : "unsupported", origin, details);
  };
  return {
    notNeeded: (reporter, origin, reason) =>
      reporter.report("not-needed", origin, { directive: nameOf(origin), reason }),
    approximated: (reporter, origin, difference, advice) =>
      reporter.report("approximated", origin, { directive: nameOf(origin), difference, advice }),
    reportLoss,
    stepsOrTodo(reporter, origin, build) {
      const steps = attempt(build);
      if (!(steps instanceof Untranslatable)) return steps;
      reportLoss(reporter, origin, steps);
      return [todo(origin)];
    },
  };
}
