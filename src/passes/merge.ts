import { excludes, hasCaptures, split } from "../analysis/conditions";
import { applyEffect, foldStep } from "../analysis/effects";
import type { AbstractState } from "../analysis/abstract-state";
import { chain, choice, narrowChoice, type Specialised } from "../analysis/specialise";
import { HANDFUL, READABLE_LIST } from "../ir/budgets";
import { all, any } from "../ir/build";
import { keyOf, same } from "../ir/keys";
import type { Branch, Choose, Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { conjunctsOf, isAnswer, isWholePath, mergeOrigins, valuesOfTemplate } from "../ir/walk";

const isAboutPath = (condition: Condition): boolean =>
  condition.kind === "any"
    ? condition.conditions.every(isAboutPath)
    : condition.kind === "match" && isWholePath(condition.subject);

/** They all test one captured part of the path, as the folders below a pattern's alias do. */
const areAboutCapture = ([first, ...others]: Condition[]): boolean =>
  first.kind === "match" &&
  valuesOfTemplate(first.subject).some(({ kind }) => kind === "capture") &&
  others.every((one) => one.kind === "match" && same(one.subject, first.subject));

/** One condition for both, if it is no harder to read than the two. */
export function either(a: Condition, b: Condition): Condition | undefined {
  const shared = new Set(
    conjunctsOf(a)
      .map(keyOf)
      .filter((key) => conjunctsOf(b).some((one) => keyOf(one) === key)),
  );
  const [onlyA, onlyB] = [a, b].map((one) => all(...conjunctsOf(one).filter((part) => !shared.has(keyOf(part)))));
  const joined = any(onlyA, onlyB);
  const isShort =
    joined.kind !== "any" ||
    ((isAboutPath(joined) || areAboutCapture(joined.conditions)) && joined.conditions.length <= HANDFUL);
  if (!isShort || hasCaptures(a) || hasCaptures(b)) return undefined;
  return all(joined, ...conjunctsOf(a).filter((part) => shared.has(keyOf(part))));
}

/** Joins branches that do the same, where no branch between them could take a request from the later one. */
function mergeEqual(step: Choose, known: AbstractState): Branch[] {
  const merged: Branch[] = [];
  for (const branch of step.branches) {
    const index = merged.findLastIndex((earlier) => same(earlier.steps, branch.steps));
    const when = index >= 0 ? either(merged[index].when, branch.when) : undefined;
    const between = when ? merged.slice(index + 1) : [];
    const inBranch = between.length > 0 ? split(branch.when, known).yes : undefined;
    if (when && between.every((other) => excludes(inBranch, other.when))) {
      merged[index] = { when, steps: branch.steps, origin: mergeOrigins(merged[index].origin, branch.origin) };
    } else merged.push(branch);
  }
  return merged;
}

/** `a and b` followed by `a` becomes one branch for `a`, with the choice on `b` inside it. */
function nestNarrower(step: Choose, known: AbstractState): Branch[] {
  const nested: Branch[] = [];
  for (const branch of step.branches) {
    const key = keyOf(branch.when);
    const start = nested.findLastIndex((earlier) => !conjunctsOf(earlier.when).some((part) => keyOf(part) === key)) + 1;
    const inside =
      start < nested.length && isAboutPath(branch.when) && !hasCaptures(branch.when) && split(branch.when, known).yes;
    if (!inside) {
      nested.push(branch);
      continue;
    }
    const narrower = nested.splice(start).map((earlier) => ({
      ...earlier,
      when: all(...conjunctsOf(earlier.when).filter((part) => keyOf(part) !== key)),
    }));
    nested.push({ ...branch, steps: mergeBranches(choice(narrower, branch.steps), inside).steps });
  }
  return nested;
}

const onChoice = (steps: Step[], change: (step: Choose) => Step[]): Step[] =>
  steps.length === 1 && steps[0].kind === "choose" ? change(steps[0]) : steps;

function simplifyChoice(step: Choose, known: AbstractState): Step[] {
  if (step.branches.length > READABLE_LIST) return [step];
  const nested = choice(nestNarrower(step, known), step.otherwise);
  return onChoice(nested, (next) => choice(mergeEqual(next, known), next.otherwise));
}

/** Prunes the steps by what is known, and says each thing once where branches repeat each other. */
export function mergeBranches(steps: Step[], entry: AbstractState): Specialised {
  const left: Step[] = [];
  let known: AbstractState | undefined = entry;
  for (const step of chain(steps)) {
    if (!known) break;
    const before: AbstractState = known;
    if (step.kind === "choose") {
      const narrowed = narrowChoice(step, before, mergeBranches);
      for (const one of onChoice(narrowed.steps, (next) => simplifyChoice(next, before))) left.push(one);
      known = narrowed.known;
      continue;
    }
    const folded = foldStep(step, before);
    if (folded) left.push(folded);
    if (folded) known = isAnswer(folded) ? undefined : applyEffect(folded, before);
  }
  return { steps: chain(left), known };
}
