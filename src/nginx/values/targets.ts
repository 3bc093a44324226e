// Where rewrite, return, try_files and error_page send a request.
import { PATH, QUERY, template } from "../../ir/build";
import type { Query, Redirect, Rewrite, Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { isField } from "../../ir/walk";
import type { Directive } from "../../syntax/types";
import { parseText } from "../config/arguments";
import type { Context } from "./context";
import { evaluate } from "./variables";

export const isJust = (parts: Template, value: Template[number]): boolean => parts.length === 1 && parts[0] === value;

export const encodePath = (path: string): string =>
  encodeURI(path.replace(/\p{Surrogate}/gu, "\ufffd")).replace(/[?#]/g, encodeURIComponent);

export function decodePath(path: string): string {
  return path.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** The items of a query, so that the visitor's own is one of them. */
export function queryItems(parts: Template): Query {
  const items: Template[] = [[]];
  for (const part of parts) {
    const [first, ...rest] = typeof part === "string" ? part.split("&") : [part];
    items.at(-1)!.push(first);
    for (const text of rest) items.push([text]);
  }
  return items.map((item) => template(item)).filter((item) => item.length > 0);
}

/** Splits at the first `?` or `$is_args`. */
export function splitTarget(target: Template): { path: Template; query?: Query } {
  const mark = target.findIndex((part) => (typeof part === "string" ? part.includes("?") : isField(part, "queryMark")));
  if (mark === -1) return { path: target };
  const part = target[mark];
  const [, before = "", after = ""] = typeof part === "string" ? /^([^?]*)\?(.*)$/s.exec(part)! : [];
  return { path: template(target.slice(0, mark), before), query: queryItems(template(after, target.slice(mark + 1))) };
}

/** A rewrite step with only the parts that change, or none. */
export function rewriteTo(path: Template, query: Query | undefined, origin: Directive, method?: string): Step[] {
  const step: Rewrite & Step = { kind: "rewrite", origin };
  if (!isJust(path, PATH)) step.path = path;
  if (query && !(query.length === 1 && isJust(query[0], QUERY))) step.query = query;
  if (method) step.method = method;
  return (step.path ?? step.query ?? step.method) ? [step] : [];
}

/** Replaces the path and the query: a target with no query drops the visitor's. */
export function replaceUri(target: Template, origin: Directive, method?: string): Step[] {
  const { path, query } = splitTarget(target);
  return rewriteTo(path, query ?? (isField(path.at(-1), "originalUri") ? undefined : []), origin, method);
}

/** The Location of `return` and error_page, which is sent as it is. */
export function redirectTo(status: number, target: Template): Redirect {
  const keepsQuery = isField(target.at(-2), "queryMark") && target.at(-1) === QUERY;
  if (keepsQuery) return { kind: "redirect", status, to: target.slice(0, -2), query: [[QUERY]] };
  return { kind: "redirect", status, to: target };
}

/** The target of `rewrite`, which gets the visitor's query as well unless it ends in `?`. */
export function rewriteTarget(
  context: Context,
  written: string,
  isRedirect: boolean,
): { path: Template; query?: Query } {
  const keepsQuery = !written.endsWith("?");
  const [, before, after] = /^([^?]*)(?:\?(.*))?$/s.exec(keepsQuery ? written : written.slice(0, -1))!;
  // In a redirect nginx undoes the escapes of printable characters, whether written or captured.
  const unescaped = isRedirect ? before.replace(/%(?:2[6-9a-f]|[3-6][\da-f]|7[\da-e])/gi, decodeURIComponent) : before;
  const path = evaluate(context, parseText(unescaped), isRedirect ? "path" : undefined);
  const own = after === undefined ? [] : queryItems(evaluate(context, after, "query"));

  // Where the target holds the query already, nginx sends it twice. Once is what was meant.
  if (after === undefined && isField(path.at(-1), "originalUri")) return { path };
  if (after === undefined && isField(path.at(-2), "queryMark")) return splitTarget(path);
  const hasQuery = isRedirect && own.some((item) => isJust(item, QUERY));
  return { path, query: keepsQuery && !hasQuery ? [...own, [QUERY]] : own };
}
