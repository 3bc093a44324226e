// Questions answered by walking through derivatives. Each gives up past a budget.
import { isSingle } from "../charset";
import { contains, derivative, partition, plainestOf } from "./derivatives";
import { EVERYTHING, type Language, NOTHING, type Step, intersect } from "./terms";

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
    const steps = (language.steps ??= stepsFrom(language));
    if ((search.stepsLeft -= steps.length * widthOf(language)) < 0) return false;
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

/** How many terms a step from here has to follow. */
function widthOf(language: Language): number {
  if (language.kind === "not") return widthOf(language.item);
  if (language.kind !== "and" && language.kind !== "or") return 1;
  return language.members.reduce((sum, member) => sum + widthOf(member), 0);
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
    if ((stepsLeft -= blocks.length * widthOf(a)) < 0) return false;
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
