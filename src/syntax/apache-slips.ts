// Slips that are common in hand-written Apache configuration and whose meaning is plain.
import type { Token } from "moo";

/** How many arguments are values even when they start with `#`, for the directives that have more than one such. */
const VALUE_COUNTS = new Map([
  ["browsermatch", 2],
  ["browsermatchnocase", 2],
  ["define", 2],
  ["errordocument", 2],
  ["indexignore", Infinity],
  ["php_admin_value", 2],
  ["php_value", 2],
  ["rewritecond", 2],
  ["rewriterule", 2],
  ["setenv", 2],
  ["setenvif", 3],
  ["setenvifnocase", 3],
]);

function valueCount([name, ...args]: Token[]): number {
  const directive = name.text.toLowerCase();
  if (directive !== "header" && directive !== "requestheader") return VALUE_COUNTS.get(directive) ?? 1;
  const start = /^(always|onsuccess)$/i.test(args[0].text) ? 1 : 0;
  const action = args[start].text.toLowerCase();
  return start + (action === "unset" || action === "echo" ? 2 : action.startsWith("edit") ? 4 : 3);
}

/** Where a comment starts among a directive's words, or -1. Apache itself knows comments on lines of their own only. */
export function findTrailingComment(words: Token[]): number {
  let values: number | undefined;
  return words.findIndex(
    (word, index) => word.type === "word" && word.text[0] === "#" && index > (values ??= valueCount(words)),
  );
}

/** Makes one argument of flags written as `[R=301, L]`. Returns whether there was anything to join. */
export function joinFlags(args: string[]): boolean {
  if (args.length < 4 || !args[2].startsWith("[") || args[2].includes("]")) return false;
  const end = args.findIndex((arg, index) => index > 2 && arg.endsWith("]"));
  if (end === -1) return false;
  const flags = args.slice(2, end + 1).join(" ");
  args.splice(2, end - 1, flags.replace(/ ?([[\],=]) ?/g, "$1").replaceAll(" ", ","));
  return true;
}
