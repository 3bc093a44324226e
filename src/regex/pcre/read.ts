// Gives the parsed pieces their meaning: applies flags, and numbers the groups.
import { invalid, untranslatable } from "../problem";
import { ANY, ANY_TEXT, EMPTY, END, START, character, characters, choice, group, repeat, sequence } from "../tree";
import type { Syntax } from "../types";
import { readClass, readEscaped } from "./classes";
import { type Alternatives, type Piece, listOf, parsePieces } from "./parse";

export interface Reading {
  syntax: Syntax;
  groups: number;
  names: Map<string, number>;
}

interface Scope {
  /** The letters of the flags in force. */
  flags: Set<string>;
  depth: number;
  found: Omit<Reading, "syntax">;
}

/** Well below what Go accepts. */
const DEEPEST = 100;
/** PCRE's own limit. */
const LARGEST_COUNT = 65535;
const HARMLESS_VERB = /^\(\*(?:UTF8?|ANY|ANYCRLF|CR|LF|CRLF|BSR_\w+|NO_\w+|LIMIT_\w+=\d+)\)$/;

export function readPcre(source: string, ignoreCase: boolean): Reading {
  const found = { groups: 0, names: new Map<string, number>() };
  const syntax = readAlternatives(parsePieces(source), { flags: new Set(ignoreCase ? "i" : ""), depth: 0, found });
  return { syntax, ...found };
}

function readAlternatives(alternatives: Alternatives, outer: Scope, flags = ""): Syntax {
  if (outer.depth > DEEPEST) throw untranslatable(`its brackets are nested more than ${DEEPEST} deep`);
  // A flag lasts to the end of its group, through later alternatives too.
  const scope = { ...outer, flags: new Set(outer.flags), depth: outer.depth + 1 };
  setFlags(flags, scope);
  const readPiece = (piece: Piece): Syntax => quantified(readAtom(piece, scope), piece.quantifier, scope);
  return choice(listOf(alternatives).map((pieces) => sequence(listOf(pieces).map(readPiece))));
}

function setFlags(letters: string, { flags }: Scope): void {
  const [on, off = ""] = letters.split("-");
  for (const letter of on[0] === "^" ? "in" : "") flags.delete(letter);
  for (const letter of on) flags.add(letter);
  for (const letter of off) flags.delete(letter);
}

function quantified(item: Syntax, quantifier: string | undefined, scope: Scope): Syntax {
  if (quantifier === undefined) return item;
  const [, symbol, least, comma, most, mode] = /^(?:([*+?])|\{(\d+)(,?)(\d*)\})(.?)$/.exec(quantifier)!;
  const min = symbol ? Number(symbol === "+") : Number(least);
  let max = Infinity;
  if (symbol === "?") max = 1;
  else if (!symbol && (most || !comma)) max = Number(most || least);
  if (min > max) throw invalid(`the numbers in ${quantifier} are in the wrong order`);
  if (Number(most || least) > LARGEST_COUNT) throw invalid(`the number in ${quantifier} is too large`);
  if (mode === "+") return { type: "atomic", item: repeat(item, min, max) };
  return repeat(item, min, max, (mode === "?") !== scope.flags.has("U"));
}

function readAtom(piece: Piece, scope: Scope): Syntax {
  const { text } = piece;
  const ignoreCase = scope.flags.has("i");
  switch (piece.type) {
    case "character":
      return text === "." ? ANY : character(text.codePointAt(0)!, ignoreCase);
    case "escape":
      return readOuterEscape(text, ignoreCase);
    case "charClass":
      return readClass(text, ignoreCase);
    case "anchor":
      if (text === "\\b" || text === "\\B") return { type: "boundary", negated: text === "\\B" };
      return /[$zZ]/.test(text) ? END : START;
    case "flags":
      setFlags(text.slice(2, -1), scope);
      return EMPTY;
    case "reference":
      return readReference(text, scope);
    case "call":
      return unsupported(`a call such as ${text}`, ANY_TEXT);
    case "verb":
      // It skips the rest of the pattern, so leaving it out would not give a wider one.
      if (text.startsWith("(*ACCEPT")) throw untranslatable(lackOf(text));
      return HARMLESS_VERB.test(text) ? EMPTY : unsupported(text, EMPTY);
    case "open":
      return readBrackets(text, piece.inside, scope);
  }
}

function lackOf(what: string): string {
  return `Caddy's regular expressions have nothing like ${what}`;
}

function unsupported(what: string, item: Syntax): Syntax {
  return { type: "unsupported", reason: lackOf(what), item };
}

function readOuterEscape(text: string, ignoreCase: boolean): Syntax {
  if (text === "\\N" || text === "\\C") return ANY;
  if (text === "\\R") return choice([sequence(characters("\r\n")), readEscaped("\\v", false)]);
  if (text === "\\K") return unsupported(text, EMPTY);
  if (text === "\\X") return unsupported(text, repeat(ANY, 1, Infinity));
  return readEscaped(text, ignoreCase);
}

function readReference(text: string, { flags, found }: Scope): Syntax {
  const ignoreCase = flags.has("i");
  const octal = /^(\\[1-7][0-7]{1,2})(\d*)$/.exec(text);
  if (octal && Number(text.slice(1)) > found.groups) {
    return sequence([readEscaped(octal[1], ignoreCase), ...characters(octal[2])]);
  }
  const target = /-?\w+/.exec(text.replace(/^\\[gk]|^\(\?P=/, ""))![0];
  if (!/^-?\d+$/.test(target)) return { type: "reference", group: target, ignoreCase };
  const number = Number(target);
  return { type: "reference", group: number < 0 ? found.groups + 1 + number : number, ignoreCase };
}

function readBrackets(opening: string, inside: Alternatives, scope: Scope): Syntax {
  const name = /^\(\?P?[<'](\w+)/.exec(opening)?.[1];
  if (name !== undefined || (opening === "(" && !scope.flags.has("n"))) {
    const index = ++scope.found.groups;
    if (name === undefined) return group(readAlternatives(inside, scope), index);
    return namedGroup(name, index, inside, scope);
  }
  if (opening === "(" || opening.endsWith(":")) return readAlternatives(inside, scope, opening.slice(2, -1));
  const item = readAlternatives(inside, scope);
  if (/[=!]$/.test(opening)) return { type: "look", item, behind: opening[2] === "<", negated: opening.endsWith("!") };
  if (opening === "(?>") return { type: "atomic", item };
  if (opening === "(?|") return unsupported("(?|…), which shares group numbers", item);
  return unsupported("the conditional group (?(…)…)", repeat(item, 0, 1));
}

function namedGroup(name: string, index: number, inside: Alternatives, scope: Scope): Syntax {
  if (/^\d/.test(name)) throw invalid(`the group name ${name} starts with a digit`);
  const isTaken = scope.found.names.has(name);
  if (isTaken && !scope.flags.has("J")) throw invalid(`two groups are named ${name}`);
  scope.found.names.set(name, index);
  const named = group(readAlternatives(inside, scope), index);
  return isTaken ? unsupported("two groups of one name", named) : named;
}
