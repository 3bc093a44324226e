import { excludes, hasCaptures, split } from "../analysis/conditions";
import { applyEffect, foldStep } from "../analysis/effects";
import type { Knowledge } from "../analysis/knowledge";
import { chain, choice, knowledgeOfArms, narrowChoice, residue, type Residue } from "../analysis/residue";
import { withoutSuffix } from "../analysis/suffix";
import { all, any, exists, not } from "../ir/build";
import { keyOf, same } from "../ir/keys";
import type { Branch, Choose, Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { conjunctsOf, countSteps, ends, isAnswer, isWholePath, mergeOrigins, someCondition } from "../ir/walk";

/** Comparing every branch with every other is for choices that a person could read. */
const MOST_BRANCHES = 80;
const MOST_STEPS = 400;
const MOST_ALTERNATIVES = 12;

const isAboutPath = (condition: Condition): boolean =>
  condition.kind === "any"
    ? condition.conditions.every(isAboutPath)
    : condition.kind === "match" && isWholePath(condition.subject);

/** One condition for both, if it is no harder to read than the two. */
function either(a: Condition, b: Condition): Condition | undefined {
  const shared = new Set(
    conjunctsOf(a)
      .map(keyOf)
      .filter((key) => conjunctsOf(b).some((one) => keyOf(one) === key)),
  );
  const [onlyA, onlyB] = [a, b].map((one) => all(...conjunctsOf(one).filter((part) => !shared.has(keyOf(part)))));
  const joined = any(onlyA, onlyB);
  const isShort = joined.kind !== "any" || (isAboutPath(joined) && joined.conditions.length <= MOST_ALTERNATIVES);
  if (!isShort || hasCaptures(a) || hasCaptures(b)) return undefined;
  return all(joined, ...conjunctsOf(a).filter((part) => shared.has(keyOf(part))));
}

/** Joins branches that do the same, where no branch between them could take a request from the later one. */
function mergeEqual(step: Choose, known: Knowledge): Branch[] {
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

/** Drops each branch whose requests would be treated the same by the rest of the choice. */
function dropRedundant(step: Choose, known: Knowledge): Step[] {
  const knowledge = knowledgeOfArms(step, known);
  let kept: Branch[] = [];
  for (const [index, branch] of [...step.branches.entries()].reverse()) {
    const inBranch = knowledge[index];
    if (!inBranch) continue;
    const lastKind = branch.steps.at(-1)?.kind;
    const mayAgree =
      lastKind !== "redirect" ||
      [...kept.map((other) => other.steps), step.otherwise].some((arm) => same(arm, branch.steps));
    const isRedundant =
      mayAgree &&
      !hasCaptures(branch.when) &&
      same(residue(choice(kept, step.otherwise), inBranch).steps, branch.steps);
    if (!isRedundant) kept = [branch, ...kept];
  }
  return choice(kept, step.otherwise);
}

/** Where an empty branch only keeps requests from one later branch, that branch can say so itself. */
function dropEmpty(step: Choose, known: Knowledge): Step[] {
  const index = step.branches.findIndex((branch) => branch.steps.length === 0 && !hasCaptures(branch.when));
  if (index < 0 || step.otherwise.length > 0) return [step];
  const empty = step.branches[index];
  const inEmpty = split(empty.when, known).yes;
  const shadowed = new Set(
    step.branches.slice(index + 1).filter((branch) => branch.steps.length > 0 && !excludes(inEmpty, branch.when)),
  );
  if (shadowed.size > 1) return [step];
  const branches = step.branches.flatMap((branch) => {
    if (shadowed.has(branch))
      return [
        { ...branch, when: all(not(empty.when), branch.when), origin: mergeOrigins(empty.origin, branch.origin) },
      ];
    return branch === empty ? [] : [branch];
  });
  return onChoice(choice(branches, []), (next) => dropEmpty(next, known));
}

/** `a and b` followed by `a` becomes one branch for `a`, with the choice on `b` inside it. */
function nestNarrower(step: Choose, known: Knowledge): Branch[] {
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

/** A test that only refuses a missing file with 404 is needless ahead of a step that does the same. */
function dropMissingTest(step: Choose, known: Knowledge): Step[] {
  const last = step.branches[step.branches.length - 1];
  const [test, found, missing] =
    last.when.kind === "not"
      ? [last.when.condition, step.otherwise, last.steps]
      : [last.when, last.steps, step.otherwise];
  const answer = found.at(-1);
  const isNotFound = missing.length === 1 && missing[0].kind === "refuse" && missing[0].status === 404;
  if (
    !isNotFound ||
    test.kind !== "exists" ||
    test.as !== "file" ||
    answer?.kind !== "files" ||
    !same(answer.place, test.place)
  )
    return [step];
  const before = knowledgeOfArms({ ...step, branches: step.branches.slice(0, -1) }, known).at(-1);
  const isQuiet = found.slice(0, -1).every((one) => one.kind === "header" && one.on !== "always");
  return isQuiet && excludes(before, exists("folder", test.place)) ? choice(step.branches.slice(0, -1), found) : [step];
}

const asksDisk = (branch: Branch): boolean => someCondition(branch.when, (one) => one.kind === "exists");

/** Lets the earlier branches fall into the later ones, where unrolling a restart has copied those into them. */
function shareLaterBranches(step: Choose, known: Knowledge): Step[] {
  if (ends([step])) return [step];
  const { branches } = step;
  const firstOpen = branches.findIndex((branch) => !ends(branch.steps));
  const last = branches.length - (step.otherwise.length > 0 ? 0 : 1);
  for (let cut = Math.max(firstOpen + 1, last - 6, 1); firstOpen >= 0 && cut <= last; cut++) {
    const suffix = choice(branches.slice(cut), step.otherwise);
    const stripped = withoutSuffix(
      [{ kind: "choose", branches: branches.slice(0, cut), otherwise: suffix }],
      suffix,
      known,
    );
    const isFallback =
      cut === branches.length - 1 &&
      step.otherwise.length === 0 &&
      asksDisk(branches[cut]) &&
      !asksDisk(branches[cut - 1]);
    if (stripped && (stripped.uses > 1 || isFallback) && countSteps(stripped.steps) < countSteps([step]))
      return [...onChoice(stripped.steps, (head) => simplifyChoice(head, known)), ...suffix];
  }
  return [step];
}

const onChoice = (steps: Step[], change: (step: Choose) => Step[]): Step[] =>
  steps.length === 1 && steps[0].kind === "choose" ? change(steps[0]) : steps;

function simplifyChoice(step: Choose, known: Knowledge): Step[] {
  if (step.branches.length > MOST_BRANCHES) return [step];
  const isSmall = countSteps([step]) <= MOST_STEPS;
  let steps = dropMissingTest(step, known);
  steps = onChoice(steps, (next) => choice(nestNarrower(next, known), next.otherwise));
  steps = isSmall ? onChoice(steps, (next) => dropRedundant(next, known)) : steps;
  steps = onChoice(steps, (next) => choice(mergeEqual(next, known), next.otherwise));
  steps = isSmall ? onChoice(steps, (next) => shareLaterBranches(next, known)) : steps;
  return onChoice(steps, (next) => dropEmpty(next, known));
}

/** Prunes the steps by what is known, and says each thing once where branches repeat each other. */
export function mergeBranches(steps: Step[], entry: Knowledge): Residue {
  const left: Step[] = [];
  let known: Knowledge | undefined = entry;
  for (const step of chain(steps)) {
    if (!known) break;
    const before: Knowledge = known;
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
