import type { Knowledge } from "../../analysis/knowledge";
import { template } from "../../ir/build";
import { unescape } from "../../ir/escape";
import type { Query, Redirect } from "../../ir/steps";
import type { Template, Value } from "../../ir/values";
import { isField, isPath } from "../../ir/walk";
import { re2 } from "../../regex";
import { token } from "../quote";
import type { Scope } from "../scope";
import { line, type Node } from "../tree";
import { prefixedQuery, sentPathAfter, spell } from "../values";
import { isOfPath, lowerPath, mayContain, rewriteLine } from "./paths";
import { isOwnQuery, lowerRewrite, spellQuery } from "./rewrite";

/** `redir` sends a placeholder as it is, which is right only when nothing in it needs an escape. */
export const needsEscaping = (part: string | Value, known: Knowledge): boolean =>
  typeof part !== "string" &&
  part.escape !== undefined &&
  mayContain(part, part.escape === "path" ? "[^\\w.~$&+,/:;=@!*'()-]" : "[^\\w.~-]", known);

export const statusWord = (status: number): string | undefined =>
  status === 302 ? undefined : status === 301 ? "permanent" : String(status);

export function redirLine(location: string, status: string | undefined): Node {
  return { ...line("redir", token(location), status), needsStar: /^[/@*]/.test(location) };
}

/** What follows the path, for a query that needs no escaping. */
function querySuffix(query: Query | undefined, scope: Scope): string | undefined {
  if (!query) return "";
  const own = query.filter((part) => !isOwnQuery(part));
  if (own.length === 0) return prefixedQuery("?", scope);
  const isFilled = own.every((part) => part.some((one) => typeof one === "string"));
  if (!isFilled || query.slice(0, -1).some(isOwnQuery)) return undefined;
  return `?${spellQuery(own, scope)}${own.length < query.length ? prefixedQuery("&", scope) : ""}`;
}

