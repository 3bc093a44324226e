// Reads a branch as rows of a `map` of redirects.
import { split } from "../../analysis/conditions";
import type { AbstractState } from "../../analysis/abstract-state";
import { HANDFUL } from "../../ir/budgets";
import { all, template } from "../../ir/build";
import type { Branch, Redirect, Step } from "../../ir/steps";
import { TABLE_MATCH, type Condition, type Match, type Template, type Value } from "../../ir/values";
import { conjunctsOf, isWholePath, valuesOfCondition } from "../../ir/walk";
import { escapeRegex, fromTree, re2, shapesOf, simplified, spanning, type Pattern } from "../../regex";
import { sequence } from "../../regex/tree";
import { mayContain } from "../directives/paths";
import { needsEscaping } from "../directives/redirect";
import { isOwnQuery } from "../directives/rewrite";

export interface RedirectRows {
  branch: Branch;
  status: number;
  /** Headers that go with the redirect. */
  before: Step[];
  /** What has to hold besides the pattern. */
  proviso?: Condition;
  /** The visitor's query follows the result after a `?`, after a `&`, or not at all. */
  query: "kept" | "added" | "dropped";
  /** A capture goes into the result, and is only right when it is taken from the path in this form. */
  form?: "sent" | "decoded";
  rows: { pattern: Pattern; result: Template }[];
}

const captured = (group: number): Value => ({ kind: "capture", id: TABLE_MATCH, group });

export const isPathMatch = (condition: Condition): condition is Match =>
  condition.kind === "match" && isWholePath(condition.subject);

/** The pattern, with what follows `after` in the path as its first group. */
function capturingRest(pattern: Pattern, after: string): Pattern | undefined {
  // The pattern of every `Redirect` line, which needs neither tidying nor parsing.
  if (pattern.source === `^${escapeRegex(after)}(?:/|$)` && pattern.tree.type === "sequence")
    return fromTree(sequence([...pattern.tree.items.slice(0, -1), re2("(/.*)?$").tree]));
  const { source } = simplified(pattern);
  const start = `${source.startsWith("(?i)") ? "(?i)" : ""}^${escapeRegex(after)}`;
  if (source === start) return re2(`${start}(.*)`);
  if (source === `${start}(/|$)`) return re2(`${start}(/.*)?$`);
  const whole = spanning(pattern).source;
  const isSplit =
    pattern.tree.type !== "choice" && whole.startsWith(start) && !/[?*+{]/.test(whole.charAt(start.length));
  return isSplit && whole.endsWith("$") ? re2(`${start}(${whole.slice(start.length, -1)})$`) : undefined;
}

/** The Location up to where the visitor's query goes. */
function locationOf({
  to,
  query = [],
  fragment = [],
}: Redirect): (Pick<RedirectRows, "query"> & { parts: Template }) | undefined {
  const keeps = query.length > 0 && isOwnQuery(query[query.length - 1]);
  const own = keeps ? query.slice(0, -1) : query;
  if ((keeps && fragment.length > 0) || own.some((part) => typeof part[0] !== "string")) return undefined;
  const parts = template(
    to,
    ...own.map((part, index) => [index ? "&" : "?", ...part]),
    fragment.length > 0 ? ["#", ...fragment] : [],
  );
  if (typeof parts[0] !== "string") return undefined;
  return { parts, query: !keeps ? "dropped" : own.length > 0 ? "added" : "kept" };
}

function formOf(values: Value[], test: Match, known: AbstractState): RedirectRows["form"] | "neither" {
  const inside = values.length > 0 ? split(test, known).yes : known;
  if (!inside) return "neither";
  const isSent = values.some((value) => needsEscaping(value, inside));
  const isDecoded = values.some((value) => !value.escape && mayContain(value, "[%?#]", inside));
  if (isSent && (isDecoded || values.some((value) => value.escape === "query" && needsEscaping(value, inside))))
    return "neither";
  return isSent ? "sent" : isDecoded ? "decoded" : undefined;
}

/** A branch that only picks one of several redirects, as a branch for each. */
export function flattened(branch: Branch): Branch[] {
  const [first, ...rest] = branch.steps;
  if (first?.kind !== "choose" || first.branches.length > HANDFUL) return [branch];
  const last = { ...branch, steps: [...first.otherwise, ...rest] };
  const inner = first.branches.map((one) => ({
    ...one,
    when: all(branch.when, one.when),
    origin: one.origin ?? branch.origin,
  }));
  return [...inner, last].every(({ steps }) => steps.length === 1 && steps[0].kind === "redirect")
    ? [...inner, last]
    : [branch];
}

export function asRedirectRows(branch: Branch, known: AbstractState): RedirectRows | undefined {
  const [step, before] = [branch.steps.at(-1), branch.steps.slice(0, -1)];
  const isPlainHeader = (one: Step): boolean =>
    one.kind === "header" && one.value.every((part) => typeof part === "string");
  const location = step?.kind === "redirect" && before.every(isPlainHeader) ? locationOf(step) : undefined;
  if (!location || step?.kind !== "redirect") return undefined;

  const parts = conjunctsOf(branch.when);
  const ofPath = parts.find((one) => (one.kind === "any" ? one.conditions : [one]).every(isPathMatch));
  const tests = (ofPath?.kind === "any" ? ofPath.conditions : ofPath ? [ofPath] : []) as Match[];
  const proviso = parts.length > 1 ? all(...parts.filter((one) => one !== ofPath)) : undefined;
  if (tests.length === 0 || (proviso && valuesOfCondition(proviso).some(({ kind }) => kind === "capture")))
    return undefined;

  const values = location.parts.filter((part) => typeof part === "object");
  const [rest] = values;
  const carriesRest = values.length === 1 && rest.kind === "path";
  const rows: RedirectRows["rows"] = [];
  const forms = new Set<ReturnType<typeof formOf>>();
  for (const test of tests) {
    const pattern = carriesRest ? capturingRest(test.pattern, rest.after ?? "") : test.pattern;
    if (!pattern || !(carriesRest || values.every((value) => value.kind === "capture" && value.id === test.id)))
      return undefined;
    const result = location.parts.map((part) =>
      typeof part === "string" ? part : captured(part.kind === "capture" ? part.group : 1),
    );
    // After a lone slash, another would name a host.
    const inside = location.parts[0] === "/" && rest ? split(test, known).yes : undefined;
    if (inside && mayContain(rest, "^(/|\\\\|$)", inside)) return undefined;
    const isOpenEnded = carriesRest && rest.escape && shapesOf(test.pattern)?.shapes.some(({ open }) => open);
    forms.add(isOpenEnded ? "sent" : formOf(values, test, known));
    rows.push({ pattern: values.length > 0 ? pattern : simplified(pattern), result });
  }
  forms.delete(undefined);
  const [form] = forms;
  if (forms.size > 1 || form === "neither") return undefined;
  return { branch, status: step.status, before, proviso, query: location.query, form, rows };
}
