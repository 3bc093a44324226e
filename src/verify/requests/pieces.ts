import type { Input } from "./inputs";

/** A stretch of text, and the place in the request that it was copied from, if it was. */
export interface Piece {
  text: string;
  source?: { input: Input; from: number; to: number };
}

export const textOfPieces = (pieces: Piece[]): string => pieces.map(({ text }) => text).join("");

/** The pieces between two offsets. An empty piece of the request at either end stays, since it could grow. */
export function slicePieces(pieces: Piece[], start: number, end = Infinity): Piece[] {
  const sliced: Piece[] = [];
  let offset = 0;
  for (const { text, source } of pieces) {
    const from = Math.max(start - offset, 0);
    const to = Math.min(end - offset, text.length);
    offset += text.length;
    if (from > to || (from === to && (!source || (text !== "" && start < end && end !== Infinity)))) continue;
    // Escaping changes the length, and then no part of the text has a place of its own.
    const isCopy = source && source.to - source.from === text.length;
    sliced.push({
      text: text.slice(from, to),
      source: isCopy ? { input: source.input, from: source.from + from, to: source.from + to } : source,
    });
  }
  return sliced;
}

/** Where each group of a match lies is not known, so it is taken to be where its text next occurs. */
export function groupPieces(subject: Piece[], groups: (string | undefined)[]): Piece[][] {
  const text = textOfPieces(subject);
  const whole = groups[0] ?? "";
  const start = text.indexOf(whole);
  let cursor = start;
  return groups.map((group, index) => {
    if (group === undefined) return [];
    const next = group === "" ? start + whole.length : text.indexOf(group, cursor);
    const at = next < 0 ? text.indexOf(group, start) : next;
    if (index > 0) cursor = at + group.length;
    return at < 0 ? [{ text: group }] : slicePieces(subject, at, at + group.length);
  });
}
