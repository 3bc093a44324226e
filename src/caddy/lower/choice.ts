import { excludes, hasCaptures, split } from "../../analysis/conditions";
import { isOfCrowd } from "../../analysis/crowd";
import { join } from "../../analysis/join";
import type { AbstractState } from "../../analysis/abstract-state";
import { choice, unwrap } from "../../analysis/specialise";
import { roughlyAfter } from "../../analysis/summary";
import { HANDFUL, READABLE_LIST } from "../../ir/budgets";
import { all, not, when } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Branch, Choose, Step } from "../../ir/steps";
import type { Condition, Value } from "../../ir/values";
import {
  conjunctsOf,
  countSteps,
  ends,
  isCertain,
  isField,
  isGuard,
  isWholePath,
  someCondition,
  someStep,
  valuesOf,
  valuesOfCondition,
  valuesOfTemplate,
} from "../../ir/walk";
import { lowerRedirectTable, withRedirectTables } from "../idioms/redirect-map";
import { withFolderApart } from "../idioms/folder-apart";
import { enclose } from "../layout/arrange";
import { blockOf, combine, itemOf, nameOf, type Effects, type Item, type Lowered } from "../layout/items";
import { shutsOut } from "../layout/order";
import { lowerMatcher, readsOwnCaptures, tidyCondition } from "../matchers";
import { capturesItself, capturingMatches } from "../matchers/captures";
import { mayIgnoreCase } from "../matchers/letter-case";
import type { BlockContext, SiteScope } from "../scope";
import { hangsOnSlash } from "../spelling";
import { directive, fixedMatcher, negated, type Matcher } from "../tree";
import type { Placeholder } from "../words";
import { gatherAnswers } from "./gather";
import { withoutIdleMatcher } from "./respell";
import { lowerSteps } from "./steps";

function effectsOfTest(condition: Condition, scope: SiteScope): Effects {
  const values = valuesOfCondition(condition);
  const isFixed = (field: string): boolean => !/^(?:query|method)/.test(field);
  return {
    readsUrl: values.some(
      (value) =>
        ["path", "parameter", "capture"].includes(value.kind) || (value.kind === "request" && !isFixed(value.field)),
    ),
    readsState:
      values.some(
        (value) =>
          ["variable", "header", "capture", "lookup"].includes(value.kind) ||
          (scope.proxies && isField(value, "clientAddress")),
      ) ||
      someCondition(condition, ({ kind }) => kind === "exists" || (kind === "client" && scope.proxies !== undefined)),
  };
}

/** A `map` is worked out anew at each use, so what it captures from the URL is put aside before the URL can change. */
function keepCaptures({ when: condition, steps }: Branch, { scope }: BlockContext): Item[] {
  const isOfUrl = (value: ReturnType<typeof valuesOfTemplate>[number]): boolean =>
    value.kind === "path" || (value.kind === "request" && value.field === "query");
  const fleeting = capturingMatches(condition).filter(
    (one) => !capturesItself(one) && valuesOfTemplate(one.subject).some(isOfUrl),
  );
  if (steps.length === 1 && steps[0].kind !== "choose" && steps[0].kind !== "set") return [];
  return [...new Set(fleeting.map((one) => one.id as string))].flatMap((id) => {
    const live = scope.captures.get(id) as (group: number) => Placeholder;
    const kept = (group: number): string => live(group).placeholder;
    scope.captures.set(id, (group) => ({ placeholder: `vars.${kept(group)}`, reads: "state" }));
    return [...(scope.groupsRead.get(id) ?? [])].map((group) => itemOf(directive("vars", kept(group), [live(group)])));
  });
}

/** A test that reads its own captures becomes two, one inside the other, where no other branch depends on its failing. */
function inTwoStages(branch: Branch): Branch {
  const parts = conjunctsOf(branch.when);
  const cut = parts.findIndex((_, index) => readsOwnCaptures(all(...parts.slice(0, index + 1))));
  return cut > 0
    ? { ...branch, when: all(...parts.slice(0, cut)), steps: [when(all(...parts.slice(cut)), branch.steps)] }
    : branch;
}

