// What a backslash means, inside and outside square brackets.
import { LAST_CODE_POINT, WORD, inverse, rangesOf } from "../charset";
import { memoized } from "../memo";
import { invalid, untranslatable } from "../problem";
import type { CharSet } from "../types";

/** Without a spelling, RE2 has no name for it. */
export interface NamedSet {
  set: CharSet;
  spelling?: string;
}

const SETS = new Map<string, CharSet>([
  ["d", rangesOf("09")],
  ["w", WORD],
  ["s", rangesOf("\t\n\f\r  ")],
  ["h", rangesOf("\t\t  ")],
  ["v", rangesOf("\n\r")],
]);
const CONTROLS = new Map(Object.entries({ a: 7, b: 8, t: 9, n: 10, f: 12, r: 13, e: 27 }));
const CATEGORY = /^(?:C[cfos]?|L[lmotu]?|M[cen]?|N[dlo]?|P[cdefios]?|S[ckmo]?|Z[lps]?)$/;
const SCRIPT =
  /^(?:Arabic|Armenian|Bengali|Common|Cyrillic|Devanagari|Georgian|Greek|Han|Hangul|Hebrew|Hiragana|Katakana|Latin|Tamil|Thai)$/;

/** A code point, or a set such as `\d`. */
export function readEscape(text: string): number | NamedSet {
  const letter = text[1];
  if (!/[a-zA-Z0-9]/.test(letter) || letter === "8" || letter === "9") return text.codePointAt(1)!;
  const set = SETS.get(letter.toLowerCase());
  if (set) return { set: letter < "a" ? inverse(set) : set, spelling: /[dws]/i.test(letter) ? text : undefined };
  if (letter === "p" || letter === "P") return readProperty(text);
  if (letter === "c" && text.length === 3) return text.toUpperCase().charCodeAt(2) ^ 64;
  const code = CONTROLS.get(letter) ?? readNumber(text);
  if (code === undefined || code > LAST_CODE_POINT) throw invalid(`${text} is not a known escape`);
  return code;
}

function readNumber(text: string): number | undefined {
  const octal = /^\\(?:([0-7]+)|o\{([0-7]+)\})$/.exec(text);
  if (octal) return parseInt(octal[1] ?? octal[2], 8);
  const hex = /^\\x(?:([0-9a-f]*)|\{([0-9a-f]+)\})$/i.exec(text);
  if (hex && text[1] === "x") return parseInt(hex[1] || hex[2] || "0", 16);
  return text.includes("\\x", 2) ? readUtf8(text) : undefined;
}

/** Apache and nginx match bytes, and Caddy characters: `\xC3\xA9` is é. */
function readUtf8(text: string): number {
  try {
    return decodeURIComponent(text.replaceAll("\\x", "%")).codePointAt(0)!;
  } catch {
    throw untranslatable(`the bytes ${text} are not UTF-8, and Caddy matches whole characters`);
  }
}

function readProperty(text: string): NamedSet {
  const [, caret, name] = /^\{?(\^?)([^}]*)/.exec(text.slice(2))!;
  if (!CATEGORY.test(name) && !SCRIPT.test(name)) throw untranslatable(`Caddy does not know the property ${text}`);
  const negated = (text[1] === "P") !== (caret === "^");
  const set = propertySet(name);
  const spelling = `\\${negated ? "P" : "p"}${name.length === 1 ? name : `{${name}}`}`;
  return { set: negated ? inverse(set) : set, spelling };
}

const propertySet = memoized((name): CharSet => {
  const property = new RegExp(`\\p{${CATEGORY.test(name) ? name : `Script=${name}`}}`, "u");
  const set: number[] = [];
  for (let code = 0; code <= LAST_CODE_POINT; code++) {
    if (!property.test(String.fromCodePoint(code))) continue;
    if (set.at(-1) === code - 1) set[set.length - 1] = code;
    else set.push(code, code);
  }
  return set;
});
