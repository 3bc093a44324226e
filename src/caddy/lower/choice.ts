import { excludes, hasCaptures, split } from "../../analysis/conditions";
import { join } from "../../analysis/join";
import type { AbstractState } from "../../analysis/abstract-state";
import { choice, unwrap } from "../../analysis/specialise";
import { roughlyAfter } from "../../analysis/summary";
import { READABLE_LIST } from "../../ir/budgets";
import { not } from "../../ir/build";
import type { Branch, Choose, Step } from "../../ir/steps";
import { asksDisk, countSteps, ends, isCertain, isGuard, isWholePath } from "../../ir/walk";
import { lowerRedirectTable, withRedirectTables } from "../idioms/redirect-map";
import { withFolderApart } from "../idioms/folder-apart";
import { enclose } from "../layout/arrange";
import { blockOf, nameOf, type Item, type Lowered } from "../layout/items";
import { shutsOut } from "../layout/order";
import { tidyCondition } from "../matchers";
import { capturesItself, capturingMatches } from "../matchers/captures";
import type { BlockContext, SiteScope } from "../scope";
import { fixedMatcher, negated } from "../tree";
import { inTwoStages, lowerBranch } from "./branch";
import { gatherAnswers } from "./gather";
import { lowerListed } from "./listed";
import { withoutIdleMatcher } from "./respell";
import { lowerSteps } from "./steps";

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
