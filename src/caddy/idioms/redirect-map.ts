import type { Knowledge } from "../../analysis/knowledge";
import { split } from "../../analysis/conditions";
import { escapePath } from "../../ir/escape";
import type { Branch, Redirect } from "../../ir/steps";
import { TABLE_MATCH, type Match, type Template } from "../../ir/values";
import { isWholePath, mergeOrigins } from "../../ir/walk";
import { escapeRegex, shapesOf } from "../../regex";
import { needsEscaping, statusWord } from "../directives/redirect";
import { isOwnQuery } from "../directives/rewrite";
import { itemOf, type Item } from "../layout/items";
import { tidyCondition } from "../matchers";
import type { SiteScope } from "../scope";
import { directive, fixedMatcher, matcherLine, negated, row, type Node } from "../tree";
import { distinctRows, mapNode, mapResult, mapRow, mapped, prefixedQuery } from "../values";
import { PLACEHOLDERS, regex, text } from "../words";

/** Fewer redirects than this read better one by one. */
const FEWEST = 6;

/** "uri" looks at the path and query as they were sent, and can carry the rest of both over with their escapes. */
type Mode = "path" | "path and query" | "uri";

interface Entry {
  branch: Branch;
  status: number;
  rows: Partial<Record<Mode, () => Node[]>>;
}

function rowsByUri({ pattern }: Match, { to, query, fragment = [] }: Redirect): (() => Node[]) | undefined {
  const [target = "", rest, ...more] = to;
  const isFixed = (parts: Template): boolean => parts.every((part) => typeof part === "string");
  if (
    typeof target !== "string" ||
    more.length > 0 ||
    !isFixed(fragment) ||
    (rest && (typeof rest === "string" || rest.kind !== "path"))
  )
    return undefined;
  const keepsQuery = query?.length === 1 && isOwnQuery(query[0]);
  const found = keepsQuery || query?.every(isFixed) !== false ? shapesOf(pattern) : undefined;
  const [shape, below, ...others] = found?.shapes.toSorted((a, b) => a.before.length - b.before.length) ?? [];
  const isFolder = below?.open && !shape.open && below.before === `${shape.before}/`;
  if (
    !shape ||
    others.length > 0 ||
    (below && !isFolder) ||
    found?.shapes.some((one) => one.within || one.after) ||
    !shape.before.startsWith("/")
  )
    return undefined;
  const after = typeof rest === "object" && rest.kind === "path" ? (rest.after ?? "") : undefined;
  if (after !== undefined && !shape.before.startsWith(after)) return undefined;

  return () => {
    const start = `${found?.ignoreCase ? "(?i)" : ""}^${escapeRegex(escapePath(shape.before))}`;
    const remainder = isFolder ? "(/[^?]*)?" : shape.open ? "([^?]*)" : "()";
    const carriesAll = after !== undefined && keepsQuery;
    const source = carriesAll
      ? `${start}${isFolder ? "([/?].*)?$" : shape.open ? "(.*)" : "(\\?.*)?$"}`
      : `${start}${remainder}(\\?.*)?$`;
    const fixedQuery = !keepsQuery && query ? `?${query.map((part) => part.join("")).join("&")}` : "";
    const result = mapResult(
      target + (after === undefined ? "" : escapePath(shape.before.slice(after.length))),
      after === undefined ? "" : 1,
      keepsQuery && !carriesAll ? 2 : fixedQuery,
      fragment.length > 0 ? `#${fragment.join("")}` : "",
    );
    return [row(regex(source, true), result)];
  };
}

