// The plain rules of a long list. Each stage of a loop has them again, so each is lowered once, for any request.
import { hasCaptures, split } from "../../analysis/conditions";
import { isOfCrowd } from "../../analysis/crowd";
import { HANDFUL } from "../../ir/budgets";
import { when } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Branch } from "../../ir/steps";
import type { Condition, Value } from "../../ir/values";
import { asksDisk, conjunctsOf, valuesOf } from "../../ir/walk";
import type { Item } from "../layout/items";
import type { BlockContext } from "../scope";
import { lowerBranch } from "./branch";

const PLAIN_STEPS = new Set(["rewrite", "set", "refuse"]);

export function lowerListed(branch: Branch, context: BlockContext): Item | undefined {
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
