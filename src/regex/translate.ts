// PCRE to RE2.
import { withGroupsInOrder, withPlainBrackets } from "./groups";
import { lookaroundsAsTest } from "./lookaround/split";
import { type Kept, lookaroundsSpelledOut } from "./lookaround/spell";
import { memoized } from "./memo";
import { fromTree } from "./pattern";
import { withoutAtomics } from "./pcre/atomic";
import { withSmallCounts } from "./pcre/counts";
import { parseQuickly } from "./pcre/quick";
import { type Reading, readPcre } from "./pcre/read";
import { withoutReferences } from "./pcre/references";
import { widened } from "./pcre/widen";
import { PatternProblem, untranslatable } from "./problem";
import { holds, nodesOf } from "./tree";
import type { Pattern, Syntax, Test } from "./types";

export interface Groups {
  groups: number;
  names: Map<string, number>;
}

export interface Untranslated {
  /** A lower-case clause. */
  problem: string;
  /** The source server would refuse it too. */
  isInvalid: boolean;
  /** Matches at least all that the original does. */
  wider?: Pattern;
}

const LONGEST_SOURCE = 32_768;

type Translation = ({ test: Test } & Groups) | Untranslated;

const translator = (ignoreCase: boolean): ((source: string) => Translation) =>
  memoized((source) =>
    translate(
      source,
      ignoreCase,
      (pattern, captures) => ({ test: { kind: "pattern", pattern, captures } as Test }),
      (syntax, captures) => ({ test: lookaroundsAsTest(syntax, captures) }),
    ),
  );
const [withCase, withoutCase] = [translator(false), translator(true)];

/** The result is shared between callers, and must not be changed. */
export function translatePcre(source: string, options: { ignoreCase?: boolean } = {}): Translation {
  return (options.ignoreCase ? withoutCase : withCase)(source);
}

/** One single pattern. `needs` says what must be as in the original: the less, the more patterns can be translated. */
export function translatePcreAlone(
  source: string,
  { ignoreCase = false, needs = "extent" }: { ignoreCase?: boolean; needs?: Kept } = {},
): ({ pattern: Pattern } & Groups) | Untranslated {
  const checked = (pattern: Pattern, kept: Kept): { pattern: Pattern } => {
    if (needs === "outcome" || kept === "extent" || kept === needs) return { pattern };
    throw untranslatable("Caddy has no lookarounds or backreferences, and without them it would capture other text");
  };
  return translate(
    source,
    ignoreCase,
    (pattern, captures) => checked(pattern, captures ? "extent" : "outcome"),
    (syntax, captures) => {
      const { pattern, kept } = lookaroundsSpelledOut(syntax);
      return checked(pattern, captures ? kept : "outcome");
    },
  );
}

/** For the patterns in this project's own code. */
export const re2 = memoized((source): Pattern => {
  const result = translatePcreAlone(source);
  if ("problem" in result) throw new Error(`Cannot use the pattern ${source}: ${result.problem}`);
  return result.pattern;
});

function translate<Result extends object>(
  source: string,
  ignoreCase: boolean,
  fromPattern: (pattern: Pattern, captures: boolean) => Result,
  fromLookarounds: (syntax: Syntax, captures: boolean) => Result,
): (Result & Groups) | Untranslated {
  let reading: Reading | undefined;
  try {
    if (source.length > LONGEST_SOURCE) throw untranslatable(`it is longer than ${LONGEST_SOURCE} characters`);
    const quick = parseQuickly(source, ignoreCase);
    if (quick)
      return Object.assign(fromPattern(fromTree(quick.tree), true), { groups: quick.groups, names: new Map() });

    reading = readPcre(source, ignoreCase);
    const unsupported = nodesOf(reading.syntax).find((node) => node.type === "unsupported");
    if (unsupported) throw untranslatable(unsupported.reason);
    const captures = !holds(reading.syntax, "reference");
    const syntax = withSmallCounts(withoutAtomics(captures ? reading.syntax : withoutReferences(reading)));
    const groups = { groups: reading.groups, names: reading.names };
    if (holds(syntax, "look")) return { ...fromLookarounds(syntax, captures), ...groups };
    const tree = widened(syntax);
    return { ...fromPattern(fromTree(captures ? tree : withPlainBrackets(tree)), captures), ...groups };
  } catch (error) {
    if (!(error instanceof PatternProblem)) throw error;
    const wider = reading && !error.isInvalid ? widerThan(reading.syntax) : undefined;
    return { problem: error.message, isInvalid: error.isInvalid, ...(wider && { wider }) };
  }
}

function widerThan(syntax: Syntax): Pattern | undefined {
  try {
    return fromTree(withSmallCounts(withGroupsInOrder(widened(syntax))));
  } catch (error) {
    if (error instanceof PatternProblem) return undefined;
    throw error;
  }
}
