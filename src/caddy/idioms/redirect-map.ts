// Redirects that follow one another become one `map` and one `redir`.
import { excludes, split } from "../../analysis/conditions";
import type { AbstractState } from "../../analysis/abstract-state";
import { requiredPrefix } from "../../analysis/prefix-index";
import { HANDFUL, READABLE_LIST } from "../../ir/budgets";
import { keyOf, same } from "../../ir/keys";
import type { Branch, Step } from "../../ir/steps";
import type { Condition, Match, Template } from "../../ir/values";
import { mergeOrigins } from "../../ir/walk";
import { fixedEnds, type Pattern } from "../../regex";
import { statusWord } from "../directives/redirect";
import { forSentPath } from "../directives/sent-pattern";
import { blockOf, itemOf, type Item } from "../layout/items";
import { lowerMatcher } from "../matchers";
import { nameMatcher } from "../matchers/naming";
import type { BlockContext, SiteScope } from "../scope";
import { directive, fixedMatcher, matcherLine, negated, row, type Node } from "../tree";
import { distinctRows, mapNode, mapRow, mapped, prefixedQuery, sentPath } from "../values";
import { PLACEHOLDERS, regex, text } from "../words";
import { asRedirectRows, flattened, isPathMatch, type RedirectRows } from "./redirect-rows";

/** A branch that comes after the table, and whose row only keeps its requests from the rows below. */
interface Exception {
  branch: Branch;
}

export interface RedirectTable {
  entries: (RedirectRows | Exception)[];
}

const isRedirect = (entry: RedirectRows | Exception): entry is RedirectRows => "rows" in entry;

