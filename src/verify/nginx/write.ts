/** The only way by which a word of the source gets into the new configuration, so that it stays one word. */
export const quote = (word: string): string => `"${word.replace(/["\\]/g, "\\$&")}"`;

export const statement = (name: string, ...args: string[]): string => `${[name, ...args].map(quote).join(" ")};\n`;

export const block = (name: string, args: string[], body: string): string =>
  `${[name, ...args].map(quote).join(" ")} {\n${body}}\n`;

/** A `map` that is worked out anew at each use. */
export function lookup(subject: string, variable: string, entries: [string, string][]): string {
  return block(
    "map",
    [subject, variable],
    statement("volatile") + entries.map((entry) => statement(...entry)).join(""),
  );
}
