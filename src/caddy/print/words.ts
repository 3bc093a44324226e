import type { Address } from "../../ir/site";
import type { Replacement, Word } from "../words";
import { escaped, textOfWord, type Escaping } from "./escapes";
import { expressionText } from "./expression";

/** One token of the Caddyfile. Text with both a backtick and a backslash must have come through `escaped`. */
function token(text: string): string {
  const withoutPlaceholders = text.replace(/\{[^{}\s]+\}/g, "");
  if (text !== "" && !/[\s\u0085"`#{}]|\\$|^<|\\</.test(withoutPlaceholders) && !/["`#]/.test(text)) return text;
  const endsInEscape = /\\(?:"|$)/.test(text);
  const readsBetterBare = text.includes('"') && !/\s/.test(text);
  return (endsInEscape || readsBetterBare) && !text.includes("`") ? `\`${text}\`` : `"${text.replaceAll('"', '\\"')}"`;
}

/** Escapes that Caddy's lexer, or `import`, would take for its own. */
const RESPELLED: Record<string, string> = { "<": "<", "\\": "\\x5c", "{": "\\x7b", "}": "\\x7d" };

/**
 * A `map` expands a regex's groups and no placeholder. An empty group breaks up what would look like one. A brace that
 * `$` may follow is written as the default of a nameless environment variable, so that it opens none.
 */
function mapResult({ parts }: Replacement): string {
  const escape = (text: string): string =>
    text
      .replaceAll("$", "$$$$")
      .replace(/\{+(?=\$|$)|\{[\w?%]|^[-}]$|\\(?=$|")/g, (found) =>
        found.endsWith("{") ? `\${99}{$:${found}}` : `${found}\${99}`,
      );
  return parts
    .map((part) => (typeof part === "number" ? `\${${part}}` : typeof part === "string" ? escape(part) : ""))
    .join("");
}

function unquoted(word: Word, escaping: Escaping): string {
  if (typeof word === "object" && "source" in word) {
    // Patterns are not expanded, and theirs are the only braces that stay bare.
    const source = word.source.replaceAll('"', "\\x22").replace(/\\[\\<{}]/g, (found) => RESPELLED[found[1]]);
    return word.isKey ? `~${source}` : source;
  }
  const parts = textOfWord(word);
  return parts ? escaped(parts, escaping) : mapResult(word as Replacement);
}

/** With `isTyped`, Caddy would take a text that looks like a number or a truth value for one. */
export function wordText(word: Word, escaping: Escaping, isTyped = false): string {
  if (typeof word === "number") return String(word);
  if (typeof word === "object" && "expression" in word) return `\`${expressionText(word.expression)}\``;
  const text = typeof word === "string" && /^[\w/.*:=-]+$/.test(word) ? word : token(unquoted(word, escaping));
  return isTyped && /^(?:[-+.\d]|(?:t|f|true|false|inf|infinity|nan)$)/i.test(text) ? `"${text}"` : text;
}

export function addressText({ scheme, host, port }: Address): string {
  const name = host?.includes(":") && !/^[[{]/.test(host) ? `[${host}]` : (host ?? "");
  const isImplied =
    scheme === undefined ||
    (scheme === "https" ? name !== "" && port !== "80" : name === "" && port !== undefined && port !== "443");
  const text = `${isImplied ? "" : `${scheme}://`}${name}${port ? `:${port}` : ""}`;
  return /^(?:\{\$\w+(?::[\w.:/*-]*)?\}|[^\s{}"`#,\\()])+$/.test(text) && text !== "import"
    ? text
    : `"${text.replace(/["\\{}\r\n]/g, "_")}"`;
}

/** One line of a comment that cannot reach into the next line or the environment. */
export function commentText(text: string): string {
  const plain = text
    .replace(/[\x00-\x1f\x7f\u0085\u2028\u2029]/g, " ")
    .replaceAll("{$", "{ $")
    .replace(/[\s\\]+$/, "");
  return plain === "" || /^[#\s]/.test(plain) ? `#${plain}` : `# ${plain}`;
}
