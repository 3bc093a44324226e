/** Why a pattern has no translation. The message is a lower-case clause. */
export class PatternProblem extends Error {
  /** The source server would refuse the pattern too. */
  readonly isInvalid: boolean;

  constructor(message: string, isInvalid: boolean) {
    super(message);
    this.isInvalid = isInvalid;
  }
}

export function invalid(reason: string): PatternProblem {
  return new PatternProblem(reason, true);
}

export function untranslatable(reason: string): PatternProblem {
  return new PatternProblem(reason, false);
}
