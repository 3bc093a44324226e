import moo, { type Lexer, type Rules } from "moo";

const space = /[ \t\f\v]+/;
const newline = { match: "\n", lineBreaks: true, next: "main" };
const quoted = /"[^"\\\n]*(?:\\[^\n][^"\\\n]*)*"|'[^'\\\n]*(?:\\[^\n][^'\\\n]*)*'/;
const unclosedQuote = /["'][^\n]*/;

/** A section's arguments run to the last `>` on the line that no comment holds. */
const INNER_ANGLE = String.raw`>(?![ \t]+#)(?=[^>\n]*>)`;

/** RewriteRule and RewriteCond split their own arguments: nothing escapes a quote, and `\ ` stays inside a word. */
const rewriteArguments: Rules = {
  space,
  newline,
  quoted: /"[^"\n]*"|'[^'\n]*'/,
  unclosedQuote,
  word: /(?:[^ \t\f\v\n\\]+|\\[ \t](?![ \t]*$)|\\)+/,
};

/** Splits lines as Apache does. Quotes are special only at the start of a word, and `#` only at the start of a line. */
export function createApacheLexer(): Lexer {
  return moo.states({
    main: {
      space,
      newline,
      comment: /#[^\n]*/,
      endName: { match: /<\/[^ \t\f\v\n>]*/, next: "sectionEnd" },
      sectionName: { match: /<[^ \t\f\v\n>]+/, next: "sectionArguments" },
      name: [
        {
          match: /[Rr][Ee][Ww][Rr][Ii][Tt][Ee](?:[Rr][Uu][Ll][Ee]|[Cc][Oo][Nn][Dd])(?=[ \t])/,
          next: "rewriteArguments",
        },
        { match: /[^ \t\f\v\n]+/, next: "arguments" },
      ],
    },
    arguments: { space, newline, quoted, unclosedQuote, word: /[^ \t\f\v\n]+/ },
    rewriteArguments,
    sectionArguments: {
      space,
      newline,
      quoted,
      unclosedQuote: new RegExp(String.raw`["'](?:[^>\n]+|${INNER_ANGLE})*`),
      word: new RegExp(String.raw`(?:[^ \t\f\v\n>]+|${INNER_ANGLE})+`),
      closeAngle: { match: />/, next: "afterSection" },
    },
    sectionEnd: { space, newline, closeAngle: { match: ">", next: "afterSection" }, word: /[^ \t\f\v\n>]+/ },
    afterSection: { space, newline, afterAngle: /[^\n]+/ },
  });
}

/**
 * Joins each line that ends in a backslash to the next, before anything else is read, as Apache does. The line breaks
 * move to the end of the joined line, so that later lines keep their numbers.
 */
export function joinContinuedLines(original: string): string {
  // Apache refuses spaces after a lone backslash, but they cannot be seen and can mean nothing else.
  const text = original.replace(/\\[ \t]+$(?<=^[ \t]*[^#\s].*[ \t]\\[ \t]+)/gm, "\\");
  if (!text.includes("\\\n")) return text;
  const joined: string[] = [];
  let parts: string[] = [];
  for (const line of `${text}\n`.split("\n")) {
    const isContinued = line.endsWith("\\");
    parts.push(isContinued ? line.slice(0, -1) : line);
    if (isContinued) continue;
    joined.push(parts.join("") + "\n".repeat(parts.length - 1));
    parts = [];
  }
  return joined.join("\n");
}
