import { Invalid } from "../../reader/problems";

/** A piece of a rule's target or of a condition's subject. */
export type Piece =
  | string
  | { kind: "rule" | "condition"; group: number }
  | { kind: "variable"; name: string }
  | { kind: "map"; name: string; key: Piece[]; fallback: Piece[] };

/** The first `wanted` from `start` on that no braces enclose, or -1. */
function findOutsideBraces(text: string, wanted: string, start: number): number {
  for (let depth = 0, at = start; at < text.length; at++) {
    if (depth === 0 && text[at] === wanted) return at;
    if (text[at] === "{") depth++;
    else if (text[at] === "}") depth--;
  }
  return -1;
}

const MAP_NESTING = 16;
/** Each one is a search to the end of the text. */
const MOST_STRAY_BRACES = 100;

function lookup(inner: string, depth: number): Piece | undefined {
  const colon = findOutsideBraces(inner, ":", 0);
  if (colon === -1 || depth > MAP_NESTING) return undefined;
  const bar = findOutsideBraces(inner, "|", colon);
  const key = parsePieces(inner.slice(colon + 1, bar === -1 ? undefined : bar), depth + 1);
  const fallback = bar === -1 ? [] : parsePieces(inner.slice(bar + 1), depth + 1);
  return { kind: "map", name: inner.slice(0, colon), key, fallback };
}

/** Splits text at `$1`, `%1`, `%{NAME}` and `${map:key|default}`. A backslash makes the next character plain. */
export function parsePieces(text: string, depth = 0): Piece[] {
  if (!/[\\$%]/.test(text)) return text === "" ? [] : [text];
  const pieces: Piece[] = [];
  let strays = 0;
  const special = /\\(.)|([$%])(\d)|[$%]\{/gs;
  let [plain, position] = ["", 0];
  for (let found; (found = special.exec(text));) {
    plain += text.slice(position, found.index);
    const [written, escaped, sign, digit] = found;
    let piece: Piece = escaped ?? written;
    if (digit) piece = { kind: sign === "$" ? "rule" : "condition", group: Number(digit) };
    else if (!escaped) {
      const end = findOutsideBraces(text, "}", special.lastIndex);
      const inner = text.slice(special.lastIndex, end);
      if (end !== -1) piece = written === "%{" ? { kind: "variable", name: inner } : (lookup(inner, depth) ?? written);
      if (piece !== written) special.lastIndex = end + 1;
      else if (++strays > MOST_STRAY_BRACES) throw new Invalid("it has too many braces that open nothing");
    }
    position = special.lastIndex;
    if (typeof piece === "string") plain += piece;
    else {
      pieces.push(plain, piece);
      plain = "";
    }
  }
  return [...pieces, plain + text.slice(position)].filter((piece) => piece !== "");
}

/** The same for the other modules, which know only `$1`. */
export function parseReplacement(text: string): Piece[] {
  return text
    .split(/(\\.|\$\d)/s)
    .map((part, index): Piece => {
      if (index % 2 === 0) return part;
      return part.startsWith("$") ? { kind: "rule", group: Number(part[1]) } : part[1];
    })
    .filter((piece) => piece !== "");
}

/** Adds the groups of that kind that the pieces use to `groups`. */
export function groupsIn(pieces: Piece[], kind: "rule" | "condition", groups: number[] = []): number[] {
  for (const piece of pieces) {
    if (typeof piece === "string") continue;
    if (piece.kind === "map") groupsIn([...piece.key, ...piece.fallback], kind, groups);
    else if (piece.kind === kind) groups.push(piece.group);
  }
  return groups;
}
