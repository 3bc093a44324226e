/** How much input is taken. All are far above real use: they turn a runaway input into a quick refusal. */
export const LIMITS = {
  /** Of one file. */
  fileBytes: 16 * 1024 * 1024,
  /** Of one file, with comments and blank lines. */
  lines: 500_000,
  /** In one conversion, with includes and macros expanded. */
  directives: 160_000,
  /** Characters on one line. */
  lineLength: 256 * 1024,
  /** Arguments of one directive. */
  arguments: 20_000,
  /** Blocks or sections inside each other, in one file. */
  nesting: 32,
  /** Files read through includes, in one conversion. */
  includes: 20_000,
  /** Includes inside each other. */
  includeDepth: 64,
  /** Characters in one regular expression. */
  regexLength: 32_768,
  /** Syntax errors reported for one file. */
  syntaxErrors: 20,
} as const;