function lowerBranch(
  branch: Branch,
  known: AbstractState,
  during: AbstractState,
  rest: () => Step[] | undefined,
  context: BlockContext,
  given?: Matcher,
): Item {
  context.scope.origin = branch.origin ?? context.scope.origin;
  const isGuarded = asksDisk(branch.when) && someStep(rest() ?? [], isGuard);
  const matcher =
    given ??
    lowerMatcher(
      {
        when: branch.when,
        steps: branch.steps,
        known,
        mayIgnoreCase: mayIgnoreCase(branch, rest, known, context.scope),
        isGuarded,
      },
      context,
    );
  if (!context.scope.hangsOnSlash && someStep(branch.steps, isGuard))
    context.scope.hangsOnSlash = hangsOnSlash(branch, during);
  const kept = keepCaptures(branch, context);
  const { items: body, known: after } = lowerSteps(branch.steps, during, context);
  const items = [...kept, ...body];
  const effects = combine([effectsOfTest(branch.when, context.scope), ...items.map((item) => item.effects)]);
  const itemFor = (node: Item["node"], inner?: Item[]): Item => ({
    node,
    items: inner,
    effects,
    when: branch.when,
    during,
    after,
    isFinal: !after,
  });
  const [only] = items;
  const runsBeforeRoot = only && nameOf(only) === "vars" && asksDisk(branch.when);
  if (
    items.length === 1 &&
    !only.node.matcher &&
    !only.items &&
    only.node.kind !== "comment" &&
    nameOf(only) !== "try_files" &&
    !runsBeforeRoot
  ) {
    return itemFor(Object.assign({}, only.node, { matcher, origins: [branch.origin, ...(only.node.origins ?? [])] }));
  }
  return itemFor({ ...directive("handle"), matcher, origins: [branch.origin] }, items);
}

const PLAIN_STEPS = new Set(["rewrite", "set", "refuse"]);

/** A plain rule of a long list. Each stage of a loop has it again, so it is lowered once, for any request. */
function lowerListed(branch: Branch, context: BlockContext): Item | undefined {
  const { scope } = context;
  const { when: test, steps } = branch;
  if (!isOfCrowd(test, scope.anywhere.crowd) || !steps.every(({ kind }) => PLAIN_STEPS.has(kind))) return undefined;
  const key = conjunctsOf(test).map(crowdKeyOf).join();
  const earlier = scope.rules.get(key) ?? [];
  let item = earlier.find((one) => same(one.branch.when, test) && same(one.branch.steps, steps))?.item;
  if (!item) {
    const isPlain = (value: Value): boolean =>
      ["path", "request", "header", "parameter", "cookie"].includes(value.kind);
    if (hasCaptures(test) || asksDisk(test) || !valuesOf([when(test, steps)]).every(isPlain)) return undefined;
    const { yes } = split(test, scope.anywhere);
    if (!yes) return undefined;
    // In a refusal's matcher, a `.` has to take a line break too.
    const twin = /(?<!\\)\./.test(key)
      ? undefined
      : earlier.find((one) => same(one.branch.when, test))?.item.node.matcher;
    item = lowerBranch(branch, scope.anywhere, yes, () => undefined, { ...context, following: undefined }, twin);
    scope.rules.set(key, [...earlier.slice(-HANDFUL), { branch, item }]);
  }
  const copy = ({ node, items, ...rest }: Item): Item =>
    Object.assign(rest, { node: { ...node }, items: items?.map(copy) });
  return copy(item);
}

function crowdKeyOf(test: Condition): string {
  const leaf = test.kind === "not" ? test.condition : test;
  const [value] = leaf.kind === "match" ? leaf.subject : [];
  return leaf.kind === "match"
    ? (typeof value === "object" && "name" in value ? value.name : "") + leaf.pattern.source
    : "";
}

