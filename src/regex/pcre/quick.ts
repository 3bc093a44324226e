// A short cut past the grammar for everyday patterns, which come by the thousand. It declines whatever else it meets.
import { memoized } from "../memo";
import { ANY, END, START, character, choice, group, repeat, sequence } from "../tree";
import type { Tree } from "../types";
import { readClass, readEscaped } from "./classes";

interface Level {
  options: Tree[];
  items: Tree[];
  /** 0 when it does not capture. */
  index: number;
}

const DEEPEST = 5;
const SMALL_COUNT = /\{(\d\d?)(?:(,)(\d\d?)?)?\}/y;
const PLAIN_CLASS = /\[(?:[^[\]\\^]|\^[^[\]\\]|\^?\\[^QEc])(?:[^[\]\\]|\\[^QEc])*\]/y;

const plainEscape = memoized((symbol) =>
  /[dwsDWS -/:-@[-`{-~]/.test(symbol) ? readEscaped(`\\${symbol}`, false) : undefined,
);

export function parseQuickly(source: string, ignoreCase: boolean): { tree: Tree; groups: number } | undefined {
  const outer: Level[] = [];
  let level: Level = { options: [], items: [], index: 0 };
  let groups = 0;
  let canRepeat = false;
  const hasFlag = source.startsWith("(?i)");
  ignoreCase ||= hasFlag;

  for (let at = hasFlag ? 4 : 0; at < source.length; at++) {
    const symbol = source[at];
    let atom: Tree | undefined;
    switch (symbol) {
      case "(": {
        const captures = !source.startsWith("?:", at + 1);
        if (outer.push(level) > DEEPEST) return undefined;
        level = { options: [], items: [], index: captures ? ++groups : 0 };
        if (!captures) at += 2;
        break;
      }
      case ")":
        if (outer.length === 0) return undefined;
        atom = level.index > 0 ? group(closed(level), level.index) : closed(level);
        level = outer.pop()!;
        break;
      case "|":
        level.options.push(sequence(level.items));
        level.items = [];
        break;
      case "^":
      case "$":
        level.items.push(symbol === "^" ? START : END);
        break;
      case "*":
      case "+":
      case "?": {
        if (!canRepeat) return undefined;
        const lazy = source[at + 1] === "?";
        level.items.push(repeat(level.items.pop()!, symbol === "+" ? 1 : 0, symbol === "?" ? 1 : Infinity, lazy));
        if (lazy) at++;
        break;
      }
      case "[": {
        PLAIN_CLASS.lastIndex = at;
        const text = PLAIN_CLASS.exec(source)?.[0];
        if (text === undefined) return undefined;
        atom = readClass(text, ignoreCase);
        at += text.length - 1;
        break;
      }
      case "\\":
        atom = plainEscape(source.charAt(++at));
        if (atom === undefined) return undefined;
        break;
      case "{": {
        SMALL_COUNT.lastIndex = at;
        const [text, min, comma, max = comma ? Infinity : min] = SMALL_COUNT.exec(source) ?? [];
        if (!text || !canRepeat || Number(min) > Number(max) || level.items.at(-1)?.type !== "chars") return undefined;
        level.items.push(repeat(level.items.pop()!, Number(min), Number(max)));
        at += text.length - 1;
        break;
      }
      case ".":
        atom = ANY;
        break;
      default: {
        const code = source.codePointAt(at)!;
        if (code > 0xffff) at++;
        atom = character(code, ignoreCase);
      }
    }
    if (atom) level.items.push(atom);
    canRepeat = atom !== undefined;
  }
  return outer.length === 0 ? { tree: closed(level), groups } : undefined;
}

function closed({ options, items }: Level): Tree {
  return options.length === 0 ? sequence(items) : choice([...options, sequence(items)]);
}
