import { Invalid, Untranslatable } from "../../reader/problems";
import type { Heading } from "./arguments";
import { isLostGuard, reportLoss } from "./ledger";
import type { Reading } from "./reading";
import type { Scope } from "./scope";
import { FILL_IN, hasPlaceholder } from "./text";

export interface Location extends Heading {
  scope: Scope;
  inner: Level;
  /** For a prefix, the longer prefixes beside it that have none between them and it. */
  longer: Location[];
}

/** The locations directly inside one block. */
export interface Level {
  exact: Map<string, Location>;
  /** Longest first. */
  prefixes: Location[];
  byPrefix: Map<string, Location>;
  /** In written order. */
  regexes: Location[];
  named: Map<string, Location>;
}

function linkLonger(prefixes: Location[]): void {
  const open: Location[] = [];
  for (const location of prefixes.toSorted((a, b) => (a.text < b.text ? -1 : 1))) {
    while (open.length > 0 && !location.text.startsWith(open.at(-1)!.text)) open.pop();
    open.at(-1)?.longer.push(location);
    open.push(location);
  }
}

/** Why nginx would refuse the location. */
function faultOf({ kind, text }: Heading, parent: Heading | undefined): string | undefined {
  if (!parent) return undefined;
  if (kind === "named") return "a named location belongs directly in a server";
  if (parent.kind === "exact" || parent.kind === "named")
    return `the ${parent.kind} location around it can hold no other`;
  return kind !== "regex" && !text.startsWith(parent.text) ? "it lies outside the location around it" : undefined;
}

/** The locations in a block, apart from those that `isLeftOut` picks. */
export function readLevel(reading: Reading, block: Scope, isLeftOut?: (scope: Scope) => boolean): Level {
  const parent = block.location;
  const level: Level = { exact: new Map(), prefixes: [], byPrefix: new Map(), regexes: [], named: new Map() };
  const seen = new Set<string>();
  for (const scope of block.blocks("location")) {
    const heading = scope.location!;
    const { kind, text, ignoreCase, isFinal } = heading;
    const isRepeated = kind !== "regex" && seen.has(`${kind} ${text}`);
    const reason = isRepeated ? "an earlier location has the same path" : faultOf(heading, parent);
    const isFromEnvironment = kind !== "regex" && hasPlaceholder(text);
    const isUnreachable = (kind === "exact" || kind === "prefix") && !/^(?:\/|$)/.test(text);
    if (reason || isFromEnvironment) {
      const problem = reason ? new Invalid(reason) : new Untranslatable("its path comes from the environment", FILL_IN);
      reportLoss(reading.reporter, scope.block, problem, isLostGuard(scope.block));
      block.untranslated.push(scope.block);
    } else if (isUnreachable) {
      reading.reporter.report("no-effect", scope.block, {
        directive: "location",
        reason: "every path starts with a slash",
      });
    }
    if (reason || isFromEnvironment || isUnreachable || isLeftOut?.(scope)) {
      reading.ledger.useAll(scope.block);
      continue;
    }
    seen.add(`${kind} ${text}`);
    const location: Location = { kind, text, ignoreCase, isFinal, scope, inner: readLevel(reading, scope), longer: [] };
    if (kind === "exact" || kind === "named") level[kind].set(text, location);
    else (kind === "prefix" ? level.prefixes : level.regexes).push(location);
  }
  for (const location of level.prefixes) level.byPrefix.set(location.text, location);
  level.prefixes.sort((a, b) => b.text.length - a.text.length);
  linkLonger(level.prefixes);
  return level;
}
