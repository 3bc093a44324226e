// Sets of texts as terms with intersection and complement. Equal terms are one object, and the builders
// simplify enough for a term to have few distinct derivatives.
import { ALL, isAll, isSingle } from "../charset";
import { perConversion } from "../memo";
import type { CharSet } from "../types";

type Form =
  | { kind: "nothing" | "everything" | "empty" }
  | { kind: "chars"; set: CharSet }
  | { kind: "text"; text: string; tail: Language }
  | { kind: "concat"; head: Language; tail: Language }
  | { kind: "repeat"; item: Language; min: number; max: number }
  | { kind: "or" | "and"; members: Language[] }
  | { kind: "not"; item: Language }
  /** Stands for `body`, which is filled in later because it may hold the loop itself, after some character. */
  | { kind: "loop"; body?: Language };

export interface Step {
  more: string;
  next: Language;
}

interface Facts {
  readonly id: number;
  readonly hasEmptyText: boolean;
  /** How many terms a step from here has to follow. */
  readonly width: number;
  derivatives?: Map<number, Language>;
  /** The sets that the first character is tested against. */
  heads?: CharSet[];
  /** One for each way in which a text can begin, the plainest first. */
  steps?: Step[];
  /** A text in it; null when there is none, and false when the search gave up. */
  witness?: string | null | false;
  /** The budget of a quick search that gave up. */
  stepsTried?: number;
}

export type Language = Form & Facts;

/** Past this the table starts afresh. Terms then may have a twin, which costs work but no correctness. */
const MOST_TERMS = 200_000;
const table = perConversion(() => new Map<string, Language>());
/** Only the order of ids matters, and that is the same in every conversion. */
let nextId = 0;

let termsAskedFor = 0;

/** Counts all the work on languages. Only differences matter. */
export const effort = (): number => termsAskedFor;

function created<F extends Form>(form: F, hasEmptyText: boolean): F & Facts {
  return Object.assign(form, { id: nextId++, hasEmptyText, width: widthOf(form) });
}

function widthOf(form: Form): number {
  if (form.kind === "not") return form.item.width;
  if (form.kind === "concat") return form.head.width + (form.head.hasEmptyText ? form.tail.width - 1 : 0);
  return form.kind === "and" || form.kind === "or" ? form.members.reduce((sum, { width }) => sum + width, 0) : 1;
}

function interned(key: string, form: Form, hasEmptyText: boolean): Language {
  const terms = table();
  termsAskedFor++;
  const known = terms.get(key);
  if (known) return known;
  if (terms.size >= MOST_TERMS) terms.clear();
  const term = created(form, hasEmptyText);
  terms.set(key, term);
  return term;
}

export const NOTHING: Language = created({ kind: "nothing" }, false);
export const EVERYTHING: Language = created({ kind: "everything" }, true);
export const EMPTY_TEXT: Language = created({ kind: "empty" }, true);
const ANY_CHARACTER: Language = created({ kind: "chars", set: ALL }, false);
// These outlive a conversion, so no search may leave its mark on them.
NOTHING.witness = null;
ANY_CHARACTER.witness = "a";

export function loop(hasEmptyText: boolean): Language & { kind: "loop" } {
  return created({ kind: "loop" }, hasEmptyText);
}

export function ofText(text: string): Language {
  return prefixed(text, EMPTY_TEXT);
}

export function prefixed(text: string, tail: Language): Language {
  if (text === "" || tail === NOTHING) return tail;
  if (tail.kind === "text") return prefixed(text + tail.text, tail.tail);
  return interned(`t${tail.id}:${text}`, { kind: "text", text, tail }, false);
}

export function ofSet(set: CharSet): Language {
  if (set.length === 0) return NOTHING;
  if (isAll(set)) return ANY_CHARACTER;
  return isSingle(set) ? ofText(String.fromCodePoint(set[0])) : interned(`s${set}`, { kind: "chars", set }, false);
}

export function concat(...parts: Language[]): Language {
  return parts.reduceRight((tail, head) => followedBy(head, tail), EMPTY_TEXT);
}

export function followedBy(first: Language, second: Language): Language {
  if (first === NOTHING || second === NOTHING) return NOTHING;
  if (second === EMPTY_TEXT) return first;
  const heads: (string | Language)[] = [];
  for (; first.kind === "text" || first.kind === "concat"; first = first.tail) {
    heads.push(first.kind === "text" ? first.text : first.head);
  }
  return heads.reduceRight<Language>(
    (tail, head) => (typeof head === "string" ? prefixed(head, tail) : linked(head, tail)),
    linked(first, second),
  );
}

function linked(head: Language, tail: Language): Language {
  if (head === EMPTY_TEXT) return tail;
  if (head === EVERYTHING && tail.hasEmptyText) return EVERYTHING;
  if (head.hasEmptyText && (tail === EVERYTHING || (tail.kind === "concat" && tail.head === EVERYTHING))) return tail;
  return interned(`c${head.id},${tail.id}`, { kind: "concat", head, tail }, head.hasEmptyText && tail.hasEmptyText);
}

export function repeated(item: Language, min: number, max: number): Language {
  if (max === 0 || item === EMPTY_TEXT) return EMPTY_TEXT;
  if (item === NOTHING) return min === 0 ? EMPTY_TEXT : NOTHING;
  if (item === EVERYTHING || (min === 1 && max === 1)) return item;
  if (item.hasEmptyText) min = 0;
  if (item === ANY_CHARACTER && min === 0 && max === Infinity) return EVERYTHING;
  if (min === 1 && max === Infinity) return followedBy(item, repeated(item, 0, max));
  return interned(`r${item.id},${min},${max}`, { kind: "repeat", item, min, max }, min === 0);
}

export function complement(item: Language): Language {
  if (item === NOTHING) return EVERYTHING;
  if (item === EVERYTHING) return NOTHING;
  return item.kind === "not" ? item.item : interned(`n${item.id}`, { kind: "not", item }, !item.hasEmptyText);
}

export function unite(...parts: Language[]): Language {
  return combined("or", parts);
}

export function intersect(...parts: Language[]): Language {
  return combined("and", parts);
}

export function combined(kind: "or" | "and", parts: Language[]): Language {
  const neutral = kind === "or" ? NOTHING : EVERYTHING;
  const decisive = kind === "or" ? EVERYTHING : NOTHING;
  const found = new Set<Language>();
  for (const part of parts) {
    if (part === decisive) return decisive;
    if (part.kind === kind) for (const member of part.members) found.add(member);
    else if (part !== neutral) found.add(part);
  }
  const members = Array.from(found);
  if (members.length <= 1) return members[0] ?? neutral;
  if (members.some((member) => member.kind === "not" && found.has(member.item))) return decisive;
  const hasEmptyText = members[kind === "or" ? "some" : "every"]((member) => member.hasEmptyText);
  if (kind === "and" && found.has(EMPTY_TEXT)) return hasEmptyText ? EMPTY_TEXT : NOTHING;
  members.sort((a, b) => a.id - b.id);
  return interned(kind + members.map((member) => member.id).join(), { kind, members }, hasEmptyText);
}
