import { excludes, implies, split } from "../../analysis/conditions";
import { applyEffect } from "../../analysis/effects";
import type { AbstractState } from "../../analysis/abstract-state";
import { ADD_SLASH } from "../../analysis/outcomes";
import { READABLE_LIST } from "../../ir/budgets";
import { endsWithSlash, equals, exists, not, textOf, when } from "../../ir/build";
import type { RunScript, Step } from "../../ir/steps";
import { eachStep, ends, isAnswer, someStep, valuesOf } from "../../ir/walk";
import { isForPhp } from "../directives/files";
import { isDeferred, lowerHeaders, mustSkipErrors, type HeaderStep } from "../directives/headers";
import { withSearchFirst } from "../idioms/one-answer";
import { asServing } from "../idioms/serving";
import { itemOf, type Item, type Lowered } from "../layout/items";
import type { BlockContext } from "../scope";
import { lowerChoice } from "./choice";
import { onlySetsHeaders, withSlashAheadOfCaching } from "./header-runs";
import { respellForRewrite, respellPath } from "./respell";
import { enterRoot, onlyRootOf } from "./roots";
import { lowerSearch, withSearchesApart } from "./search";
import { lowerServing } from "./serving";
import { lowerSingleStep } from "./single-steps";

/** What follows a step is looked into only while it is this short. */
const MOST_FOLLOWING = READABLE_LIST / 2;

const isBackend = (step: Step): boolean => step.kind === "proxy" || step.kind === "script";

function headerItems(run: HeaderStep[], context: BlockContext): Item[] {
  return lowerHeaders(run, context.hasBackend ?? false, context).map(({ node, steps, isDeferred }) =>
    itemOf(node, {
      readsHeaders: valuesOf(steps).flatMap((value) =>
        value.kind === "responseHeader" ? value.name.toLowerCase() : [],
      ),
      headers: steps.map((step) => ({
        name: step.name.toLowerCase(),
        mayStray: step.on !== "always" && !mustSkipErrors(step),
        isDeferred,
      })),
    }),
  );
}

/** Of two deferred changes to one header, the one written first is made last. */
function inDeferredOrder(groups: Item[][]): Item[] {
  const deferred = groups.map(
    (items) =>
      new Set(
        items.flatMap(({ effects }) =>
          (effects.headers ?? []).flatMap(({ name, isDeferred }) => (isDeferred ? [name] : [])),
        ),
      ),
  );
  const clashing = groups.flatMap((_, index) =>
    deferred.some((names, other) => other !== index && [...names].some((name) => deferred[index].has(name)))
      ? [index]
      : [],
  );
  return groups.flatMap((items, index) =>
    clashing.includes(index) ? groups[clashing[clashing.length - 1 - clashing.indexOf(index)]] : items,
  );
}

function withHeaders(context: BlockContext, steps: Step[]): BlockContext {
  const headers = new Set(context.headers);
  const deferredHeaders = new Set(context.deferredHeaders);
  eachStep(steps, (step) => {
    if (step.kind !== "header") return;
    headers.add(step.name.toLowerCase());
    if (isDeferred(step, context.hasBackend ?? false)) deferredHeaders.add(step.name.toLowerCase());
  });
  return { ...context, headers, deferredHeaders };
}

/** Steps that only set headers, some of them on a condition. */
function lowerHeaderSteps(steps: Step[], known: AbstractState, outer: BlockContext): Item[] {
  const groups: Item[][] = [];
  let context = outer;
  for (let index = 0; index < steps.length;) {
    const step = steps[index];
    const length = step.kind === "choose" ? 1 : steps.slice(index).findIndex((one) => one.kind === "choose");
    const run = steps.slice(index, length < 0 ? undefined : index + length);
    groups.push(
      ...(step.kind === "choose"
        ? [lowerChoice(step, known, context).items]
        : headerItems(run as HeaderStep[], context).map((item) => [item])),
    );
    context = withHeaders(context, run);
    index += run.length;
  }
  return groups.length > MOST_FOLLOWING ? groups.flat() : inDeferredOrder(groups);
}

/** Caddy sends a header whose value is empty, which for a cookie does harm. */
function onlyWithValue(step: Step, known: AbstractState): Step {
  const mayBeEmpty =
    step.kind === "header" &&
    step.operation !== "remove" &&
    /^set-cookie$/i.test(step.name) &&
    step.value.length === 1 &&
    typeof step.value[0] === "object";
  return mayBeEmpty && !excludes(known, equals(step.value, "")) ? when(not(equals(step.value, "")), [step]) : step;
}