function rowsByPath(test: Match, { to, query, fragment }: Redirect, known: Knowledge, scope: SiteScope): Entry["rows"] {
  const keepsQuery = query?.length === 1 && isOwnQuery(query[0]);
  if ((keepsQuery && fragment?.length) || (!keepsQuery && query?.some((part) => typeof part[0] !== "string")))
    return {};
  const fixedQuery = keepsQuery ? [] : (query ?? []).flatMap((part, index) => [index ? "&" : "?", ...part]);
  const parts = [...to, ...fixedQuery, ...(fragment?.length ? ["#", ...fragment] : [])];
  const inside = parts.every((part) => typeof part === "string") ? known : split(test, known).yes;
  const isWritable = (part: Template[number]): boolean =>
    typeof part === "string" ||
    (part.kind === "capture" && part.id === test.id && !!inside && !needsEscaping(part, inside));
  if (typeof to[0] !== "string" || !parts.every(isWritable)) return {};
  const result = parts.map((part) => (typeof part === "string" ? part : { ...part, id: TABLE_MATCH })) as Template;
  return {
    [keepsQuery ? "path and query" : "path"]: () => [
      mapRow(test.pattern, [result.every((part) => typeof part === "string") ? [result.join("")] : result], scope),
    ],
  };
}

function entryOf(branch: Branch, known: Knowledge, scope: SiteScope): Entry | undefined {
  const [step] = branch.steps;
  if (branch.steps.length !== 1 || step.kind !== "redirect") return undefined;
  const test = branch.when.kind === "match" ? branch.when : tidyCondition(branch.when);
  if (test.kind !== "match" || !isWholePath(test.subject)) return undefined;
  const rows = rowsByPath(test, step, known, scope);
  const alternatives =
    branch.when.kind === "any" && branch.when.conditions.every((one) => one.kind === "match")
      ? (branch.when.conditions as Match[])
      : [test];
  const byUri = alternatives.map((one) => rowsByUri(one, step));
  if (byUri.every((make) => make !== undefined)) rows.uri = () => byUri.flatMap((make) => make());
  return Object.keys(rows).length > 0 ? { branch, status: step.status, rows } : undefined;
}

/** The run of redirects that starts at `from` as one `map` and one `redir`, if it is long enough to be worth it. */
export function asRedirectMap(
  branches: Branch[],
  from: number,
  known: Knowledge,
  scope: SiteScope,
): { items: Item[]; count: number } | undefined {
  const entries: Entry[] = [];
  let modes: Mode[] = ["path", "path and query", "uri"];
  for (let index = from; branches.length - from >= FEWEST && index < branches.length; index++) {
    const entry = entryOf(branches[index], known, scope);
    const shared = entry ? modes.filter((mode) => entry.rows[mode]) : [];
    if (!entry || shared.length === 0) break;
    entries.push(entry);
    modes = shared;
  }
  if (entries.length < FEWEST) return undefined;

  const [mode] = modes;
  const [{ status }] = entries;
  const isOneStatus = entries.every((entry) => entry.status === status);
  const rows = entries.flatMap(({ rows: own, branch, status: code }) =>
    (own[mode]?.() ?? []).map((one): Node => ({
      ...row(...one.args, ...(isOneStatus ? [] : [code])),
      origins: [mergeOrigins(branch.origin, branch.steps[0].origin)],
    })),
  );
  const name = scope.nameFor(`redirects ${scope.redirectMaps++}`, "new_url");
  const outputs = isOneStatus ? [name] : [name, `${name}_status`];
  const fallback = scope.has("unsetVariableIsEmpty") ? [] : [row("default", ...outputs.map(() => ""))];
  const table = mapNode([PLACEHOLDERS[mode === "uri" ? "uri" : "path"]], outputs, [...distinctRows(rows), ...fallback]);
  const matcher = fixedMatcher("moved", negated(matcherLine("vars", [[mapped(name)], ""])));
  const redir = directive(
    "redir",
    text(mapped(name), mode === "path and query" ? prefixedQuery("?", scope) : ""),
    isOneStatus ? statusWord(status) : [mapped(`${name}_status`)],
  );
  const item = itemOf({
    ...redir,
    matcher,
    origins: entries.length > 1000 ? [] : rows.flatMap((one) => one.origins ?? []),
  });
  return {
    items: [
      { node: table, effects: {} },
      { ...item, isFinal: true },
    ],
    count: entries.length,
  };
}
