// Questions answered by walking through derivatives. Each gives up past a budget.
import { isSingle } from "../charset";
import { perConversion } from "../memo";
import { contains, derivative, partition, plainestOf } from "./derivatives";
import { EVERYTHING, type Language, NOTHING, type Step, effort, intersect } from "./terms";

/** A text in the language; null when there is none, and false when the search gave up. */
type Witness = string | null | false;

interface Search {
  order: "deep" | "shortest";
  stepsLeft: number;
}

const MOST_STEPS = 100_000;
const LONGEST_CANDIDATE = 2000;
const LONGEST_PREFIX = 256;

/** True only when proven. */
export function isEmpty(language: Language): boolean {
  return anyWitness(language) === null;
}

/** What one quick search may take, while the allowance lasts and once it is spent. */
const QUICK_STEPS = { usual: 12_000, least: 300 };
const PAIR_STEPS = 4_000;
const ALLOWANCE = 250_000;
const MOST_EFFORT = 200_000;
const allowance = perConversion(() => ({ left: ALLOWANCE, since: effort() }));

/** Starts a piece of work, such as one site, whose quick searches share an allowance. */
export function renewAllowance(): void {
  Object.assign(allowance(), { left: ALLOWANCE, since: effort() });
}

/** So much has gone into this piece of work that even building another language is too dear. */
export const isExhausted = (): boolean => effort() - allowance().since > MOST_EFFORT;

export const hasAllowance = (): boolean => allowance().left > 0;

/** As `isEmpty` with a small budget, for questions that come by the thousand and may go unanswered. */
export function isSoonEmpty(language: Language): boolean {
  const budget = hasAllowance() ? QUICK_STEPS.usual : QUICK_STEPS.least;
  allowance().left -= searchWithin(language, budget);
  return language.witness === null;
}

/** True only when proven, on a budget of its own. */
export function areDisjoint(first: Language, second: Language): boolean {
  const both = intersect(first, second);
  searchWithin(both, PAIR_STEPS);
  return both.witness === null;
}

/** Looks for a witness unless that has been tried as hard before, and gives the steps taken. */
function searchWithin(language: Language, budget: number): number {
  if (language.witness !== undefined || (language.stepsTried ?? 0) >= budget) return 0;
  const search: Search = { order: "deep", stepsLeft: budget };
  const witness = witnessOf(language, search);
  if (witness === false) language.stepsTried = budget;
  else language.witness = witness;
  return budget - search.stepsLeft;
}

/** A short text in the language, of plain letters where possible. */
export function example(language: Language): string | undefined {
  const some = anyWitness(language);
  if (some === null) return undefined;
  const shortest = witnessOf(language, { order: "shortest", stepsLeft: MOST_STEPS });
  return [shortest, some].find((witness) => typeof witness === "string");
}

function anyWitness(language: Language): Witness {
  if (language.witness === undefined) language.witness = witnessOf(language, { order: "deep", stepsLeft: MOST_STEPS });
  return language.witness;
}

function witnessOf(language: Language, search: Search): Witness {
  if (language.hasEmptyText) return "";
  if (language.kind === "text") {
    const rest = witnessOf(language.tail, search);
    return typeof rest === "string" ? language.text + rest : rest;
  }
  if (language.kind !== "and") return walk(language, search);

  // Few members of a large intersection matter. Take in only those that turn a candidate down.
  const members = language.members.toSorted((a, b) => Number(a.kind === "not") - Number(b.kind === "not"));
  let relevant = EVERYTHING;
  for (let candidate = ""; ;) {
    const objector = members.find((member) => !contains(member, candidate));
    if (!objector) return candidate;
    relevant = intersect(relevant, objector);
    const next = walk(relevant, search);
    if (typeof next !== "string") return next;
    if (next.length > LONGEST_CANDIDATE) return false;
    candidate = next;
  }
}

function walk(start: Language, search: Search): Witness {
  if (start.hasEmptyText) return "";
  const seen = new Set([start, NOTHING]);
  const pending = [{ language: start, text: "" }];
  while (pending.length > 0) {
    const { language, text } = search.order === "deep" ? pending.pop()! : pending.shift()!;
    const { width } = language;
    if (width > search.stepsLeft) return false;
    const steps = (language.steps ??= stepsFrom(language));
    if ((search.stepsLeft -= steps.length * width) < 0) return false;
    for (const { more, next } of steps) {
      if (next.hasEmptyText) return text + more;
      if (seen.has(next) || next.witness === null) continue;
      seen.add(next);
      pending.push({ language: next, text: text + more });
    }
  }
  for (const language of seen) language.witness = null;
  return null;
}

function stepsFrom(language: Language): Step[] {
  if (language.kind === "text") return [{ more: language.text, next: language.tail }];
  return partition([language])
    .map(plainestOf)
    .sort((a, b) => a.rank - b.rank || a.code - b.code)
    .map(({ code }) => ({ more: String.fromCodePoint(code), next: derivative(language, code) }));
}

/** True only when proven. */
export function areEqual(first: Language, second: Language): boolean {
  const seen = new Set<string>();
  const pending = [[first, second]];
  let stepsLeft = MOST_STEPS;
  for (const [a, b] of pending) {
    const key = `${a.id},${b.id}`;
    if (a === b || seen.has(key)) continue;
    if (a.hasEmptyText !== b.hasEmptyText) return false;
    seen.add(key);
    const blocks = partition([a, b]);
    if ((stepsLeft -= blocks.length * a.width) < 0) return false;
    for (const [code] of blocks) pending.push([derivative(a, code), derivative(b, code)]);
  }
  return true;
}

/** A literal that every text starts with, though perhaps not the longest. */
export function commonPrefix(language: Language): string {
  let prefix = "";
  while (!language.hasEmptyText && prefix.length < LONGEST_PREFIX) {
    if (language.kind === "text") {
      prefix += language.text;
      language = language.tail;
      continue;
    }
    const open = partition([language]).filter(([code]) => derivative(language, code) !== NOTHING);
    if (open.length !== 1 || !isSingle(open[0])) break;
    prefix += String.fromCodePoint(open[0][0]);
    language = derivative(language, open[0][0]);
  }
  return prefix;
}