/** The capture starts where the path does. */
function beginsPath(value: Value, known: Knowledge): boolean {
  const source =
    value.kind === "capture" && value.group === 1 ? known.captures.get(value.id)?.pattern?.source : undefined;
  return source !== undefined && /^(?:\(\?i\))?(?:\^\((?!\?)|\(\.[*+])/.test(source);
}

/** Splits a Location into what is written out and the path that `{uri}` will give. */
function splitAtPath(to: Template, known: Knowledge): { lead: Template; path: Template } | undefined {
  const first = to.findIndex((part) => isOfPath(part, known) && needsEscaping(part, known));
  if (first < 0 || to.some((part) => typeof part === "string" && /[?#]/.test(part))) return undefined;
  const decoded = (parts: Template): Template =>
    template(parts.map((part) => (typeof part === "string" ? unescape(part) : { ...part, escape: undefined })));
  const value = to[first] as Value;
  const isSegment = isPath(value) || beginsPath(value, known) || known.decide(known.plainTermOf(value), re2("^/"));
  if (isSegment) return { lead: to.slice(0, first), path: decoded(to.slice(first)) };
  for (let index = first - 1; index >= 0; index--) {
    const text = to[index];
    const slash = typeof text === "string" ? text.lastIndexOf("/") : -1;
    if (typeof text !== "string" || slash < 0 || text.slice(0, slash + 1).endsWith("://")) continue;
    return {
      lead: template(to.slice(0, index), text.slice(0, slash)),
      path: decoded([text.slice(slash), ...to.slice(index + 1)]),
    };
  }
  return undefined;
}

/** A Location that the visitor's path begins could be `//other.host`, so the site's origin goes before it. */
function mayLeaveSite(to: Template, known: Knowledge): boolean {
  const [first, second] = to;
  const isFromPath = (part: string | Value | undefined): boolean =>
    isPath(part) || isField(part, "originalUri") || isField(part, "originalPath");
  if (typeof first !== "object") return first === "/" && typeof second === "object" && !isOfPath(second, known);
  return isFromPath(first) || isOfPath(first, known) || known.decide(known.termOf([first]), re2("^/")) === true;
}

/** The lines that send the redirect, to be run in this order. */
export function lowerRedirect({ status, to, query, fragment }: Redirect, known: Knowledge, scope: Scope): Node[] {
  const hash = fragment?.length ? `#${spell(fragment, scope)}` : "";
  const send = (location: string, isRelative: boolean): Node =>
    redirLine(`${isRelative ? "{scheme}://{hostport}" : ""}${location}${hash}`, statusWord(status));
  const keepsQuery = query ? query.length === 1 && isOwnQuery(query[0]) : known.settle(known.query).length === 0;
  const escapesQuery = (parts: Query): Query =>
    parts.map((part) =>
      isOwnQuery(part)
        ? part
        : part.map((one) =>
            typeof one !== "string" && one.escape === "query"
              ? one
              : typeof one === "string"
                ? one
                : { ...one, escape: undefined },
          ),
    );

  const [rest, before] = [to.at(-1), to.slice(0, -1)];
  const isPastPath = before.some((part) => typeof part === "string" && /[?#]/.test(part));
  if (isPastPath && typeof rest === "object" && rest.kind === "path" && rest.escape === "path") {
    // The visitor's path goes into the query or the fragment, where `{uri}` cannot stand for it.
    const location = spell(before, scope) + sentPathAfter(rest.after ?? "", scope);
    return [send(location + (querySuffix(query, scope) ?? ""), false)];
  }

  const parts = splitAtPath(to, known);
  if (parts) {
    const isWhole = parts.path.length === 1 && isPath(parts.path[0]);
    const change = isWhole ? [] : lowerPath(parts.path, known, scope);
    const newQuery = keepsQuery
      ? []
      : lowerRewrite({ kind: "rewrite", query: escapesQuery(query ?? []) }, known, scope);
    const newPath = typeof change === "string" ? [rewriteLine(change, scope)] : change;
    return [
      ...newQuery,
      ...newPath,
      send(`${spell(parts.lead, scope)}{uri}`, parts.lead.length === 0 && !isWrittenOut(parts.path)),
    ];
  }

  const isUntouched = known.hasOriginalPath && known.hasOriginalQuery;
  // A decoded path is meant to stay the same URL when all that comes before it is another origin.
  const isOrigin = /^(?:https?|\0):\/\/[^/]*$|^$/.test(
    before.map((part) => (typeof part === "string" ? part : "\0")).join(""),
  );
  const keepsUri =
    keepsQuery && query !== undefined && isOrigin && isPath(rest) && (rest as Value).escape === undefined;
  const written = spell(keepsUri ? to.slice(0, -1) : to, scope);
  const location = isUntouched ? written.replace(/\{(?:http\.request\.)?orig_uri\}/g, "{uri}") : written;
  if (keepsUri) return [send(`${location}{uri}`, to.length === 1)];
  if (to.some((part) => needsEscaping(part, known) && isDecoded(part as Value, known)))
    scope.report("capture-unescaped");
  const isEscapedInQuery = query?.some(
    (part) => !isOwnQuery(part) && part.some((one) => needsEscaping(one, known) && isOfPath(one, known)),
  );
  const suffix = isEscapedInQuery ? undefined : querySuffix(query, scope);
  if (suffix !== undefined) return [send(location + suffix, mayLeaveSite(to, known))];
  const newQuery = lowerRewrite({ kind: "rewrite", query: escapesQuery(query ?? []) }, known, scope);
  const isFilled = query?.some((part) => part.some((one) => typeof one === "string"));
  return [...newQuery, send(location + (isFilled ? "?{query}" : prefixedQuery("?", scope)), mayLeaveSite(to, known))];
}

/** The path begins with a segment of our own, so it cannot begin with `//`. */
const isWrittenOut = ([first]: Template): boolean => typeof first === "string" && first.length > 1;

function isDecoded(value: Value, known: Knowledge): boolean {
  const source = value.kind === "capture" ? (known.captures.get(value.id)?.source ?? []) : [value];
  return source.some((part) => typeof part === "object" && (part.kind === "path" || isField(part, "originalPath")));
}