/** Makes Caddy run only the first of the items that matches. */
function asChain(items: Item[]): Item[] {
  if (items.length === 1) return items;
  const chain = {};
  const areRewrites = items.every((item) => nameOf(item) === "rewrite");
  return items.map((item) => ({ ...(areRewrites ? item : enclose("handle", item)), chain }));
}

/** Moves each branch that ends the request ahead of the open ones before it, as far as no request meets both. */
function finalsFirst(items: Item[]): Item[] {
  const ordered: Item[] = [];
  for (const item of items) {
    const firstOpen = ordered.findIndex((other) => !other.isFinal);
    const canLead =
      item.isFinal &&
      firstOpen >= 0 &&
      ordered.slice(firstOpen).every((other) => item.when && other.when && excludes(other.during, item.when));
    ordered.splice(canLead ? firstOpen : ordered.length, 0, item);
  }
  return ordered;
}

/** Splits the branches into runs, each as short as can be, such that no request goes through two runs. */
function inRuns(items: Item[]): Item[] {
  const runs: Item[] = [];
  let start = 0;
  let reach = 0;
  items.forEach((item, index) => {
    reach = Math.max(
      reach,
      index,
      items.findLastIndex((later, position) => position > index && !shutsOut(item, later)),
    );
    if (reach > index) return;
    runs.push(...asChain(items.slice(start, index + 1)));
    start = index + 1;
  });
  return runs;
}

const asksDisk = (condition: Condition): boolean => someCondition(condition, (one) => one.kind === "exists");

/** A branch that does nothing becomes a negated test around the branches after it. */
function withoutEmptyBranch(step: Choose): Choose {
  const index =
    step.branches.length <= READABLE_LIST
      ? step.branches.findIndex((branch) => branch.steps.length === 0 && !hasCaptures(branch.when))
      : -1;
  if (index < 0) return step;
  const { when: test, origin } = step.branches[index];
  const [nested] = choice(
    [
      ...step.branches.slice(0, index),
      { when: not(test), steps: choice(step.branches.slice(index + 1), step.otherwise), origin },
    ],
    [],
  );
  return nested?.kind === "choose" ? nested : step;
}

/** The same choice in the form that needs the plainest matchers. */
function forMatchers(step: Choose, known: AbstractState, scope: SiteScope): Choose {
  const { branches, otherwise } = withoutEmptyBranch(step);
  // Alternatives that test for files, or that refuse, read better apart than in one expression.
  const apart = branches.flatMap((branch) => {
    const isShort = branch.when.kind === "any" && ends(branch.steps) && countSteps(branch.steps) <= 2;
    const test =
      isShort && (asksDisk(branch.when) || (countSteps(branch.steps) === 1 && isGuard(branch.steps[0])))
        ? tidyCondition(branch.when)
        : undefined;
    return test?.kind === "any" &&
      test.conditions.length <= 4 &&
      (asksDisk(test) || test.conditions.every(({ kind }) => kind !== "all"))
      ? test.conditions.map((when) => ({ ...branch, when }))
      : scope.tolerances.has("letter-case") && branches.length <= READABLE_LIST
        ? withFolderApart(branch, known)
        : [branch];
  });
  const last = apart[apart.length - 1];
  const isNegative =
    last.when.kind === "not" && last.when.condition.kind === "match" && isWholePath(last.when.condition.subject);
  const canTurn = isNegative && last.steps.at(-1)?.kind === "proxy" && ends(otherwise);
  return canTurn
    ? { kind: "choose", branches: apart.with(-1, { when: not(last.when), steps: otherwise }), otherwise: unwrap(last) }
    : { kind: "choose", branches: apart, otherwise };
}

