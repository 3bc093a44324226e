// "A segment starts with a dot, but not with `.well-known`" is short in RE2 only as its opposite: "every segment is fine".
import { inverse } from "./charset";
import { withoutGroups } from "./groups";
import * as languages from "./languages";
import { ignoresCase, literalCode } from "./measure";
import { escapeRegex } from "./pattern";
import { re2 } from "./translate";
import { itemsOf } from "./tree";
import type { Pattern, Tree } from "./types";

/** The text of a negative lookahead that was spelled out as `($|[^a]|a($|[^b]))`. */
function refusedText(tree: Tree | undefined): string | undefined {
  const [end, other, same, ...more] = tree?.type === "choice" ? tree.options : [];
  if (end?.type !== "end" || other?.type !== "chars" || more.length > 0) return undefined;
  const left = inverse(other.set);
  const letter = String.fromCodePoint(left.at(-1) ?? 0);
  if (!same) return letter;
  const [, next, ...after] = itemsOf(same);
  const rest = after.length === 0 ? refusedText(next) : undefined;
  return rest && letter + rest;
}

/** A pattern for just those clean paths in which `pattern` finds nothing, where that reads better. */
export function oppositeOnPaths(pattern: Pattern): Pattern | undefined {
  const [slash, dot, lookahead, ...more] = itemsOf(withoutGroups(pattern.tree));
  const isAt = (item: Tree | undefined, sign: string): boolean =>
    item?.type === "chars" && literalCode(item) === sign.charCodeAt(0);
  const text = isAt(slash, "/") && isAt(dot, ".") && more.length === 0 ? refusedText(lookahead) : undefined;
  if (!text || text.length < 4) return undefined;
  const [flags, name] = [ignoresCase(pattern.tree) ? "(?i)" : "", escapeRegex(`.${text.replace(/\/$/, "")}`)];
  const opposite = re2(
    flags + (text.endsWith("/") ? `^/((${name}|[^./][^/]*)/)*([^./][^/]*)?$` : `^(/(${name}|[^./])[^/]*)*/?$`),
  );
  const { complement: allBut, intersect, isSoonEmpty, ofPattern } = languages;
  const [clean, found, left] = [re2("^/([^/]+/)*[^/]*$"), pattern, opposite].map(ofPattern);
  const isOpposite =
    isSoonEmpty(intersect(clean, found, left)) && isSoonEmpty(intersect(clean, allBut(found), allBut(left)));
  return isOpposite ? opposite : undefined;
}
