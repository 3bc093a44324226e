import { HANDFUL } from "../ir/budgets";
import { languages, type Language } from "../regex";
import { Captures } from "./captures";
import { narrowed, noConstraint, type Constraint } from "./constraint";
import { namesPage } from "./disk";
import { freshUnknown, isTail, leadOf, tailOf, termKey, type Term } from "./terms";
import type { Binding, AbstractState } from "./abstract-state";

const joinsIn = (term: Term): number =>
  term.reduce((most, part) => Math.max(most, (typeof part === "object" && part.joins) || 0), 0);

const isBelowPage = (term: Term): boolean => namesPage(leadOf(term).replace(/\/$/, ""));

function joinValue(ways: AbstractState[], pick: (way: AbstractState) => Term, widest: () => Language): Term {
  const first = pick(ways[0]);
  const key = termKey(first);
  if (ways.every((way) => pick(way) === first || termKey(pick(way)) === key)) return first;
  const language = (): Language => languages.unite(...ways.map((way) => way.languageOf(pick(way))));
  // What names a page is no folder, so its last segment never matters.
  const isPage = (term: Term): boolean => namesPage(tailOf(term)) || /^index\.\w+$/.test(tailOf(term));
  const keepsEnd = ways.map(pick).every((term) => (isTail(term) ? !isBelowPage(term) : isPage(term)));
  const joins = 1 + ways.reduce((most, way) => Math.max(most, joinsIn(pick(way))), 0);
  return [{ ...freshUnknown(ways.length > HANDFUL || joins > HANDFUL ? widest : language), isTail: keepsEnd, joins }];
}

function shared<T>(
  ways: AbstractState[],
  pick: (way: AbstractState) => ReadonlyMap<string, T>,
  before: AbstractState,
): ReadonlyMap<string, T> {
  const first = pick(ways[0]);
  if (ways.every((way) => pick(way) === first)) return first;
  const facts = new Map(pick(before));
  for (const [key, fact] of first) if (ways.every((way) => pick(way).get(key) === fact)) facts.set(key, fact);
  return facts;
}

const anything = (): Language => languages.EVERYTHING;

function joinVariables(ways: AbstractState[]): ReadonlyMap<string, Binding> {
  if (ways.every((way) => way.variables === ways[0].variables)) return ways[0].variables;
  const variables = new Map<string, Binding>();
  for (const way of ways) {
    for (const [name, binding] of way.variables) {
      if (variables.has(name)) continue;
      const valueIn = (other: AbstractState): Term =>
        other.variables.get(name)?.term ?? (name.startsWith("header ") ? [freshUnknown()] : []);
      const term = joinValue(ways, valueIn, anything);
      variables.set(name, termKey(term) === termKey(binding.term) ? binding : { term });
    }
  }
  return variables;
}

/** What holds whichever of the ways from `before` a request took; undefined when there is none. */
export function join(before: AbstractState, given: (AbstractState | undefined)[]): AbstractState | undefined {
  const ways = given.filter((way) => way !== undefined);
  if (ways.length <= 1) return ways[0];
  return before.with({
    path: joinValue(
      ways,
      (way) => way.path,
      () => languages.concat(languages.ofText("/"), anything()),
    ),
    query: joinValue(ways, (way) => way.query, anything),
    method: joinValue(ways, (way) => way.method, anything),
    variables: joinVariables(ways),
    captures: Captures.join(ways.map((way) => way.captures)),
    constraints: shared(ways, (way) => way.constraints, before),
    truths: shared(ways, (way) => way.truths, before),
  });
}

function commonConstraint(first: Constraint, others: Constraint[]): Constraint {
  if (others.every((other) => other === first)) return first;
  let common = noConstraint();
  for (const side of ["inside", "outside"] as const)
    for (const pattern of first[side])
      if (others.every((other) => other[side].some(({ source }) => source === pattern.source)))
        common = narrowed(common, pattern, side === "inside");
  return common;
}

/** The same for states of which it is not known where they parted. */
export function joinApart(ways: AbstractState[]): AbstractState {
  if (ways.length === 1) return ways[0];
  const constraints = new Map<string, Constraint>();
  for (const [key, first] of ways[0].constraints) {
    const others = ways.slice(1).map((way) => way.constraints.get(key));
    if (others.every((other) => other !== undefined)) constraints.set(key, commonConstraint(first, others));
  }
  const common = ways[0].with({ constraints, truths: new Map() });
  if (ways.some((way) => way.misses !== common.misses)) common.misses = undefined;
  common.findings = undefined;
  return join(common, ways) as AbstractState;
}
