import { HANDFUL } from "../ir/budgets";
import { memoizedWeakly } from "../regex";
import { PATH, all, not } from "../ir/build";
import { same } from "../ir/keys";
import type { Branch, Choose, Step } from "../ir/steps";
import { ends, isAnswer, isCertain, mergeOrigins, someStep } from "../ir/walk";
import { hasCaptures, split } from "./conditions";
import { applyEffect, foldStep } from "./effects";
import { join } from "./join";
import type { AbstractState } from "./abstract-state";
import { nextCandidate } from "./prefix-index";
import { isSelfContained, roughlyAfter } from "./summary";

/** Steps as they remain for certain requests, and what is known after them; nothing, if no request gets past. */
export interface Specialised {
  steps: Step[];
  known?: AbstractState;
}

/** Puts the branch's origin on its first step, for when the branch itself goes. */
export function unwrap({ steps, origin }: Branch): Step[] {
  const [first, ...rest] = steps;
  if (!first || !origin) return steps;
  if (first.kind !== "choose") return [{ ...first, origin: mergeOrigins(origin, first.origin) }, ...rest];
  const [lead, ...others] = first.branches;
  return [{ ...first, branches: [{ ...lead, origin: mergeOrigins(origin, lead.origin) }, ...others] }, ...rest];
}

const isLoneChoice = (steps: Step[]): steps is [Choose] => steps.length === 1 && steps[0].kind === "choose";

/** A choice in its plainest form, which may be no choice at all. */
export function choice(given: Branch[], fallback: Step[]): Step[] {
  const branches = isLoneChoice(fallback) ? given.concat(fallback[0].branches) : [...given];
  const otherwise = isLoneChoice(fallback) ? fallback[0].otherwise : fallback;
  for (let last = branches.at(-1); last; last = branches.at(-1)) {
    const isIdle = last.steps.length === otherwise.length && same(last.steps, otherwise);
    if (!isIdle || hasCaptures(last.when)) break;
    branches.pop();
  }
  const last = branches.at(-1);
  if (!last) return otherwise;
  if (otherwise.length === 0 && isLoneChoice(last.steps) && !isCertain(last.when)) {
    const [inner] = last.steps;
    if (inner.branches.length === 1 && inner.otherwise.length === 0) {
      const [{ when, steps, origin }] = inner.branches;
      branches[branches.length - 1] = { when: all(last.when, when), steps, origin: mergeOrigins(last.origin, origin) };
    }
  } else if (last.steps.length === 0 && !hasCaptures(last.when)) {
    return choice([...branches.slice(0, -1), { when: not(last.when), steps: otherwise, origin: last.origin }], []);
  }
  return [{ kind: "choose", branches, otherwise }];
}

const onlyEndsRequests = (step: Step): step is Choose =>
  step.kind === "choose" && step.otherwise.length === 0 && step.branches.every((branch) => ends(branch.steps));

/** Makes one choice of each run of choices that either end the request or do nothing, with what follows as its `otherwise`. */
export function chain(steps: Step[]): Step[] {
  let rest: Step[] = [];
  let end = steps.length;
  for (let index = steps.length - 2; index >= 0; index--) {
    if (!onlyEndsRequests(steps[index])) continue;
    const last = index;
    while (index > 0 && onlyEndsRequests(steps[index - 1])) index--;
    const branches = steps.slice(index, last + 1).flatMap((step) => (step as Choose).branches);
    rest = choice(branches, steps.slice(last + 1, end).concat(rest));
    end = index;
  }
  return end === steps.length ? steps : steps.slice(0, end).concat(rest);
}

/** In a longer choice, a branch that only redirects or refuses is looked into once, when restarts are resolved. */
const LONG_CHOICE = 300;

/** So little is known of the path that it rules out nothing in a long list. */
const isOpen = (known: AbstractState): boolean =>
  known.prefixOf(known.path).length <= 1 && known.suffixOf(known.path) === "" && known.textOf([PATH]) === undefined;

const isLongAndOpen = (step: Choose, known: AbstractState): boolean =>
  step.branches.length > LONG_CHOICE && isOpen(known);

const isDismissal = ({ steps }: Branch): boolean =>
  steps.length === 1 && (steps[0].kind === "redirect" || steps[0].kind === "refuse");

const listOf = memoizedWeakly((branches: Branch[]): Choose => ({ kind: "choose", branches, otherwise: [] }));