/** Plain FastCGI looks for no file, and PHP would run `/upload.png` for `/upload.png/x.php`. */
function refuseMissingScript(step: RunScript, known: AbstractState, context: BlockContext): Item[] {
  if (step.isApplication || step.isRemote || isForPhp(step, known) || known.textOf(step.place.path) !== undefined)
    return [];
  const { condition, yes } = split(not(exists("script", step.place)), known);
  return yes ? lowerSteps([when(condition, [{ kind: "refuse", status: 404 }])], known, context).items : [];
}

function lowerInOrder(
  steps: Step[],
  later: Step[],
  entry: AbstractState,
  outer: BlockContext,
): Lowered & { context: BlockContext; restAt?: number } {
  const items: Item[] = [];
  let known: AbstractState | undefined = entry;
  let context = outer;
  let restAt: number | undefined;
  let onSuccess: HeaderStep[] = [];
  const add = (more: Item[]): void => more.forEach((item) => items.push(item));
  for (let index = 0; known && index < steps.length; index++) {
    const step = steps[index];
    const following = steps.length - index > MOST_FOLLOWING ? undefined : [...steps.slice(index + 1), ...later];
    context.scope.origin = step.origin ?? context.scope.origin;
    const here = { ...context, following: following && outer.following && [...following, ...outer.following] };
    if (onlySetsHeaders(step)) {
      let end = index + 1;
      while (end < steps.length && onlySetsHeaders(steps[end])) end++;
      const run = steps.slice(index, end);
      const isForProxy = (one: Step): one is HeaderStep =>
        one.kind === "header" && one.on === "success" && mustSkipErrors(one);
      onSuccess =
        steps.at(-1)?.kind === "proxy" &&
        !steps.slice(end).some((one) => one.kind === "choose") &&
        !context.scope.has("headerMatch")
          ? run.filter(isForProxy)
          : [];
      add(
        lowerHeaderSteps(
          run
            .filter((one) => !onSuccess.includes(one as HeaderStep))
            .map((one) => onlyWithValue(one, known as AbstractState)),
          known,
          { ...here, following: undefined },
        ),
      );
      context = { ...withHeaders(context, run), deferredHeaders: undefined };
      index = end - 1;
    } else if (step.kind === "choose") {
      const search: ReturnType<typeof lowerSearch> = lowerSearch(
        steps.slice(index, index + MOST_FOLLOWING),
        known,
        here,
      );
      const lowered: Lowered = search ?? lowerChoice(step, known, here);
      add(lowered.items);
      if (search) index += search.count - 1;
      else if (step.branches.every((branch) => ends(branch.steps))) restAt = items.length;
      known = lowered.known;
    } else if (step.kind === "status") {
      context = { ...context, status: step.status === "own" ? undefined : step.status };
      if (
        step.status === "own" &&
        context.errorStatuses &&
        steps.at(-1)?.kind !== "proxy" &&
        !someStep(steps, isBackend)
      )
        context.status = 200;
    } else {
      if (step.kind === "script" && isForPhp(step, known)) {
        const [root, rooted] = enterRoot(step.place.root, context);
        add(root);
        context = rooted;
      }
      if (step.kind === "script") add(refuseMissingScript(step, known, context));
      if (step.kind === "proxy") add(respellPath(step, known, context));
      const own = lowerSingleStep(step, following ?? [], known, context, onSuccess);
      add(step.kind === "rewrite" ? respellForRewrite(own, here) : own);
      known = isAnswer(step) ? undefined : applyEffect(step, known);
    }
  }
  return { items, known, context, restAt };
}

/** The directives for a list of steps, in the order in which they have to run. */
export function lowerSteps(steps: Step[], entry: AbstractState, outer: BlockContext): Lowered {
  if (steps.length === 0) return { items: [], known: entry };
  const { scope } = outer;
  const isFinal = ends(steps);
  const last = steps.at(-1);
  const isSlashOnly = last?.kind === "files" && textOf(last.place.path) === "/" && implies(entry, not(endsWithSlash()));
  if (isSlashOnly) return lowerSteps(steps.with(-1, ADD_SLASH), entry, outer);
  const root = isFinal ? onlyRootOf(steps, entry) : undefined;
  const [first, rooted]: [Item[], BlockContext] = root ? enterRoot(root, outer) : [[], outer];
  const context = { ...rooted, hasBackend: (!isFinal && outer.hasBackend) || someStep(steps, isBackend) };

  const found = asServing(steps, [entry], scope.prover, scope.version);
  const serving = found && withSlashAheadOfCaching(found, entry, scope);
  const lowered = lowerInOrder(
    withSearchesApart(serving?.before ?? withSearchFirst(steps)),
    serving?.steps ?? [],
    entry,
    context,
  );
  const served = serving && lowered.known ? lowerServing(serving, lowered.known, lowered.context, lowerSteps) : [];
  const items = lowered.items
    .concat(served)
    .map((item, index) => (index === lowered.restAt ? { ...item, startsRest: true } : item));
  return { items: first.concat(items), known: serving ? undefined : lowered.known };
}
