import { hasCaptures, split } from "../../ir/analysis/conditions";
import type { Knowledge } from "../../ir/analysis/knowledge";
import { choice, knowledgeOfArms, residue } from "../../ir/analysis/residue";
import { withoutSuffix } from "../../ir/analysis/suffix";
import { PATH, all, equals, exists, isPhpPath, match, not } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Branch, Choose, Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { armsOf, countSteps, eachStep, mergeOrigins, originsOf, someCondition, someStep } from "../../ir/walk";
import { literal } from "../../regex";

const MOST_STEPS = 120;

const asksDisk = (branch: Branch): boolean => someCondition(branch.when, (one) => one.kind === "exists" && one.as !== "parent");
const isSetting = (step: Step): boolean => step.kind === "header" || step.kind === "limitBody";

interface Ending {
  steps: Step[];
  /** The path, where a rewrite has just fixed it. */
  path?: string;
}

/** Each way's last step of that kind, with the settings just before it. */
function endings(steps: Step[], kind: Step["kind"]): Ending[] {
  const last = steps.at(-1);
  if (last?.kind === "choose") return armsOf(last).flatMap((arm) => endings(arm, kind));
  if (last?.kind !== kind) return [];
  const start = steps.slice(0, -1).findLastIndex((step) => !isSetting(step));
  const before = steps[start];
  const [path] = before?.kind === "rewrite" && before.path?.length === 1 ? before.path : [];
  return [{ steps: steps.slice(start + 1), path: typeof path === "string" ? path : undefined }];
}

/** The endings that a search for a file might share: PHP or else the file, or just one of them. */
function sharedEndings(search: Step[], phpConditions: Condition[]): Step[][] {
  const [files] = endings(search, "files");
  const script = endings(search, "script").at(-1);
  if (!files || !script) return files || script ? [(files ?? script).steps] : [];
  const conditions = [isPhpPath(), ...phpConditions, ...(script.path ? [equals([PATH], script.path)] : [])];
  return [...conditions.map((when) => choice([{ when, steps: script.steps }], files.steps)), files.steps];
}

/** The search as rewrites alone, followed once by what then answers. */
function shareEnding(search: Step[], known: Knowledge, phpConditions: Condition[]): Step[] | undefined {
  let best: { steps: Step[]; uses: number } | undefined;
  for (const ending of sharedEndings(search, phpConditions)) {
    const stripped = withoutSuffix(search, ending, known);
    if (!stripped || stripped.uses <= (best?.uses ?? 0)) continue;
    const onlyLooks = !someStep(stripped.steps, (step) => !["choose", "rewrite", "refuse"].includes(step.kind));
    if (stripped.uses > 1 || onlyLooks || (ending.length === 1 && ending[0].kind === "files")) best = { steps: [...stripped.steps, ...ending], uses: stripped.uses };
    if (best && onlyLooks) break;
  }
  return best?.steps;
}

/**
 * Drops a branch for PHP files when the rest of the choice runs them in the same way. What changes is that a script
 * which does not exist goes where any missing file goes, as it does with `php_fastcgi`.
 */
function withoutPhpBranches(branches: Branch[], rest: Step[], known: Knowledge): Step[] {
  const knowledge = knowledgeOfArms({ kind: "choose", branches, otherwise: [] }, known);
  let kept: Branch[] = [];
  let ending = rest;
  for (const [index, branch] of [...branches.entries()].reverse()) {
    const last = branch.steps.at(-1);
    const inBranch = knowledge[index];
    const isThere = last?.kind === "script" && inBranch && !hasCaptures(branch.when) && split(all(exists("file", last.place), not(match([PATH], literal("/.ht", "within")))), inBranch).yes;
    const isNeedless = isThere && same(residue([{ kind: "choose", branches: kept, otherwise: ending }], isThere).steps, branch.steps);
    if (!isNeedless) kept = [branch, ...kept];
    else ending = ending.with(-1, { ...(ending.at(-1) as Step), origin: mergeOrigins(branch.origin, ending.at(-1)?.origin, ...originsOf(branch.steps)) });
  }
  return kept.length > 0 ? [{ kind: "choose", branches: kept, otherwise: ending }] : ending;
}

function shareInChoice(step: Choose, known: Knowledge, phpConditions: Condition[]): Step[] {
  const knowledge = knowledgeOfArms(step, known);
  const start = step.branches.findLastIndex((branch) => !asksDisk(branch)) + 1;
  const inArm = (steps: Step[], index: number): Step[] => {
    const inside = knowledge[index];
    return inside ? share(steps, inside, phpConditions) : steps;
  };
  const branches = (list: Branch[]): Branch[] => list.map((branch, index) => ({ ...branch, steps: inArm(branch.steps, index) }));
  const search = choice(step.branches.slice(start), step.otherwise);
  const head = step.branches.slice(0, start);
  const atSearch = start < step.branches.length && countSteps(search) <= MOST_STEPS ? knowledgeOfArms({ ...step, branches: head }, known).at(-1) : undefined;
  const shared = atSearch && shareEnding(search, atSearch, phpConditions);
  const [kept, rest] = shared ? [branches(head), shared] : [branches(step.branches), inArm(step.otherwise, step.branches.length)];
  const mayRunPhp = kept.length <= MOST_STEPS && someStep(rest, (one) => one.kind === "script");
  return mayRunPhp ? withoutPhpBranches(kept, rest, known) : kept.length > 0 ? [{ ...step, branches: kept, otherwise: rest }] : rest;
}

function share(steps: Step[], entry: Knowledge, phpConditions: Condition[]): Step[] {
  const last = steps.at(-1);
  if (last?.kind !== "choose" || !someStep([last], (step) => step.kind === "choose" && step.branches.some(asksDisk))) return steps;
  if (!someStep([last], (step) => step.kind === "files" || step.kind === "script")) return steps;
  const { known } = residue(steps.slice(0, -1), entry);
  return known ? [...steps.slice(0, -1), ...shareInChoice(last, known, phpConditions)] : steps;
}

/**
 * nginx's `try_files` and `index` unroll into a tree with an answer at each leaf. This gives such trees the shape that
 * Apache's rules have by themselves, and that Caddy has directives for: first find the file, then run or send it.
 */
export function shareAnswers(steps: Step[], known: Knowledge): Step[] {
  const phpConditions: Condition[] = [];
  eachStep(steps, (step) => {
    if (step.kind !== "choose" || phpConditions.length >= 4) return;
    for (const branch of step.branches) {
      if (branch.steps.at(-1)?.kind === "script" && !asksDisk(branch) && !hasCaptures(branch.when)) phpConditions.push(branch.when);
    }
  });
  return share(steps, known, phpConditions.slice(0, 4));
}
