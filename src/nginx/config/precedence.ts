// nginx's search for a location, as one list in which the first match wins.
import { all, ALWAYS, equals, not, PATH, startsWith } from "../../ir/build";
import type { Condition } from "../../ir/values";
import { anyOf } from "../../reader/steps";
import { exec, translatePcre } from "../../regex";
import type { Test } from "../../regex/types";
import type { Level, Location } from "./location-tree";

export interface Candidate {
  location: Location;
  /** What must hold besides the location's own regular expression. */
  when: Condition;
  /** The path is a proxied location's without its final slash. */
  lacksSlash?: boolean;
}

const PASSES = ["proxy_pass", "fastcgi_pass", "grpc_pass", "uwsgi_pass", "scgi_pass", "memcached_pass"];

const hasPrefix = ({ text }: Location): Condition => (text.length > 1 ? startsWith([PATH], text) : ALWAYS);

const without = (prefixes: Location[]): Condition => not(anyOf(prefixes.map(hasPrefix)));

const guarded = (guard: Condition, candidates: Candidate[]): Candidate[] =>
  candidates.map((candidate) => ({ ...candidate, when: all(guard, candidate.when) }));

/** The longer prefixes that take a path away from a `^~` prefix and back to the regular expressions. */
const reopening = ({ longer }: Location): Location[] => longer.flatMap((one) => (one.isFinal ? reopening(one) : [one]));

/** The paths that end the search at once. */
function exactMatches(level: Level, isReached: (path: string) => boolean): Candidate[] {
  if (level.exact.size + level.prefixes.length === 0) return [];
  const exact = [...level.exact.values()];

  const slashed = [...exact, ...level.prefixes].filter(({ text, scope }) => {
    const bare = text.slice(0, -1);
    return (
      text.endsWith("/") && bare !== "" && scope.has(...PASSES) && !level.exact.has(bare) && !level.byPrefix.has(bare)
    );
  });
  const redirects = new Map(slashed.toReversed().map((location) => [location.text.slice(0, -1), location]));
  const own: Candidate[] = [
    ...exact
      .filter(({ text }) => isReached(text))
      .map((location) => ({ location, when: equals([PATH], location.text) })),
    ...[...redirects]
      .reverse()
      .filter(([path]) => isReached(path))
      .map(([path, location]) => ({ location, when: equals([PATH], path), lacksSlash: true })),
  ];
  const nested = level.prefixes.flatMap(({ text, inner, longer }) => {
    const isInside = (path: string): boolean =>
      path.startsWith(text) && !longer.some((one) => path.startsWith(one.text));
    return exactMatches(
      inner,
      (path) => isInside(path) && !level.exact.has(path) && !redirects.has(path) && isReached(path),
    );
  });
  return own.concat(nested);
}

/** The regular expressions inside a prefix, which go before those around it. */
function nestedRegexes(prefix: Location): Candidate[] {
  const { prefixes, regexes } = prefix.inner;
  const deeper = prefixes.flatMap(nestedRegexes);
  if (deeper.length + regexes.length === 0) return [];
  const closed = prefixes.filter(({ isFinal }) => isFinal).map((one) => all(hasPrefix(one), without(reopening(one))));
  const own = regexes.map((location) => ({ location, when: not(anyOf(closed)) }));
  return guarded(all(hasPrefix(prefix), without(prefix.longer)), deeper.concat(own));
}

/** The prefix and those inside it, for when no regular expression matched. */
function plainPrefixes(location: Location): Candidate[] {
  return [...location.inner.prefixes.flatMap(plainPrefixes), { location, when: hasPrefix(location) }];
}

/** A prefix, and everything inside it, where no regular expression further out can take a path away. */
function settledPrefix(location: Location): Candidate[] {
  return guarded(hasPrefix(location), [...inexactMatches(location.inner), { location, when: ALWAYS }]);
}

function inexactMatches({ prefixes, regexes }: Level): Candidate[] {
  if (regexes.length === 0) return prefixes.flatMap(settledPrefix);
  const early = prefixes.flatMap((prefix) =>
    prefix.isFinal ? guarded(without(reopening(prefix)), settledPrefix(prefix)) : nestedRegexes(prefix),
  );
  const late = prefixes.filter(({ isFinal }) => !isFinal).flatMap(plainPrefixes);
  return early.concat(
    regexes.map((location) => ({ location, when: ALWAYS })),
    late,
  );
}

export function inOrderOfPrecedence(level: Level): Candidate[] {
  return exactMatches(level, () => true).concat(inexactMatches(level));
}

function holds(test: Test, text: string): boolean {
  if (test.kind === "pattern") return exec(test.pattern, text) !== undefined;
  if (test.kind === "not") return !holds(test.test, text);
  return test.kind === "all" ? test.tests.every((one) => holds(one, text)) : test.tests.some((one) => holds(one, text));
}

function matchesPath({ text, ignoreCase }: Location, path: string): boolean {
  const regex = translatePcre(text, { ignoreCase });
  return !("problem" in regex) && holds(regex.test, path);
}

/** The location of a path that is known beforehand. */
export function findLocation(level: Level, path: string): Location | undefined {
  const exact = level.exact.get(path);
  if (exact) return exact;
  let prefix: Location | undefined;
  for (let end = path.length; !prefix && end >= 0; end--) prefix = level.byPrefix.get(path.slice(0, end));
  const nested = prefix && findLocation(prefix.inner, path);
  if (nested && nested.kind !== "prefix") return nested;
  const regex = prefix?.isFinal ? undefined : level.regexes.find((one) => matchesPath(one, path));
  return regex ? (findLocation(regex.inner, path) ?? regex) : (nested ?? prefix);
}
