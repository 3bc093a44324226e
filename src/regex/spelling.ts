// How characters and sets are written for RE2, in a form that also survives a Caddyfile.
import { LAST_CODE_POINT, UPPER, WORD, has, inverse, isAll, isSingle, sameSet, without } from "./charset";
import type { CharSet } from "./types";

const BACKTICK = 0x60;

function isUnprintable(code: number): boolean {
  if (code < 0x100) return code < 0x20 || code === BACKTICK || (code >= 0x7f && code <= 0xa0) || code === 0xad;
  return /[\p{C}\p{Z}]/u.test(String.fromCodePoint(code));
}

function spell(code: number, special: string): string {
  if (code === 9) return "\\t";
  if (code === 10) return "\\n";
  if (code === 13) return "\\r";
  if (isUnprintable(code)) {
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, "0")}` : `\\x{${code.toString(16)}}`;
  }
  const text = String.fromCodePoint(code);
  return special.includes(text) ? `\\${text}` : text;
}

export function spellCharacter(code: number): string {
  return spell(code, "\\.+*?()|[]{}^$");
}

/** Inside square brackets. */
export function spellMember(code: number): string {
  return spell(code, "\\[]{}^-");
}

export function spellRanges(set: CharSet): string {
  let text = "";
  for (let i = 0; i < set.length; i += 2) {
    const [from, to] = [set[i], set[i + 1]];
    text += spellMember(from) + (to > from + 1 ? "-" : "") + (to > from ? spellMember(to) : "");
  }
  return text;
}

/** A hyphen needs no backslash at either end. */
export function bracketed(members: string, negated: boolean): string {
  const tidy = members.replace(/\\[^]/g, (escape, at: number) =>
    escape === "\\-" && (at === members.length - 2 || (at === 0 && members[2] !== "-")) ? "-" : escape,
  );
  return `[${negated ? "^" : ""}${tidy}]`;
}

export function spellSet(set: CharSet, ignoreCase: boolean): string {
  if (isAll(set)) return ".";
  if (set.length === 0) return "[^\\s\\S]";
  const negated = has(set, LAST_CODE_POINT);
  const listed = negated ? inverse(set) : set;
  if (sameSet(listed, WORD)) return negated ? "\\W" : "\\w";
  if (sameSet(listed, [48, 57])) return negated ? "\\D" : "\\d";
  const needed = ignoreCase ? without(listed, UPPER) : listed;
  return !negated && isSingle(needed) ? spellCharacter(needed[0]) : bracketed(spellRanges(needed), negated);
}
