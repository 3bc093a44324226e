import { QUERY, template } from "../../ir/build";
import type { Query, Redirect, Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import type { Piece } from "../config/rewrite-syntax";
import { ABSOLUTE_URL, type Rule } from "../config/rules";
import type { Facts } from "./context";
import { unmarked } from "./server-variables";
import { expand, type Groups, sampleOf } from "./substitutions";
import { cutAt, escapeQuery, escapeUrl, headOf, mapText, queryOf } from "./urls";

/** What a rule substitutes. Its decoded values are marked for escaping. */
export interface Target {
  form: "relative" | "path" | "url";
  text: Template;
  /** Absent when the query stays as it is. */
  query?: Query;
  rule: Rule;
}

export function targetOf(rule: Rule, pieces: Piece[], groups: Groups, facts: Facts): Target {
  const [text, written] = cutAt(expand(pieces, groups, facts, rule.escapesCaptures), "?", rule.splitsAtLastMark);
  const start = /^\/|:\/\/|^[^:]+\//.test(headOf(text)) ? headOf(text) : sampleOf(pieces, groups, facts);
  const isUrl =
    ABSOLUTE_URL.test(start) ||
    (typeof pieces[0] !== "string" || pieces[0] === "http" ? /^\w+:\/\//.test(start) : false);
  const kept = rule.appendsQuery && !rule.dropsQuery ? [[QUERY]] : [];
  const query = written ? [...queryOf(written), ...kept] : rule.dropsQuery ? [] : undefined;
  const isSame = query?.length === 1 && query[0].length === 1 && query[0][0] === QUERY;
  return {
    form: isUrl ? "url" : start.startsWith("/") ? "path" : "relative",
    text,
    query: isSame ? undefined : query,
    rule,
  };
}

export const isRedirect = ({ form, rule }: Target): boolean =>
  !rule.proxies && (form === "url" || rule.status !== undefined);

/** The query as the next rule or a script gets it. */
export const innerQuery = ({ query }: Target): Query | undefined => query?.map((item) => unmarked(item));

/** `base` is what a relative target is added to. */
export function redirectStep({ form, text, query = [[QUERY]], rule }: Target, base: string): Redirect & Step {
  const url = form === "relative" ? template(base, text) : text;
  return {
    kind: "redirect",
    status: rule.status ?? 302,
    to: rule.isUnescaped ? unmarked(url) : escapeUrl(url),
    query: query.map((item) => (rule.isUnescaped ? unmarked(item) : mapText(item, escapeQuery))),
    origin: rule.origin,
  };
}

/** The target's first `?` comes out of a variable. Apache refuses that since 2.4.60, as it could be the visitor's. */
export function hasFilledMark({ target = [], allowsFilledMark }: Rule, groups: Groups, facts: Facts): boolean {
  if (allowsFilledMark || !target.some((piece) => typeof piece === "object" && piece.kind === "variable")) return false;
  const own = target.findIndex((piece) => typeof piece === "string" && piece.includes("?"));
  const variables = target
    .slice(0, own === -1 ? undefined : own)
    .filter((piece) => typeof piece === "object" && piece.kind === "variable");
  return cutAt(expand(variables, groups, facts), "?")[1] !== undefined;
}
