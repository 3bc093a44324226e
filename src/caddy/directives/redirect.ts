import type { AbstractState } from "../../analysis/abstract-state";
import { addsOwnSlash } from "../../analysis/outcomes";
import { request, template, textOf } from "../../ir/build";
import { unescape } from "../../ir/escape";
import type { Query, Redirect } from "../../ir/steps";
import type { Template, Value } from "../../ir/values";
import { isField, isPath } from "../../ir/walk";
import { re2 } from "../../regex";
import type { SiteScope } from "../scope";
import { directive, type Directive } from "../tree";
import { askedPath, prefixedQuery, sentPath, sentPathAfter, spell } from "../values";
import { PLACEHOLDERS, text, type Text, type Word } from "../words";
import { isOfPath, lowerPath, mayContain } from "./paths";
import { isOwnQuery, lowerRewrite, spellQuery } from "./rewrite";

/** `redir` sends a placeholder as it is, which is right only when nothing in it needs an escape. */
export const needsEscaping = (part: string | Value, known: AbstractState): boolean =>
  typeof part !== "string" &&
  part.escape !== undefined &&
  mayContain(part, part.escape === "path" ? "[^\\w.~$&+,/:;=@!*'()-]" : "[^\\w.~-]", known);

export const statusWord = (status: number): Word | undefined =>
  status === 302 ? undefined : status === 301 ? "permanent" : status;

/** What follows the path, for a query that needs no escaping. */
function querySuffix(query: Query | undefined, scope: SiteScope): Text | undefined {
  if (!query) return [];
  const own = query.filter((part) => !isOwnQuery(part));
  if (own.length === 0) return [prefixedQuery("?", scope)];
  const isFilled = own.every((part) => part.some((one) => typeof one === "string"));
  if (!isFilled || query.slice(0, -1).some(isOwnQuery)) return undefined;
  return text("?", spellQuery(own, scope), own.length < query.length ? prefixedQuery("&", scope) : "");
}

