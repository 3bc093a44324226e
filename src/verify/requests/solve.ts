import type { Request } from "../../ir/evaluate";
import { parseRange } from "../../ir/evaluate/addresses";
import { languages, re2, type Language } from "../../regex";
import { formsOf, isReserved, readInput, type Input } from "./inputs";
import { textOfPieces, type Piece } from "./pieces";
import type { Decision } from "./decisions";

const { EVERYTHING, after, complement, concat, contains, example, intersect, ofPattern, ofText, unite } = languages;

/** The texts that make a pattern's decision come out as wanted. */
export function languageOf(decision: Decision & { kind: "match" }, holds: boolean): Language {
  const matching = ofPattern(decision.pattern);
  return holds ? matching : complement(matching);
}

/** The parts of the request that a subject depends on, and that a plan may choose. */
export function inputsOf(subject: Piece[]): Input[] {
  const inputs = subject.flatMap(({ source }) => (source && !isReserved(source.input) ? [source.input] : []));
  return [...new Set(inputs)].reverse();
}

/** Texts that fit between `before` and `behind`. Only some are found when something is behind. */
function between(language: Language, before: string, behind: string, form: Language): Language {
  const rest = after(language, before);
  if (behind === "") return rest;
  const found = [form, EVERYTHING].map((start) => example(intersect(rest, concat(start, ofText(behind)))));
  return unite(...found.flatMap((text) => (text === undefined ? [] : [ofText(text.slice(0, -behind.length))])));
}

/** What one input must be, with all else unchanged, for the subject to be in the language. */
export function demandOn(input: Input, request: Request, subject: Piece[], language: Language): Language | undefined {
  const at = subject.findLastIndex(({ source }) => source?.input === input);
  const source = subject[at]?.source;
  if (!source) {
    const onPath = input === "target" ? demandOn("path", request, subject, language) : undefined;
    return onPath && concat(intersect(onPath, ofPattern(re2("^[^?]*$"))), ofPattern(re2("^(\\?.*)?$")));
  }
  const text = readInput(request, input);
  const form = source.from === 0 ? formsOf(input)[0] : ofPattern(re2("^[\\w/.-]+$"));
  const middle = between(language, textOfPieces(subject.slice(0, at)), textOfPieces(subject.slice(at + 1)), form);
  return concat(ofText(text.slice(0, source.from)), middle, ofText(text.slice(source.to)));
}

/** A value of the input that meets all demands, as plain as can be. */
export function valueFor(input: Input, demands: Language[]): string | undefined {
  const wanted = intersect(...demands);
  const forms = formsOf(input);
  if (input === "method" && contains(intersect(wanted, forms[0]), "POST")) return "POST";
  for (const form of forms) {
    const text = example(intersect(wanted, form));
    if (text !== undefined) return text;
  }
  return undefined;
}

/** Texts equal to, above and below one side of a comparison. */
export function textsAround(text: string): string[] {
  const number = /^\d+$/.test(text) ? [String(Number(text) + 1), String(Math.max(Number(text) - 1, 0))] : [];
  return [text, ...number, `${text}a`, text.slice(0, -1)];
}

function formatAddress(number: bigint, bits: number): string {
  const [count, size, radix, separator] = bits === 32 ? [4, 8n, 10, "."] : [8, 16n, 16, ":"];
  const part = (at: number): bigint => (number >> (size * BigInt(count - 1 - at))) & ((1n << size) - 1n);
  return Array.from({ length: count }, (_, at) => part(at).toString(radix)).join(separator);
}

/** An address inside each range, and one just past it. */
export function addressesAround(ranges: string[]): string[] {
  return ranges.flatMap((text) => {
    const range = parseRange(text);
    if (!range) return [];
    const inside = range.last - range.first > 1n ? range.last - 1n : range.first;
    const past = range.last + 2n < 1n << BigInt(range.bits) ? [range.last + 2n] : [];
    return [inside, ...past].map((number) => formatAddress(number, range.bits));
  });
}
