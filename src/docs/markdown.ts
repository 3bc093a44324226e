// Puts users' text into Markdown so that it stays text in CommonMark, Python-Markdown and MDX alike.

const NAMED_ENTITIES = new Map([
  ["<", "&lt;"],
  [">", "&gt;"],
  ["&", "&amp;"],
]);

/** An underscore inside a word means nothing in any dialect, and directives are full of them. */
const MARKUP = /[\\`*[\]<>&{}|~$]|(?<![a-z\d])_|_(?![a-z\d])|^[#+=:!-]|(?<=^\d+)[.)]/gi;

/** Every dialect takes a backslash before these. The rest need an entity, which is harder to read unrendered. */
const TAKES_BACKSLASH = /[\\`*_[\]#+.!)-]/;

/** Code spans that are safe as they are, even in a table. Our own messages use them. */
const PLAIN_CODE = /((?<![`\\])`(?:[{}]|[^`|<\\{} ][^`|<\\{}]*)`(?!`))/;

export const oneLine = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029]+/gu, " ");

function escapeCharacter(character: string): string {
  if (TAKES_BACKSLASH.test(character)) return `\\${character}`;
  return NAMED_ENTITIES.get(character) ?? `&#${character.charCodeAt(0)};`;
}

/** Text for a paragraph, a list item or a table cell. */
export function escapeText(text: string): string {
  return oneLine(text)
    .split(PLAIN_CODE)
    .map((part, index) => (index % 2 === 1 ? part : part.replace(MARKUP, escapeCharacter)))
    .join("");
}

/** A name or a path as code, or as escaped text when it has something that could end a code span or a table cell. */
export function inlineCode(text: string): string {
  return /[`|<\\\p{Cc}]/u.test(text) ? escapeText(text) : `\`${text}\``;
}

/** A run of `character` that is longer than any in the text, and at least three long. */
export function fenceAround(text: string, character: "`" | ":"): string {
  const runs = text.match(new RegExp(`${character}{3,}`, "g")) ?? [];
  return character.repeat(runs.reduce((longest, run) => Math.max(longest, run.length + 1), 3));
}

export function codeBlock(info: string, code: string): string {
  const fence = fenceAround(code, "`");
  return `${fence}${info}\n${code.trimEnd()}\n${fence}`;
}

/** Puts `prefix` before every line, without leaving spaces on the empty ones. */
export function prefixLines(text: string, prefix: string): string {
  return text
    .split("\n")
    .map((line) => (line === "" ? prefix.trimEnd() : prefix + line))
    .join("\n");
}

/** The cells must be escaped already. */
export function table(heading: string[], rows: string[][]): string {
  return [heading, heading.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