/** The capture starts where the path does. */
function beginsPath(value: Value, known: AbstractState): boolean {
  const source =
    value.kind === "capture" && value.group === 1 ? known.captures.get(value.id)?.pattern?.source : undefined;
  return source !== undefined && /^(?:\(\?i\))?(?:\^\((?!\?)|\(\.[*+])/.test(source);
}

/** Splits a Location into what is written out and the path that `{uri}` will give. */
function splitAtPath(to: Template, known: AbstractState): { lead: Template; path: Template } | undefined {
  const first = to.findIndex((part) => isOfPath(part, known) && needsEscaping(part, known));
  if (first < 0 || to.some((part) => typeof part === "string" && /[?#]/.test(part))) return undefined;
  const decoded = (parts: Template): Template =>
    template(parts.map((part) => (typeof part === "string" ? unescape(part) : { ...part, escape: undefined })));
  const value = to[first] as Value;
  const isSegment = isPath(value) || beginsPath(value, known) || known.decide(known.plainTermOf(value), re2("^/"));
  if (isSegment) return { lead: to.slice(0, first), path: decoded(to.slice(first)) };
  for (let index = first - 1; index >= 0; index--) {
    const written = to[index];
    const slash = typeof written === "string" ? written.lastIndexOf("/") : -1;
    if (typeof written !== "string" || slash < 0 || written.slice(0, slash + 1).endsWith("://")) continue;
    return {
      lead: template(to.slice(0, index), written.slice(0, slash)),
      path: decoded([written.slice(slash), ...to.slice(index + 1)]),
    };
  }
  return undefined;
}

/** A Location that the visitor's path begins could be `//other.host`, so the site's origin goes before it. */
function mayLeaveSite(to: Template, known: AbstractState): boolean {
  const [first, second] = to;
  const isFromPath = (part: string | Value | undefined): boolean =>
    isPath(part) || isField(part, "originalUri") || isField(part, "originalPath");
  if (typeof first !== "object")
    return first?.startsWith("//") || (first === "/" && typeof second === "object" && !isOfPath(second, known));
  return isFromPath(first) || isOfPath(first, known) || known.decide(known.termOf([first]), re2("^/")) === true;
}

const OWN_ORIGIN: Text = [PLACEHOLDERS.scheme, "://", PLACEHOLDERS.hostPort];

/** The path that was asked for, with the slash that the redirect adds. Undefined where the usual lines do that as well. */
function toAskedFolder(step: Redirect, known: AbstractState, scope: SiteScope): Text | undefined {
  const { to, query } = step;
  const suffix = addsOwnSlash(step, known) && querySuffix(query, scope);
  if (!suffix || query?.flat().some((part) => needsEscaping(part, known))) return undefined;
  if (known.hasOriginalPath && (to.length === 1 || !scope.has("escapedFileName"))) return undefined;
  return scope.has("escapedFileName")
    ? text("./", { placeholder: "http.request.orig_uri.path.file_escaped" }, "/", suffix)
    : text(askedPath(scope), "/", suffix);
}

/** The lines that send the redirect, to be run in this order. */
export function lowerRedirect(given: Redirect, known: AbstractState, scope: SiteScope): Directive[] {
  const isSlash = given.isByProduct && given.to.at(-1) === "/" && isPath(given.to.at(-2));
  const isAsked = isSlash && scope.site.addsOwnSlashes && !addsOwnSlash(given, known);
  const step = isAsked ? { ...given, to: [request("originalPath"), "/"] } : given;
  const { to, query, fragment } = step;
  // As `file_server` does, so that all of a site's folders answer alike.
  const isFixedSlash = scope.site.addsOwnSlashes && step.isByProduct && textOf(to)?.endsWith("/");
  const isCaddys = isFixedSlash || (scope.tolerances.has("folder-slash") && addsOwnSlash(step, known));
  const status = isCaddys ? 308 : step.status;
  const toFolder = (isCaddys || known.hasOriginalPath) && toAskedFolder(step, known, scope);
  const hash = fragment?.length ? text("#", spell(fragment, scope)) : "";
  const send = (isRelative: boolean, ...location: Parameters<typeof text>): Directive =>
    directive("redir", text(isRelative ? OWN_ORIGIN : "", ...location, hash), statusWord(status));
  if (toFolder) return [send(false, toFolder)];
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
    return [send(false, spell(before, scope), sentPathAfter(rest.after ?? "", scope), querySuffix(query, scope) ?? "")];
  }

  const parts = splitAtPath(to, known);
  const at = to.findIndex((part) => isPath(part) && needsEscaping(part, known));
  const isSuffixed = at >= 0 && at < to.length - 1 && to.slice(at + 1).every((part) => typeof part === "string");
  const after =
    isSuffixed && keepsQuery && !to.slice(0, at).some((part) => isOfPath(part, known)) && querySuffix(query, scope);
  if (after)
    return [send(false, spell(to.slice(0, at), scope), sentPath(scope), spell(to.slice(at + 1), scope), after)];
  if (parts) {
    const isWhole = parts.path.length === 1 && isPath(parts.path[0]);
    const newPath = isWhole ? [] : lowerPath(parts.path, known, scope);
    const newQuery = keepsQuery
      ? []
      : lowerRewrite({ kind: "rewrite", query: escapesQuery(query ?? []) }, known, scope);
    return [
      ...newQuery,
      ...newPath,
      send(parts.lead.length === 0 && !isWrittenOut(parts.path), spell(parts.lead, scope), PLACEHOLDERS.uri),
    ];
  }

  const isUntouched = known.hasOriginalPath && known.hasOriginalQuery;
  // A decoded path is meant to stay the same URL when all that comes before it is another origin.
  const isOrigin = /^(?:https?|\0):\/\/[^/]*$|^$/.test(
    before.map((part) => (typeof part === "string" ? part : "\0")).join(""),
  );
  const keepsUri =
    keepsQuery && query !== undefined && isOrigin && isPath(rest) && (rest as Value).escape === undefined;
  const location = (keepsUri ? before : to).flatMap((part) =>
    isUntouched && isField(part, "originalUri") ? [PLACEHOLDERS.uri] : spell([part], scope),
  );
  if (keepsUri) return [send(to.length === 1, location, PLACEHOLDERS.uri)];
  if (to.some((part) => needsEscaping(part, known) && isDecoded(part as Value, known)))
    scope.report("capture-unescaped");
  const isEscapedInQuery = query?.some(
    (part) => !isOwnQuery(part) && part.some((one) => needsEscaping(one, known) && isOfPath(one, known)),
  );
  const suffix = isEscapedInQuery ? undefined : querySuffix(query, scope);
  if (suffix !== undefined) return [send(mayLeaveSite(to, known), location, suffix)];
  const newQuery = lowerRewrite({ kind: "rewrite", query: escapesQuery(query ?? []) }, known, scope);
  const isFilled = query?.some((part) => part.some((one) => typeof one === "string"));
  return [
    ...newQuery,
    send(mayLeaveSite(to, known), location, isFilled ? ["?", PLACEHOLDERS.query] : prefixedQuery("?", scope)),
  ];
}

/** The path begins with a segment of our own, so it cannot begin with `//`. */
const isWrittenOut = ([first]: Template): boolean => typeof first === "string" && first.length > 1;

function isDecoded(value: Value, known: AbstractState): boolean {
  const source = value.kind === "capture" ? (known.captures.get(value.id)?.source ?? []) : [value];
  return source.some((part) => typeof part === "object" && (part.kind === "path" || isField(part, "originalPath")));
}
