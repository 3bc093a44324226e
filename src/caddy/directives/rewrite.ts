import type { AbstractState } from "../../analysis/abstract-state";
import { request, textOf } from "../../ir/build";
import type { Query, Rewrite } from "../../ir/steps";
import type { Template, Value } from "../../ir/values";
import { isField, isPath, isWholePath } from "../../ir/walk";
import type { SiteScope } from "../scope";
import { directive, type Directive } from "../tree";
import { spell } from "../values";
import { text, type Text } from "../words";
import { isOfPath, lowerPath, mayContain, mayWalkOut, rewriteTarget } from "./paths";

export const isOwnQuery = (part: Template): boolean => part.length === 1 && isField(part[0], "query");

/** What a source server sends on as it is, where Caddy escapes it. */
const RAW_CHARACTERS = [
  ["&", "%26"],
  ["+", "%2B"],
  ["%", "%25"],
];

const UNESCAPED = "rewrite escapes what it puts into the query, and the source did not.";

const isAlreadyEscaped = (value: Value, known: AbstractState): boolean =>
  value.kind === "capture"
    ? !isWholePath(known.captures.get(value.id)?.source ?? [])
    : isField(value, "query") || isField(value, "originalQuery") || isField(value, "originalUri");

/** Lines that undo Caddy's escaping of what the query takes in, where the source did not escape it. */
function unescaping(query: Query, known: AbstractState, scope: SiteScope): Directive[] {
  const values = query
    .filter((part) => !isOwnQuery(part))
    .flatMap((part) => part.filter((one): one is Value => typeof one !== "string"));
  const raw = values.filter(
    (value) => value.escape !== "query" && (isOfPath(value, known) || isAlreadyEscaped(value, known)),
  );
  const needed = RAW_CHARACTERS.filter(([character]) =>
    raw.some(
      (value) => (character !== "%" || isAlreadyEscaped(value, known)) && mayContain(value, `[${character}]`, known),
    ),
  );
  if (needed.length === 0) return [];
  if (query.some(isOwnQuery) || values.some((value) => value.escape === "query")) {
    scope.report("query-escaping");
    return [];
  }
  const mayHoldPairs = raw.some((value) => isAlreadyEscaped(value, known) && mayContain(value, "=", known));
  return [...(mayHoldPairs ? [["=", "%3D"]] : []), ...needed].map(([character, escaped], index) => ({
    ...directive("uri", "replace", escaped, character),
    reason: index === 0 ? UNESCAPED : undefined,
  }));
}

/** The source puts a part of the path into the query as it is, and that part may hold a `&` or a `+`. */
export const takesRawPath = (query: Query, known: AbstractState): boolean =>
  query
    .flat()
    .some(
      (part) => typeof part !== "string" && !part.escape && isOfPath(part, known) && mayContain(part, "[&+]", known),
    );

/**
 * `rewrite` escapes what it puts into a query and `uri replace` does not, so the query is written with its first name
 * alone and then filled in. Only PHP is sure to take a raw space or accent.
 */
function filledIn(query: Query, known: AbstractState, scope: SiteScope): { query: Query; node: Directive } | undefined {
  const length = isOwnQuery(query.at(-1) ?? []) ? query.length - 1 : query.length;
  // The line runs once the path has changed.
  const own = query
    .slice(0, length)
    .map((part) =>
      part.map((one) =>
        isPath(one) && !(one as Value).escape && known.hasOriginalPath ? request("originalPath") : one,
      ),
    );
  const [lead] = own[0] ?? [];
  const isLasting = (part: string | Value): boolean =>
    typeof part === "string" ||
    isField(part, "originalPath") ||
    (part.kind === "capture" && !part.escape && isOfPath(part, known));
  const isPlain = typeof lead === "string" && lead.includes("=") && own.flat().every(isLasting);
  if (!isPlain || !scope.runsOnlyScripts || !takesRawPath(query, known)) return undefined;
  // Caddy drops a final `=`.
  const name = lead.slice(0, lead.indexOf("=") + 1) + (length === query.length ? "_" : "");
  return {
    query: [[name], ...query.slice(length)],
    node: { ...directive("uri", "replace", name, spellQuery(own, scope), 1), reason: UNESCAPED },
  };
}

export function spellQuery(query: Query, scope: SiteScope): Text {
  const parts = query.flatMap((part, index) => (index > 0 ? ["&", ...part] : part));
  return spell(
    parts.map((one) => (typeof one === "string" ? one.replace(/[#\s]/g, encodeURIComponent) : one)),
    scope,
  );
}

/** The lines that make the change, to be run in this order. */
export function lowerRewrite({ path, query, method }: Rewrite, known: AbstractState, scope: SiteScope): Directive[] {
  const nodes = method ? [directive("method", method)] : [];
  if (path && mayWalkOut(path, known)) scope.needsTraversalGuard = true;
  const hasOriginalQuery = query ? query.length === 1 && isField(query[0][0], "originalQuery") : known.hasOriginalQuery;
  if (
    path?.length === 2 &&
    typeof path[0] === "string" &&
    isField(path[1], "originalPath") &&
    hasOriginalQuery &&
    scope.has("rewriteDecodes")
  )
    return [...nodes, directive("rewrite", rewriteTarget([path[0], request("originalUri")], scope))];
  const newPath = path ? lowerPath(path, known, scope) : [];
  const isOneRewrite = newPath.length === 1 && newPath[0].name === "rewrite";
  const filling = path && /^[^=]+$/.test(textOf(path) ?? "") && query && filledIn(query, known, scope);
  const written = filling ? filling.query : query;
  const target = text(
    isOneRewrite ? (newPath[0].args[0] as Text) : "",
    written ? ["?", ...spellQuery(written, scope)] : "",
  );
  if (target.length > 0) nodes.push(directive("rewrite", target));
  const afterwards = filling ? [filling.node] : query ? unescaping(query, known, scope) : [];
  return [...nodes, ...(isOneRewrite ? [] : newPath), ...afterwards];
}