export function lowerChoice(given: Choose, entry: AbstractState, outer: BlockContext): Lowered {
  const step = forMatchers(given, entry, outer.scope);
  const isShort = step.branches.length <= READABLE_LIST;
  const entries = withRedirectTables(isShort ? step.branches : gatherAnswers(step.branches), entry, outer.scope);
  const isBranch = (one: (typeof entries)[number]): one is Branch => "when" in one;
  const items: Item[] = [];
  const ahead: Item[] = [];
  const ways: (AbstractState | undefined)[] = [];
  const moves: Branch[] = [];
  const openTests = new Set<string | undefined>();
  let firstOpen = -1;
  let known: AbstractState | undefined = entry;
  const context = outer;
  for (let index = 0; known && index < entries.length; index++) {
    const own = entries[index];
    if (!isBranch(own)) {
      const lowerHeaders = (steps: Step[]): Item[] => lowerSteps(steps, entry, { ...context, hasBackend: false }).items;
      const { setup, answers } = lowerRedirectTable(own, known, context, lowerHeaders);
      (firstOpen < 0 ? items : ahead).push(...setup);
      items.push(...answers);
      continue;
    }
    const standsAlone =
      firstOpen < 0 && (ends(own.steps) || (index === entries.length - 1 && step.otherwise.length === 0));
    const branch = standsAlone ? inTwoStages(own) : own;
    const listed = lowerListed(branch, context);
    const { yes, no }: Partial<ReturnType<typeof split>> = listed
      ? { yes: known, no: known }
      : split(branch.when, known);
    const rest = (): Step[] | undefined =>
      isShort && outer.following
        ? [...choice(entries.slice(index + 1).filter(isBranch), step.otherwise), ...outer.following]
        : undefined;
    if (yes) {
      const item = listed ?? lowerBranch(branch, known, yes, rest, context);
      const isFinal = ends(own.steps);
      if (!isFinal && firstOpen < 0) firstOpen = items.length;
      if (!isFinal && listed) moves.push(branch);
      else if (!isFinal) ways.push(item.after);
      // A match that is there only for what a `map` captures needs no line.
      const isIdle =
        item.items?.length === 0 && isCertain(branch.when) && !capturingMatches(branch.when).some(capturesItself);
      // A test made twice is never met the second time, yet Caddy would join the two blocks and run both.
      const key = item.node.matcher?.key;
      if (!isIdle && !openTests.has(key)) items.push(item);
      if (!isIdle && !isFinal) openTests.add(key);
    }
    known = branch === own ? no : split(own.when, known).no;
  }

  const last = step.branches[step.branches.length - 1];
  const isExhaustive = isCertain(last.when) && (ends(last.steps) || step.otherwise.length > 0);
  const rest: Lowered = known && !isExhaustive ? lowerSteps(step.otherwise, known, context) : { items: [] };
  if (moves.length > 0) ways.push(roughlyAfter([{ kind: "choose", branches: moves, otherwise: [] }], entry));
  const lowered = { known: join(entry, [...ways, rest.known]) };
  if (firstOpen < 0)
    return {
      ...lowered,
      items: items.concat(rest.items.map((item, index) => (index === 0 ? { ...item, startsRest: true } : item))),
    };

  const open = items.slice(firstOpen);
  const [only] = rest.items;
  const [test, ...more] = open.length === 1 ? (open[0].node.matcher?.tests ?? []) : [];
  if (
    test &&
    more.length === 0 &&
    rest.items.length === 1 &&
    [open[0], only].every((item) => nameOf(item) === "header") &&
    !only.node.matcher
  ) {
    // Two headers of which one is set need no blocks.
    const matcher = fixedMatcher(
      open[0].node.matcher!.names.map((name) => `not_${name}`.replace("not_not_", "")),
      { ...negated(test), regexName: undefined },
    );
    return {
      ...lowered,
      items: [
        ...items,
        { ...only, node: { ...only.node, matcher }, when: not(open[0].when!), during: known, after: known },
      ],
    };
  }
  const fallback =
    rest.items.length === 1 && nameOf(only) === "rewrite" && !only.node.matcher
      ? [only]
      : rest.items.length > 0
        ? [blockOf("handle", rest.items)]
        : [];
  const grouped = isShort ? inRuns([...finalsFirst(open), ...fallback]) : asChain([...open, ...fallback]);
  return {
    ...lowered,
    items: items.slice(0, firstOpen).concat(
      ahead,
      grouped.map((item) => withoutIdleMatcher(item, outer.scope)),
    ),
  };
}
