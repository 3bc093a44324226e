import moo, { type Lexer } from "moo";

/** Lua's long strings and long comments. The lexer takes no backreference, so each level is spelled out. */
const LUA_LONG_BRACKETS = ["", "=", "==", "===", "===="].map(
  (level) => new RegExp(String.raw`(?:--)?\[${level}\[[^]*?(?:\]${level}\]|(?![^]))`),
);

/** Everything in Lua but a brace that counts: comments, strings and the rest. */
const LUA_TEXT = [
  ...LUA_LONG_BRACKETS,
  /--[^\n]*/,
  /"(?:[^"\\\n]|\\[^])*"?/,
  /'(?:[^'\\\n]|\\[^])*'?/,
  /[^{}"'[-]+/,
  /[[-]/,
];

/**
 * Splits words as nginx does. `#`, `}` and quotes are special only at the start of a word, a backslash takes the next
 * character along, and `{` ends a word unless it follows `$`.
 */
export function createNginxLexer(): Lexer {
  return moo.states({
    main: {
      space: { match: /[ \t\n]+/, lineBreaks: true },
      comment: /#[^\n]*/,
      semicolon: ";",
      openBrace: "{",
      closeBrace: "}",
      quoted: {
        match: /(?:"[^"\\]*(?:\\[^][^"\\]*)*"|'[^'\\]*(?:\\[^][^'\\]*)*')(?![^ \t\n;{)])/,
        lineBreaks: true,
      },
      quotedThenText: /(?:"[^"\\\n]*(?:\\[^\n][^"\\\n]*)*"|'[^'\\\n]*(?:\\[^\n][^'\\\n]*)*')[^ \t\n;{}]*/,
      unclosedQuote: /["'][^\n]*/,
      word: { match: /(?:[^ \t\n;{\\$]+|\$\{*|\\[^]?)+/, lineBreaks: true },
    },
    lua: {
      luaText: LUA_TEXT.map((match) => ({ match, lineBreaks: true })),
      luaOpen: { match: "{", push: "lua" },
      luaClose: { match: "}", pop: 1 },
    },
  });
}
