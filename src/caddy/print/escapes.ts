// Keeps users' text from becoming a placeholder, or an escape.
import { directive, someNode, type Node } from "../tree";
import { PLACEHOLDERS, type Placeholder, type Text, type Word } from "../words";

const NOTHING = `{${PLACEHOLDERS.nothing.placeholder}}`;
const BACKSLASH = "{vars.backslash}";
const BRACE = "{vars.brace}";

/** The value of the variable `brace`, which nothing else can spell inside an import. */
const OPENING_BRACE: Text = [PLACEHOLDERS.nothing, "{"];

/** `import` takes the backslash off each `\{` and `\}`. "lenient" is for `respond`, which keeps what is no known placeholder. */
export type Escaping = "plain" | "imported" | "imported lenient";

export const escapingOf = ({ name }: Node, isImported: boolean): Escaping =>
  !isImported ? "plain" : name === "respond" ? "imported lenient" : "imported";

export const braced = ({ placeholder }: Placeholder): string => `{${placeholder}}`;

/** The text as Caddy has to see it, in order to expand the placeholders and nothing else. */
export function escaped(parts: Text, escaping: Escaping): string {
  if (parts === OPENING_BRACE) return `${NOTHING}{`;
  // Caddy takes a lone brace for the end of a block, even in quotes.
  if (parts.length === 1 && parts[0] === "}") return `}${NOTHING}`;
  const hasBacktick = parts.some((part) => typeof part === "string" && part.includes("`"));
  const isExpanded = parts.some(
    (part) => typeof part !== "string" || part.includes("{") || (hasBacktick && part.includes("\\")),
  );
  const brace = (found: string, next: string): string => {
    if (escaping === "plain") return `\\${found}`;
    return found === "}" || (escaping === "imported lenient" && /["\s]/.test(next)) ? found : BRACE;
  };
  const escape = (part: string, isLast: boolean): string =>
    part.replace(/[{}\\]/g, (found, at: number) => {
      if (found === "\\") {
        const next = /[^\\]/.exec(part.slice(at))?.[0] ?? (isLast ? "" : "{");
        return hasBacktick || next === "{" || next === "}" ? BACKSLASH : found;
      }
      // `{$` would be an environment variable, even inside quotes.
      const next = part.charAt(at + 1);
      return isExpanded ? brace(found, next) + (found === "{" && next === "$" ? NOTHING : "") : found;
    });
  return parts
    .map((part, at) => (typeof part === "string" ? escape(part, at === parts.length - 1) : braced(part)))
    .join("");
}

/** The parts of a word that Caddy expands placeholders in. */
export function textOfWord(word: Word): Text | undefined {
  if (typeof word !== "object") return [String(word)];
  if (Array.isArray(word)) return word;
  if (word.kind !== "replacement" || word.of === "map") return undefined;
  return word.parts.flatMap((part, index): Text => {
    if (typeof part !== "number") return [typeof part === "string" ? part.replaceAll("$", "$$$$") : part];
    // `header` leaves an unknown placeholder as it is, and `uri` does not.
    if (word.of === "header") return ["$", { placeholder: String(part) }];
    const next = word.parts[index + 1];
    return [typeof next === "object" || (typeof next === "string" && /^\w/.test(next)) ? `\${${part}}` : `$${part}`];
  });
}

function someText(nodes: Node[], test: (parts: Text, node: Node) => boolean): boolean {
  const isSpecial = (part: string | Placeholder): boolean => typeof part === "string" && /[{}\\]/.test(part);
  const holds = (word: Word, node: Node, parts = textOfWord(word)): boolean =>
    parts !== undefined && parts.some(isSpecial) && test(parts, node);
  return someNode(nodes, (node) => node.args.some((word) => holds(word, node)));
}

/** The lines are written in another way when they are imported. */
export const mindImport = (nodes: Node[]): boolean =>
  someText(nodes, (parts) => escaped(parts, "plain") !== escaped(parts, "imported"));

/** A site's lines, after the variables that their escapes need. */
export function withEscapeVariables(body: Node[], isImported: boolean): Node[] {
  const needs = (name: string): boolean =>
    someText(body, (parts, node) => escaped(parts, escapingOf(node, isImported)).includes(name));
  return [
    ...(isImported && needs(BRACE) ? [directive("vars", "brace", OPENING_BRACE)] : []),
    ...(needs(BACKSLASH) ? [directive("vars", "backslash", "\\")] : []),
    ...body,
  ];
}
