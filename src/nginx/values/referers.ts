import { any, equals, match, NEVER, not } from "../../ir/build";
import type { Condition, Template } from "../../ir/values";
import { escapeRegex, re2 } from "../../regex";
import type { Context } from "./context";
import { matching, readRegex } from "./patterns";

const REFERER: Template = [{ kind: "header", name: "Referer" }];

/** A name of `valid_referers`, which may have a wildcard and the start of a path, as a pattern for what follows the scheme. */
function namePattern(word: string): string {
  const [, host, path] = /^([^/]*)(.*)$/s.exec(word)!;
  const [, before = "", name, after = ""] = /^(\*?\.)?(.*?)(\.\*)?$/s.exec(host)!;
  const labels = { "": "", "*.": "[^/:]+\\.", ".": "(?:[^/:]+\\.)?" }[before];
  const end = path ? `(?::\\d*)?${escapeRegex(path)}` : "(?:[/:]|$)";
  return `${labels}${escapeRegex(name)}${after && "\\.[^/:]+"}${end}`;
}

/** When `$invalid_referer` is set. */
export function invalidReferer(context: Context): Condition {
  const words = context.scope.list("valid_referers").flatMap(({ args }) => args);
  if (words.length === 0) return NEVER;
  const serverNames = context.server.scope.peek("server_name").flatMap(({ args }) => args);
  const entries = words.flatMap((word) => (word === "server_names" ? serverNames : [word]));
  const names = entries.filter((word) => !["none", "blocked", "_", ""].includes(word) && !word.startsWith("~"));

  const valid = entries.flatMap((word): Condition[] => {
    if (word === "none") return [equals(REFERER, "")];
    if (word === "blocked") return [not(match(REFERER, re2("(?i)^(?:https?://|$)")))];
    if (!word.startsWith("~")) return [];
    // nginx matches the pattern against what follows the scheme.
    const rest = word[1] === "^" ? word.slice(2) : `.*(?:${word.slice(1)})`;
    return [matching(context, REFERER, readRegex(`^https?://(?:${rest})`, true)).condition];
  });
  if (names.length > 0) valid.push(match(REFERER, re2(`(?i)^https?://(?:${names.map(namePattern).join("|")})`)));
  return not(any(...valid));
}