/** A proviso is a word before the path in the map's input, so the pattern has to begin with that path's slash. */
const startsAtSlash = ({ source, tree }: Pattern): boolean =>
  tree.type !== "choice" && /^(?:\(\?i\))?\^\/(?![?*+{])/.test(source);

function isWorthATable(redirects: RedirectRows[], mayMisspell: boolean): boolean {
  const alone = ({ form, proviso, before, rows }: RedirectRows): number =>
    (fixedEnds(rows[0].pattern).exact ? 1 : 2) + (form === "sent" ? 3 : 0) + (proviso ? 3 : 0) + before.length * 3;
  const provisos = new Set(redirects.flatMap(({ proviso }) => (proviso ? keyOf(proviso) : [])));
  const overhead = 4 + provisos.size * 3 + (redirects.some(({ form }) => form === "sent") ? 3 : 0);
  const saving = redirects.reduce((sum, one) => sum + alone(one) - one.rows.length, -overhead);
  return redirects.length >= HANDFUL || (mayMisspell && redirects.length > 3 && saving > 1);
}

/** The longest table that can stand at `from`, the branches that it passes over, and where it ends. */
function tableAt(
  branches: Branch[],
  from: number,
  rowsOf: (branch: Branch) => RedirectRows | undefined,
  known: AbstractState,
  scope: SiteScope,
): { table: RedirectTable; passed: Branch[]; end: number } | undefined {
  const entries: RedirectTable["entries"] = [];
  const passed: Branch[] = [];
  const excepted = new Set<Branch>();
  const has: { first?: RedirectRows; form?: string; proviso?: boolean; floats?: boolean } = {};
  let [end, passedBeforeEnd] = [from, 0];
  const mayMeet = (earlier: Condition, later: Condition): boolean => {
    const [a, b] = [requiredPrefix(earlier), requiredPrefix(later)];
    if (!a.startsWith(b) && !b.startsWith(a)) return false;
    return branches.length > READABLE_LIST * 2 || !excludes(split(earlier, known).yes, later);
  };
  for (let index = from; index < branches.length && passed.length <= HANDFUL; index++) {
    const entry = rowsOf(branches[index]);
    const floats = has.floats || entry?.rows.some(({ pattern }) => !startsAtSlash(pattern));
    const fits =
      entry &&
      same(entry.before, (has.first ?? entry).before) &&
      (!entry.form || entry.form === (has.form ?? entry.form)) &&
      !(floats && (has.proviso || entry.proviso));
    const met = fits ? passed.filter((other) => !excepted.has(other) && mayMeet(other.when, entry.branch.when)) : [];
    if (!fits || !met.every(({ when }) => isPathMatch(when) && startsAtSlash(when.pattern))) {
      passed.push(branches[index]);
      continue;
    }
    for (const branch of met) {
      entries.push({ branch });
      excepted.add(branch);
    }
    entries.push(entry);
    Object.assign(has, {
      first: has.first ?? entry,
      form: has.form ?? entry.form,
      proviso: has.proviso || !!entry.proviso,
      floats,
    });
    [end, passedBeforeEnd] = [index + 1, passed.length];
  }
  const isWorth = isWorthATable(entries.filter(isRedirect), scope.tolerances.has("path-spelling"));
  return isWorth ? { table: { entries }, passed: passed.slice(0, passedBeforeEnd), end } : undefined;
}

/** The same choice, with tables in place of runs of redirects. */
export function withRedirectTables(
  given: Branch[],
  known: AbstractState,
  scope: SiteScope,
): (Branch | RedirectTable)[] {
  const branches = given.flatMap(flattened);
  if (branches.length <= 3) return given;
  const read = new Map(branches.map((branch) => [branch, asRedirectRows(branch, known)]));
  const uses = new Map<string, number>();
  for (const rows of read.values())
    if (rows?.proviso) uses.set(keyOf(rows.proviso), (uses.get(keyOf(rows.proviso)) ?? 0) + 1);
  // A proviso lengthens every row, which is only worth it for one that repeats.
  const rowsOf = (branch: Branch, rows = read.get(branch)): RedirectRows | undefined =>
    rows?.proviso && uses.get(keyOf(rows.proviso)) === 1 ? undefined : rows;
  const result: (Branch | RedirectTable)[] = [];
  for (let index = 0; index < branches.length;) {
    const found = rowsOf(branches[index]) && tableAt(branches, index, rowsOf, known, scope);
    result.push(...(found ? [found.table, ...found.passed] : [branches[index]]));
    index = found?.end ?? index + 1;
  }
  return result.some((one) => "entries" in one) ? result : given;
}

/** Lines that put a word into a variable for each proviso that holds. */
function provisoFlags(
  redirects: RedirectRows[],
  known: AbstractState,
  context: BlockContext,
): Map<string, { name: string; item: Item }> {
  const flags = new Map<string, { name: string; item: Item }>();
  for (const { proviso } of redirects) {
    if (!proviso || flags.has(keyOf(proviso))) continue;
    const matcher = lowerMatcher({ when: proviso, steps: [], known }, context);
    const name = context.scope.nameFor(`proviso ${flags.size} ${context.scope.redirectMaps}`, nameMatcher(proviso, []));
    const item = itemOf({ ...directive("vars", name, `${name},`), matcher }, { readsUrl: true, readsState: true });
    flags.set(keyOf(proviso), { name, item });
  }
  return flags;
}

/** `setup` has to run before any branch of the choice changes the URL. */
export function lowerRedirectTable(
  { entries }: RedirectTable,
  known: AbstractState,
  context: BlockContext,
  lowerHeaders: (steps: Step[]) => Item[],
): { setup: Item[]; answers: Item[] } {
  const { scope } = context;
  const redirects = entries.filter(isRedirect);
  const [first] = redirects;
  const isSent = redirects.some(({ form }) => form === "sent");
  const queries = [...new Set(redirects.map(({ query }) => query))];
  const hasStatuses = redirects.some(({ status }) => status !== first.status);
  const flags = provisoFlags(redirects, known, context);

  const rowFor = (given: Pattern, result: Template, proviso?: Condition): Node => {
    const pattern = isSent ? forSentPath(given) : given;
    const plain = mapRow(pattern, [result], scope, flags.size > 0);
    const flag = proviso && flags.get(keyOf(proviso))?.name;
    const lead = !flag ? "^[^/]*/" : flags.size === 1 ? `^${flag},/` : `^[^/]*\\b${flag},[^/]*/`;
    return flags.size > 0 ? row(regex(pattern.source.replace("^/", lead), true), plain.args[1]) : plain;
  };
  const rows = entries.flatMap((entry): Node[] => {
    const { when, origin, steps } = entry.branch;
    const own = isRedirect(entry)
      ? entry
      : { ...first, proviso: undefined, rows: [{ pattern: (when as Match).pattern, result: [] }] };
    const columns = [
      ...(hasStatuses ? [own.status] : []),
      ...(queries.length > 1 ? [isRedirect(entry) ? own.query : ""] : []),
    ];
    const origins = isRedirect(entry) ? [mergeOrigins(origin, steps.at(-1)?.origin)] : undefined;
    return own.rows.map(({ pattern, result }) => ({
      ...row(...rowFor(pattern, result, own.proviso).args, ...columns),
      origins,
    }));
  });

  const own = nameMatcher(first.branch.when, [])
    .filter((name) => !/\d/.test(name))
    .map((name) => `new_${name}_url`);
  const name = scope.nameFor(`redirects ${scope.redirectMaps++}`, ["new_url", ...own]);
  const outputs = [name, ...(hasStatuses ? [`${name}_status`] : []), ...(queries.length > 1 ? [`${name}_query`] : [])];
  const fallback = scope.has("unsetVariableIsEmpty") ? [] : [row("default", ...outputs.map(() => ""))];
  const words = Array.from(flags.values(), (flag) => ({ placeholder: `vars.${flag.name}` }));
  const table = mapNode([...words, isSent ? sentPath(scope) : PLACEHOLDERS.path], outputs, [
    ...distinctRows(rows),
    ...fallback,
  ]);

  const origins = entries.length > READABLE_LIST ? [] : rows.flatMap((one) => one.origins ?? []);
  const answers = queries.map((query): Item => {
    const names = ["moved", ...own.map((one) => one.replace(/^new_(.*)_url$/, "moved_$1"))];
    const matcher =
      queries.length > 1
        ? fixedMatcher(
            names.map((one) => `${one}_query_${query}`),
            matcherLine("vars", [[mapped(`${name}_query`)], query]),
          )
        : fixedMatcher(names, negated(matcherLine("vars", [[mapped(name)], ""])));
    const location = text(mapped(name), query === "dropped" ? "" : prefixedQuery(query === "kept" ? "?" : "&", scope));
    const redir = itemOf(
      directive("redir", location, hasStatuses ? [mapped(`${name}_status`)] : statusWord(first.status)),
    );
    const item = first.before.length > 0 ? blockOf("handle", [...lowerHeaders(first.before), redir]) : redir;
    return {
      ...item,
      node: { ...item.node, matcher, origins },
      effects: { ...item.effects, readsUrl: true, readsState: true },
      isFinal: true,
    };
  });
  return { setup: [{ node: table, effects: {} }, ...Array.from(flags.values(), ({ item }) => item)], answers };
}
