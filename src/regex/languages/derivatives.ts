// Brzozowski's derivatives: what may follow, once a character has been read.
import { ALL, common, has, inverse, isAll, isSingle, rangesOf, without } from "../charset";
import type { CharSet } from "../types";
import { EMPTY_TEXT, EVERYTHING, type Language, NOTHING } from "./terms";
import { combined, complement, followedBy, prefixed, repeated } from "./terms";

export function derivative(language: Language, code: number): Language {
  switch (language.kind) {
    case "everything":
      return EVERYTHING;
    case "nothing":
    case "empty":
      return NOTHING;
    case "chars":
      return has(language.set, code) ? EMPTY_TEXT : NOTHING;
    case "text":
      if (language.text.codePointAt(0) !== code) return NOTHING;
  }
  let result = language.derivatives?.get(code);
  if (!result) (language.derivatives ??= new Map()).set(code, (result = derive(language, code)));
  return result;
}

function derive(language: Language, code: number): Language {
  switch (language.kind) {
    case "text":
      return prefixed(language.text.slice(code > 0xffff ? 2 : 1), language.tail);
    case "concat": {
      const ways: Language[] = [];
      let rest: Language = language;
      for (; rest.kind === "concat"; rest = rest.tail) {
        ways.push(followedBy(derivative(rest.head, code), rest.tail));
        if (!rest.head.hasEmptyText) return combined("or", ways);
      }
      return combined("or", [...ways, derivative(rest, code)]);
    }
    case "repeat": {
      const { item, min, max } = language;
      return followedBy(derivative(item, code), repeated(item, Math.max(0, min - 1), max - 1));
    }
    case "or":
    case "and":
      return combined(
        language.kind,
        language.members.map((member) => derivative(member, code)),
      );
    case "not":
      return complement(derivative(language.item, code));
    case "loop":
      return derivative(language.body!, code);
    default:
      return derivative(language, code);
  }
}

/** The texts that may follow `prefix`. */
export function after(language: Language, prefix: string): Language {
  for (let at = 0; at < prefix.length && language !== NOTHING && language !== EVERYTHING;) {
    if (language.kind === "text") {
      const shared = language.text.slice(0, prefix.length - at);
      if (!prefix.startsWith(shared, at)) return NOTHING;
      language = prefixed(language.text.slice(shared.length), language.tail);
      at += shared.length;
    } else {
      const code = prefix.codePointAt(at)!;
      language = derivative(language, code);
      at += code > 0xffff ? 2 : 1;
    }
  }
  return language;
}

export function contains(language: Language, text: string): boolean {
  return after(language, text).hasEmptyText;
}

function frontOf(language: Language): Language[] {
  if (language.kind === "or" || language.kind === "and") return language.members;
  if (language.kind === "not" || language.kind === "repeat") return [language.item];
  if (language.kind === "loop") return [language.body!];
  if (language.kind !== "concat") return [];
  const front: Language[] = [];
  let rest: Language = language;
  for (; rest.kind === "concat"; rest = rest.tail) {
    front.push(rest.head);
    if (!rest.head.hasEmptyText) return front;
  }
  return [...front, rest];
}

const asciiSets: CharSet[] = [];

function headsOf(language: Language): CharSet[] {
  if (language.kind === "chars") return [language.set];
  if (language.kind === "text") {
    const code = language.text.codePointAt(0)!;
    return [code < 128 ? (asciiSets[code] ??= [code, code]) : [code, code]];
  }
  return (language.heads ??= headsOfAll(frontOf(language)));
}

function headsOfAll(languages: Language[]): CharSet[] {
  if (languages.length === 1) return headsOf(languages[0]);
  const heads = new Set<CharSet>();
  for (const language of languages) for (const set of headsOf(language)) heads.add(set);
  return Array.from(heads);
}

/** Splits all characters into sets whose members give each of these languages the same derivative. */
export function partition(languages: Language[]): CharSet[] {
  const singles: CharSet[] = [];
  let blocks = [ALL];
  for (const set of headsOfAll(languages)) {
    if (isSingle(set)) singles.push(set);
    else if (!isAll(set))
      blocks = blocks.flatMap((block) => [common(block, set), without(block, set)]).filter(isInhabited);
  }
  const taken: number[] = [];
  const alone: CharSet[] = [];
  for (const set of singles.sort((a, b) => a[0] - b[0])) {
    if (set[0] === taken.at(-1)) continue;
    taken.push(set[0], set[0]);
    alone.push(set);
  }
  const others = inverse(taken);
  return blocks
    .map((block) => common(block, others))
    .filter(isInhabited)
    .concat(alone);
}

function isInhabited(set: CharSet): boolean {
  return set.length > 0;
}

const PLAINEST_FIRST = rangesOf("az09AZ--__//..!~  \u00c0\uffff");

/** The member that looks best in an example, and how far down the list of preferences it is. */
export function plainestOf(set: CharSet): { code: number; rank: number } {
  for (let rank = 0; rank < PLAINEST_FIRST.length; rank += 2) {
    for (let i = 0; i < set.length && set[i] <= PLAINEST_FIRST[rank + 1]; i += 2) {
      if (set[i + 1] >= PLAINEST_FIRST[rank]) return { code: Math.max(set[i], PLAINEST_FIRST[rank]), rank };
    }
  }
  return { code: set[0], rank: PLAINEST_FIRST.length };
}
