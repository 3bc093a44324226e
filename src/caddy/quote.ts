/** A placeholder that is always empty. It keeps `{` and `$` apart, which Caddy would read as an environment variable even inside quotes. */
const NOTHING = "{vars.nothing}";

/** Stands for a backslash where Caddy would read one as an escape. */
export const BACKSLASH = "{vars.backslash}";

export interface Placeholder {
  placeholder: string;
}

/** Text and placeholders as one argument in which Caddy expands the placeholders and nothing else. */
export function withPlaceholders(parts: (string | Placeholder)[]): string {
  // Caddy takes a lone brace for the end of a block, even in quotes.
  if (parts.length === 1 && parts[0] === "}") return `}${NOTHING}`;
  const hasBacktick = parts.some((part) => typeof part === "string" && part.includes("`"));
  const isExpanded = parts.some(
    (part) => typeof part !== "string" || part.includes("{") || (hasBacktick && part.includes("\\")),
  );
  return parts
    .map((part, index) => {
      if (typeof part !== "string") return part.placeholder;
      const isBeforePlaceholder = index < parts.length - 1;
      return part.replace(/\{\$|[{}]|\\/g, (found, at: number) => {
        if (found === "{$") return `\\{${NOTHING}$`;
        if (found === "\\") {
          const next = /[^\\]/.exec(part.slice(at))?.[0] ?? (isBeforePlaceholder ? "{" : "");
          return hasBacktick || next === "{" || next === "}" ? BACKSLASH : found;
        }
        return isExpanded ? `\\${found}` : found;
      });
    })
    .join("");
}

/** One token of the Caddyfile. Text with both a backtick and a backslash must have come through `withPlaceholders`. */
export function token(text: string): string {
  const withoutPlaceholders = text.replace(/\{[^{}\s]+\}/g, "");
  if (text !== "" && !/[\s\u0085"`#{}]|\\$|^<|\\</.test(withoutPlaceholders) && !/["`#]/.test(text)) return text;
  const endsInEscape = /\\(?:"|$)/.test(text);
  const readsBetterBare = text.includes('"') && !/\s/.test(text);
  return (endsInEscape || readsBetterBare) && !text.includes("`") ? `\`${text}\`` : `"${text.replaceAll('"', '\\"')}"`;
}

/** A literal text as one argument. */
export const word = (text: string): string => token(withPlaceholders([text]));

/** An argument that must stay text although it looks like a number or a truth value. */
export const asText = (argument: string): string =>
  /^(?:[-+.\d]|(?:t|f|true|false|inf|infinity|nan)$)/i.test(argument) ? `"${argument}"` : argument;

/** Escapes that Caddy's lexer, or `import`, would take for its own. */
const RESPELLED: Record<string, string> = { "<": "<", "\\": "\\x5c", "{": "\\x7b", "}": "\\x7d" };

/** A pattern as one argument. Patterns are not expanded, and theirs are the only braces that stay bare. */
export const patternWord = (source: string): string =>
  token(source.replaceAll('"', "\\x22").replace(/\\[\\<{}]/g, (found) => RESPELLED[found[1]]));

/** One line of a comment that cannot reach into the next line or the environment. */
export function commentText(text: string): string {
  const plain = text
    .replace(/[\x00-\x1f\x7f\u0085\u2028\u2029]/g, " ")
    .replaceAll("{$", "{ $")
    .replace(/[\s\\]+$/, "");
  return plain === "" || /^[#\s]/.test(plain) ? `#${plain}` : `# ${plain}`;
}

export function duration(seconds: number): string {
  if (seconds >= 3600 && seconds % 3600 === 0) return `${seconds / 3600}h`;
  return seconds >= 120 && seconds % 60 === 0 ? `${seconds / 60}m` : `${seconds}s`;
}

export function byteSize(bytes: number): string {
  const power = [3, 2, 1].find((exponent) => bytes % 1024 ** exponent === 0);
  return power ? `${bytes / 1024 ** power}${" KMG"[power]}iB` : String(bytes);
}
