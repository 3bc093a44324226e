import type { AbstractState } from "../../analysis/abstract-state";
import { choice, stateOfEachArm } from "../../analysis/specialise";
import { keyOf } from "../../ir/keys";
import type { Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { ends, isField, mapArms, someStep } from "../../ir/walk";
import { shapesOf } from "../../regex";
import { isDeferred } from "../directives/headers";
import { arrange } from "../layout/arrange";
import type { BlockContext, SiteScope } from "../scope";
import { directive, keyOfNodes, type Node } from "../tree";
import { PLACEHOLDERS, text, type Text } from "../words";
import { lowerSteps } from "./steps";

/** The statuses that the condition lists, if that is all it does. */
function statusesOf(condition: Condition): number[] | undefined {
  const lists = (condition.kind === "any" ? condition.conditions : [condition]).map((one) => {
    const shapes =
      one.kind === "match" && one.subject.length === 1 && isField(one.subject[0], "errorStatus")
        ? shapesOf(one.pattern)?.shapes
        : undefined;
    return shapes?.every((shape) => !shape.open) ? shapes.map((shape) => Number(shape.before)) : undefined;
  });
  return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
}

/** Drops what an error's answer has anyway or cannot have: headers set ahead of everything, those for success alone, and a second error. */
function withoutIdle({ site: { errorSteps: steps, steps: siteSteps }, errorsMaySucceed }: SiteScope): Step[] {
  const end = siteSteps.findIndex((step) => step.kind !== "header" && step.kind !== "limitBody");
  const lasting = new Set(
    siteSteps
      .slice(0, end)
      .flatMap((step) =>
        step.kind === "header" && !isDeferred(step, true) && (step.on === "always" || !errorsMaySucceed)
          ? [keyOf(step)]
          : [],
      ),
  );
  const setsStatus = (step: Step): boolean =>
    step.kind === "status" || step.kind === "redirect" || step.kind === "respond";
  const sift = (list: Step[], maySucceedAround: boolean): Step[] =>
    list.flatMap((step, index): Step[] => {
      const maySucceed = maySucceedAround || someStep(list.toSpliced(index, 1), setsStatus);
      if (step.kind === "choose") {
        const isSetAlready = maySucceedAround || someStep(list.slice(0, index), (one) => one.kind === "status");
        const { branches, otherwise } = mapArms(step, (arm) => sift(arm, ends(arm) ? isSetAlready : maySucceed));
        return choice(branches, otherwise);
      }
      return step.kind === "header" && (lasting.has(keyOf(step)) || (step.on === "success" && !maySucceed))
        ? []
        : [step];
    });
  return sift(steps, false);
}

/** Blocks that only send a page which is named after their status become one. */
function joinByStatus(blocks: Node[]): Node[] {
  const groups = new Map<unknown, { blocks: Node[]; children: Node[] }>();
  for (const block of blocks) {
    const {
      args: [code, ...more],
      children = [],
    } = block;
    const generalize = (part: Text[number]): Text =>
      typeof part === "string"
        ? part.split(`${code as number}`).flatMap((piece, at) => (at > 0 ? [PLACEHOLDERS.errorStatus, piece] : piece))
        : [part];
    const general = children.map((node) =>
      node.name === "rewrite" ? { ...node, args: [text((node.args[0] as Text).flatMap(generalize))] } : node,
    );
    const isPlain =
      more.length === 0 &&
      children.every(({ matcher, name }) => !matcher && ["rewrite", "file_server", "root"].includes(name));
    const key = isPlain ? keyOfNodes(general) : block;
    groups.set(key, { blocks: [...(groups.get(key)?.blocks ?? []), block], children: general });
  }
  return [...groups.values()].map(({ blocks: alike, children }) =>
    alike.length === 1
      ? alike[0]
      : {
          ...directive("handle_errors", ...alike.map(({ args }) => args[0])),
          children,
          origins: alike.flatMap(({ origins }) => origins ?? []),
        },
  );
}

/** The site's `handle_errors` blocks. */
export function lowerErrors(known: AbstractState, outer: BlockContext): Node[] {
  const { version } = outer.scope;
  const steps = withoutIdle(outer.scope);
  const block = (body: Step[], inside: AbstractState, statuses: number[], codes: number[]): Node[] => {
    const context: BlockContext = {
      ...outer,
      root: outer.scope.changesRoot ? undefined : outer.root,
      status: "error",
      errorStatuses: statuses,
    };
    const children = arrange(lowerSteps(body, inside, context).items, version);
    return children.length > 0 ? [{ ...directive("handle_errors", ...codes), children }] : [];
  };
  const [step] = steps;
  const lists =
    steps.length === 1 && step.kind === "choose" && step.otherwise.length === 0
      ? step.branches.map((branch) => statusesOf(branch.when))
      : [undefined];
  const isByStatus = step?.kind === "choose" && lists.every((list) => list !== undefined);
  if (!isByStatus || !version.has("errorCodes")) return block(steps, known, isByStatus ? lists.flat() : [], []);
  const inArms = stateOfEachArm(step, known);
  return joinByStatus(
    step.branches.flatMap((branch, index) =>
      block(branch.steps, inArms[index] ?? known, lists[index], lists[index]).map((node) => ({
        ...node,
        origins: [branch.origin],
      })),
    ),
  );
}
