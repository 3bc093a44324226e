// One branch of a choice, as a line with a matcher or as a block.
import { AbstractState } from "../../analysis/abstract-state";
import { all, when } from "../../ir/build";
import type { Branch, Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import {
  asksDisk,
  conjunctsOf,
  isField,
  isGuard,
  someCondition,
  someStep,
  valuesOfCondition,
  valuesOfTemplate,
} from "../../ir/walk";
import { combine, itemOf, nameOf, type Effects, type Item } from "../layout/items";
import { lowerMatcher, readsOwnCaptures } from "../matchers";
import { capturesItself, capturingMatches } from "../matchers/captures";
import { mayIgnoreCase } from "../matchers/letter-case";
import { SiteScope, type BlockContext } from "../scope";
import { hangsOnSlash } from "../spelling";
import { directive, type Matcher } from "../tree";
import type { Placeholder } from "../words";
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
export function inTwoStages(branch: Branch): Branch {
  const parts = conjunctsOf(branch.when);
  const cut = parts.findIndex((_, index) => readsOwnCaptures(all(...parts.slice(0, index + 1))));
  return cut > 0
    ? { ...branch, when: all(...parts.slice(0, cut)), steps: [when(all(...parts.slice(cut)), branch.steps)] }
    : branch;
}

export function lowerBranch(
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
