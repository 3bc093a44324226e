/** Quotes a word as Apache's core reads it. */
export const quote = (word: string): string => `"${word.replace(/["\\]/g, "\\$&")}"`;

/** The space at its end keeps a final backslash from joining the next line to this one. */
export const verbatim = (text: string): string => `${text.replace(/[\r\n]/g, " ")} \n`;

export const line = (name: string, ...args: string[]): string => verbatim([name, ...args.map(quote)].join(" "));

export const section = (name: string, opening: string, body: string): string =>
  `${verbatim(`<${opening}>`)}${body}</${name}>\n`;

/** Quotes a word for mod_rewrite, which knows no escape for a quote. Undefined when that cannot be done. */
export function rewriteWord(word: string): string | undefined {
  if (word.endsWith("\\")) return undefined;
  if (/^[^\s"'](?:\\\s|\S)*$/.test(word)) return word;
  const mark = ['"', "'"].find((candidate) => !word.includes(candidate));
  return mark && mark + word + mark;
}
