/** How much input is taken. All are far above real use: they turn a runaway input into a quick refusal. */
export const LIMITS = {
  /** Of one file. */
  fileBytes: 32 * 1024 * 1024,
  /** Characters on one line. */
  lineLength: 1024 * 1024,
  /** Arguments of one directive. */
  arguments: 100_000,
  /** Blocks or sections inside each other, in one file. */
  nesting: 100,
  /** Files read through includes, in one conversion. */
  includes: 20_000,
  /** Includes inside each other. */
  includeDepth: 64,
  /** Characters in one regular expression. */
  regexLength: 32_768,
  /** Syntax errors reported for one file. */
  syntaxErrors: 20,
} as const;
