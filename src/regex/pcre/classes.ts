// Sets of characters: `[a-z]`, `\d`.
import { LAST_CODE_POINT, folded, inverse, merged, mindsCase, rangesOf } from "../charset";
import { memoized } from "../memo";
import { invalid } from "../problem";
import { bracketed, spellMember, spellRanges } from "../spelling";
import { character } from "../tree";
import type { CharSet, Chars } from "../types";
import { type NamedSet, readEscape } from "./escapes";

const POSIX = new Map(
  Object.entries({
    alnum: "09AZaz",
    alpha: "AZaz",
    ascii: "\x00\x7f",
    blank: "\t\t  ",
    cntrl: "\x00\x1f\x7f\x7f",
    digit: "09",
    graph: "!~",
    lower: "az",
    print: " ~",
    punct: "!/:@[`{~",
    space: "\t\r  ",
    upper: "AZ",
    word: "09AZ__az",
    xdigit: "09AFaf",
  }),
);
const MEMBER = /\[:\^?[a-z]+:\]|\\(?:[xopP]\{[^}]*\}|x[0-9a-fA-F]{0,2}|[0-7]{1,3}|[cpP].|.)|./gsu;

export function readEscaped(text: string, ignoreCase: boolean): Chars {
  const meaning = readEscape(text);
  return typeof meaning === "number" ? character(meaning, ignoreCase) : { type: "chars", ...meaning };
}

export function readClass(text: string, ignoreCase: boolean): Chars {
  return ignoreCase ? foldedClass(text) : exactClass(text);
}

const exactClass = memoized((text) => buildClass(text, false));
const foldedClass = memoized((text) => buildClass(text, true));

function buildClass(text: string, ignoreCase: boolean): Chars {
  if (/^\[:\^?[a-z]+:\]$/.test(text)) throw invalid(`${text} belongs inside another pair of square brackets`);
  const negated = text[1] === "^";
  let set: CharSet = [];
  let spelling = "";
  for (const member of membersIn(text.slice(negated ? 2 : 1, -1), ignoreCase)) {
    set = merged(set, member.set);
    spelling += member.spelling ?? spellRanges(member.set);
  }
  const needsFlag = ignoreCase && (mindsCase(set) || /\[:\^(?:upper|lower):\]/.test(text));
  if (needsFlag) set = folded(set);
  return {
    type: "chars",
    set: negated ? inverse(set) : set,
    spelling: bracketed(spelling, negated),
    ...(needsFlag && { ignoreCase }),
  };
}

function membersIn(inside: string, ignoreCase: boolean): NamedSet[] {
  const texts = inside.match(MEMBER) ?? [];
  const meanings = texts.map((text) => readMember(text, ignoreCase));
  const members: NamedSet[] = [];
  for (let i = 0; i < texts.length; i++) {
    const [from, to] = [meanings[i], meanings[i + 2]];
    if (typeof from !== "number") {
      members.push(from);
    } else if (texts[i + 1] === "-" && typeof to === "number") {
      if (to < from) throw invalid(`the range ${texts[i]}-${texts[i + 2]} runs backwards`);
      // All the bytes above ASCII: in characters, that is everything above ASCII.
      const last = from <= 0x80 && to === 0xff && texts[i + 2][0] === "\\" ? LAST_CODE_POINT : to;
      members.push({ set: [from, last], spelling: `${spellMember(from)}-${spellMember(last)}` });
      i += 2;
    } else {
      members.push({ set: [from, from] });
    }
  }
  return members;
}

function readMember(text: string, ignoreCase: boolean): number | NamedSet {
  if (text[0] === "\\") return readEscape(text);
  if (!text.startsWith("[:")) return text.codePointAt(0)!;
  const negated = text[2] === "^";
  const pairs = POSIX.get(text.slice(negated ? 3 : 2, -2));
  if (pairs === undefined) throw invalid(`${text} is not a known class`);
  const set = rangesOf(pairs);
  return { set: negated ? inverse(ignoreCase ? folded(set) : set) : set, spelling: text };
}
