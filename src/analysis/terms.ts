import { languages, memoized, memoizedWeakly, type Language } from "../regex";
import { append } from "../ir/build";

/** A text that is not known when translating. The key names it for good: a rewrite makes a new one. */
export interface Unknown {
  key: string;
  /** What it can be, worked out only when asked for. */
  language(): Language;
  /** Whether it can be this text, where that is quicker to tell than its language. */
  canBe?: (text: string) => boolean;
  /** It is what follows `prefix` in that term. */
  restOf?: { term: Term; prefix: string };
  /** It can be any path at all. */
  isPath?: boolean;
  /** It ends as the path that was asked for does. */
  isTail?: boolean;
  /** How many joins, one after the other, it has come through. */
  joins?: number;
}

/** A value in terms of what never changes. Equal keys mean equal values. */
export type Term = (string | Unknown)[];

/** A key holds the keys that it is made from, so a chain of rewrites would double it each time. */
const LONGEST_KEY = 300;
/** Languages nest in the same way, and a wide one is too slow to ask about. */
const WIDEST_LANGUAGE = 150;
let numbered = 0;
const shortKey = memoized(() => `#${numbered++}`);

export function unknown(key: string, compute: () => Language, canBe?: Unknown["canBe"]): Unknown {
  let language: Language | undefined;
  const bounded = (found: Language): Language => (found.width > WIDEST_LANGUAGE ? languages.EVERYTHING : found);
  return {
    key: `<${key.length > LONGEST_KEY ? shortKey(key) : key}>`,
    language: () => (language ??= bounded(compute())),
    canBe,
    // Every unknown has the same fields, which keeps the code that reads them fast.
    isPath: undefined,
    isTail: undefined,
    joins: undefined,
    restOf: undefined,
  };
}

export const freshUnknown = (language = (): Language => languages.EVERYTHING): Unknown =>
  unknown(`#${numbered++}`, language);

export const everyPath = (): Language => languages.concat(languages.ofText("/"), languages.EVERYTHING);

export const anyPath = (): Unknown => ({ ...freshUnknown(everyPath), isPath: true });

export function joinTerms(terms: Term[]): Term {
  const joined: Term = [];
  for (const term of terms) for (const part of term) append(joined, part);
  return joined;
}

const keyOfParts = memoizedWeakly((term: Term): string => {
  let key = "";
  for (const part of term) key += typeof part === "string" ? `${part.length}'${part}` : part.key;
  return key;
});

/** A term must not change once its key has been asked for. */
export function termKey(term: Term): string {
  return term.length === 1 && typeof term[0] !== "string" ? term[0].key : keyOfParts(term);
}

export function constantOf(term: Term): string | undefined {
  if (term.length === 0) return "";
  return term.length === 1 && typeof term[0] === "string" ? term[0] : undefined;
}

export const isTail = (term: Term): boolean => (term.at(-1) as Unknown | undefined)?.isTail === true;

export const leadOf = (term: Term): string => (typeof term[0] === "string" ? term[0] : "");

export function tailOf(term: Term): string {
  const last = term.at(-1);
  return typeof last === "string" ? last : "";
}

/** The term without these ends, when its own text shows that it has them. */
export function trim(term: Term, before: string, after: string): Term | undefined {
  if (!leadOf(term).startsWith(before)) return undefined;
  const rest = before ? joinTerms([[leadOf(term).slice(before.length)], term.slice(1)]) : term;
  if (!tailOf(rest).endsWith(after)) return undefined;
  return after ? joinTerms([rest.slice(0, -1), [tailOf(rest).slice(0, -after.length)]]) : rest;
}
