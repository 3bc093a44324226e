// Tells the author's own text, which is never tidied, from the words around it.

export type Server = "apache" | "nginx";

/** Quoted words and comments. Only nginx lets a quote run over lines. */
const OWN_TEXT: Record<Server, RegExp> = {
  apache: /(?<!\S)(?:"[^"\\\n]*(?:\\[^][^"\\\n]*)*"?|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'?|#[^\n]*)/g,
  nginx: /(?<![^\s;{(])(?:"[^"\\]*(?:\\[^][^"\\]*)*"?|'[^'\\]*(?:\\[^][^'\\]*)*'?|#[^\n]*)/g,
};

/** What stands for a character of a quoted word, of a comment and of Lua code. */
export const [QUOTED, COMMENT, CODE] = ["\x01", "\x02", "\x03"];

export const isOwnText = (character: string | undefined): boolean => character !== undefined && character <= CODE;

const filled = (text: string, mark: string): string =>
  text.includes("\n") ? text.replace(/[^\n]/g, mark) : mark.repeat(text.length);

/** The text with the author's own blanked out. Every offset and every line break is kept. */
export function withoutOwnText(text: string, server: Server): string {
  const bare = text.replace(OWN_TEXT[server], (own) => filled(own, own[0] === "#" ? COMMENT : QUOTED));
  return server === "nginx" && bare.includes("_by_lua_block") ? withoutLua(bare) : bare;
}

function withoutLua(text: string): string {
  let result = "";
  let [copied, depth] = [0, 0];
  for (const { 0: found, index } of text.matchAll(/_by_lua_block(?:\s+\$\w+)?\s*\{|[{}]/g)) {
    if (depth === 0 && found.length === 1) continue;
    depth += found === "}" ? -1 : 1;
    if (depth === 0) result += filled(text.slice(copied, (copied = index)), CODE);
    else if (depth === 1 && found !== "}") result += text.slice(copied, (copied = index + found.length));
  }
  return result + text.slice(copied);
}