/** Drops the branches of a choice that cannot be taken, and has `run` work on the others. */
export function narrowChoice(
  step: Choose,
  entry: AbstractState,
  run: (steps: Step[], known: AbstractState) => Specialised,
  isFirstLook = false,
): Specialised {
  const isHurried = !isFirstLook && isLongAndOpen(step, entry);
  const list = isHurried && entry.crowd.size > 0 && listOf(step.branches);
  if (list && isSelfContained(list) && !someStep([list], ({ kind }) => kind === "leave")) {
    const { steps, known } = run(step.otherwise, entry);
    const moved = step.branches.every((branch) => ends(branch.steps)) ? undefined : roughlyAfter([list], entry);
    return { steps: choice(step.branches, steps), known: join(entry, [moved, known]) };
  }
  const branches: Branch[] = [];
  const ways: (AbstractState | undefined)[] = [];
  let otherwise: Step[] = [];
  let rest: AbstractState | undefined = entry;
  for (
    let index = nextCandidate(step.branches, 0, entry);
    rest && index < step.branches.length;
    index = nextCandidate(step.branches, index + 1, entry)
  ) {
    const branch = step.branches[index];
    if (isHurried && isDismissal(branch)) {
      branches.push(branch);
      continue;
    }
    const { condition, yes, no }: ReturnType<typeof split> = split(branch.when, rest);
    rest = no;
    if (!yes) continue;
    const { steps, known } = run(branch.steps, yes);
    ways.push(known);
    if (!no && !hasCaptures(condition)) otherwise = unwrap({ ...branch, steps });
    else branches.push({ when: condition, steps, origin: branch.origin });
  }
  if (rest) {
    const { steps, known } = run(step.otherwise, rest);
    otherwise = steps;
    ways.push(known);
  }
  return { steps: branches.length > 0 ? choice(branches, otherwise) : otherwise, known: join(entry, ways) };
}

/** The idioms ask again and again what is left of one choice, mostly in the same state. */
const lastLook = memoizedWeakly((_: Choose): { entry?: AbstractState; result?: Specialised } => ({}));

function specialisedChoice(step: Choose, entry: AbstractState): Specialised {
  const last = lastLook(step);
  if (last.entry !== entry) [last.result, last.entry] = [narrowChoice(step, entry, specialise), entry];
  return last.result as Specialised;
}

/** What remains of steps without jumps for the requests that `entry` describes. */
export function specialise(steps: Step[], entry: AbstractState): Specialised {
  const list = entry.crowd.size > 0 && steps.length > LONG_CHOICE && isOpen(entry) ? steps.slice(0, -HANDFUL) : [];
  if (list.length > 0 && list.every((step) => step.kind === "choose" && isSelfContained(step) && !ends([step]))) {
    const rest = specialise(steps.slice(-HANDFUL), roughlyAfter(list, entry));
    return { ...rest, steps: chain(list.concat(rest.steps)) };
  }
  const left: Step[] = [];
  let known: AbstractState | undefined = entry;
  for (let index = nextCandidate(steps, 0, entry); known && index < steps.length;) {
    const step = steps[index];
    if (step.kind === "choose") {
      const result = specialisedChoice(step, known);
      for (const one of result.steps) left.push(one);
      known = result.known;
    } else {
      const folded = foldStep(step, known);
      if (folded) left.push(folded);
      if (folded) known = isAnswer(folded) || folded.kind === "leave" ? undefined : applyEffect(folded, known);
    }
    index = known ? nextCandidate(steps, index + 1, known) : index;
  }
  return { steps: chain(left), known };
}

/** What is known inside each branch of a choice, and then inside `otherwise`. */
export function stateOfEachArm(step: Choose, entry: AbstractState): (AbstractState | undefined)[] {
  let rest: AbstractState | undefined = entry;
  const isHurried = isLongAndOpen(step, entry);
  const arms = step.branches.map((branch) => {
    if (isHurried && isDismissal(branch)) return rest;
    const parts: Partial<ReturnType<typeof split>> = rest ? split(branch.when, rest) : {};
    rest = parts.no;
    return parts.yes;
  });
  return [...arms, rest];
}

/** The steps with what follows a row of guards taken out of their `otherwise`, and neighbouring guards as one choice. */
export function flattened(steps: Step[], flat: Step[] = []): Step[] {
  for (const step of steps) {
    if (step.kind !== "choose" || !step.branches.every((branch) => ends(branch.steps))) {
      flat.push(step);
      continue;
    }
    const earlier = flat.length > 0 && onlyEndsRequests(flat.at(-1) as Step) ? (flat.pop() as Choose).branches : [];
    flat.push({ kind: "choose", branches: earlier.concat(step.branches), otherwise: [] });
    flattened(step.otherwise, flat);
  }
  return flat;
}
