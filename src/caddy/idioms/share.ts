import { hasCaptures, split } from "../../analysis/conditions";
import type { Knowledge } from "../../analysis/knowledge";
import { choice, knowledgeOfArms, residue } from "../../analysis/residue";
import { withoutSuffix } from "../../analysis/suffix";
import { PATH, all, equals, exists, findIndex, isPhpPath, match, not } from "../../ir/build";
import { keyOf, same } from "../../ir/keys";
import { withFields } from "../../ir/sharing";
import type { Branch, Choose, Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { armsOf, countSteps, eachStep, mapLeaves, mergeOrigins, someCondition, someStep } from "../../ir/walk";
import { literal } from "../../regex";
import { takeIndex } from "./search";
import { endsInPhp } from "./serving";

const MOST_STEPS = 120;

const asksDisk = (branch: Branch): boolean =>
  someCondition(branch.when, (one) => one.kind === "exists" && one.as !== "parent");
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
  const files = [...new Map(endings(search, "files").map(({ steps }) => [keyOf(steps), steps])).values()]
    .slice(-3)
    .reverse();
  const script = endings(search, "script").at(-1);
  if (files.length === 0 || !script) return script ? [script.steps] : files;
  const ignoresCase = (when: Condition): boolean => when.kind === "match" && when.pattern.source.startsWith("(?i)");
  const conditions = [
    ...phpConditions.filter(ignoresCase),
    isPhpPath(),
    ...phpConditions.filter((when) => !ignoresCase(when)),
    ...(script.path ? [equals([PATH], script.path)] : []),
  ];
  return [
    ...files.flatMap((steps) => conditions.map((when) => choice([{ when, steps: script.steps }], steps))),
    ...files,
  ];
}

/** The search as rewrites alone, followed once by what then answers. */
function shareEnding(search: Step[], known: Knowledge, phpConditions: Condition[]): Step[] | undefined {
  let best: { before: Step[]; ending: Step[]; uses: number } | undefined;
  for (const ending of sharedEndings(search, phpConditions)) {
    const stripped = withoutSuffix(search, ending, known);
    if (!stripped || stripped.uses <= (best?.uses ?? 0)) continue;
    const onlyLooks = !someStep(stripped.steps, (step) => !["choose", "rewrite", "refuse"].includes(step.kind));
    if (stripped.uses > 1 || onlyLooks || (!someStep(ending, isSetting) && ending[0].kind !== "script"))
      best = { before: stripped.steps, ending, uses: stripped.uses };
    if (best && !someStep(best.before, (step) => step.kind === "script" || step.kind === "files")) break;
  }
  return best && [...indexLast(best.before, best.ending, known), ...best.ending];
}

/** Moves the search for an index file out of the branch for folders, to a step of its own at the end. */
function indexLast(steps: Step[], ending: Step[], known: Knowledge): Step[] {
  const files = endings(ending, "files")[0]?.steps.at(-1);
  const index = steps.length === 1 && files?.kind === "files" ? takeIndex(steps[0], files.place, known) : undefined;
  return index && files?.kind === "files" ? [...index.steps, findIndex(files.place, index.names, [])] : steps;
}

/** The rest runs an existing script as the branch does. A missing one then goes where any missing file goes, as with `php_fastcgi`. */
function isRunByRest({ when, steps }: Branch, rest: Step[], inside: Knowledge): boolean {
  const last = steps.at(-1);
  if (last?.kind !== "script" || last.isRemote || hasCaptures(when)) return false;
  const takesPathInfo = inside.decide(inside.path, literal(".php", "suffix", true)) !== true;
  if (takesPathInfo && !endsInPhp(rest)) return false;
  const { yes } = split(all(exists("file", last.place), not(match([PATH], literal("/.ht", "within")))), inside);
  return yes !== undefined && same(residue(rest, yes).steps, steps);
}

/** The little that a branch does beyond what the rest would do for its requests, if that is all. */
function beyondRest(branch: Branch, rest: Step[], inside: Knowledge): Step[] | undefined {
  const stripped = countSteps(branch.steps) <= MOST_STEPS ? withoutSuffix(branch.steps, rest, inside) : undefined;
  const isLittle =
    stripped?.uses &&
    stripped.steps.length <= 1 &&
    !someStep(stripped.steps, (step) => !["choose", "header", "redirect"].includes(step.kind));
  return isLittle ? choice([{ ...branch, steps: stripped.steps }], []) : undefined;
}

const ahead = (branch: Branch, rest: Step[]): Step[] =>
  rest.length === 1 && rest[0].kind === "choose" && !isPhpOrFile(rest[0])
    ? [{ ...rest[0], branches: [branch, ...rest[0].branches] }]
    : [{ kind: "choose", branches: [branch], otherwise: rest }];

const isPhpOrFile = ({ branches, otherwise }: Choose): boolean =>
  branches.length === 1 && branches[0].steps.at(-1)?.kind === "script" && otherwise.at(-1)?.kind === "files";

/** Lets each branch fall into the rest of the choice, where that does most or all of its work. */
function fallingThrough(branches: Branch[], ending: Step[], known: Knowledge): Step[] {
  const knowledge = knowledgeOfArms({ kind: "choose", branches, otherwise: [] }, known);
  let rest = ending;
  for (const [index, branch] of [...branches.entries()].reverse()) {
    const inside = knowledge[index];
    if (inside && isRunByRest(branch, rest, inside)) {
      rest = mapLeaves(rest, (step) => [
        step.kind === "script" ? { ...step, origin: mergeOrigins(branch.origin, step.origin) } : step,
      ]);
      continue;
    }
    const little = inside && beyondRest(branch, rest, inside);
    rest = little ? [...little, ...rest] : ahead(branch, rest);
  }
  return rest;
}

function shareInChoice(step: Choose, known: Knowledge, phpConditions: Condition[]): Step[] {
  const knowledge = knowledgeOfArms(step, known);
  const start = step.branches.findLastIndex((branch) => !asksDisk(branch)) + 1;
  const inArm = (steps: Step[], index: number): Step[] => {
    const inside = knowledge[index];
    return inside ? share(steps, inside, phpConditions) : steps;
  };
  const branches = (list: Branch[]): Branch[] =>
    list.map((branch, index) => withFields(branch, { steps: inArm(branch.steps, index) }));
  const search = choice(step.branches.slice(start), step.otherwise);
  const head = step.branches.slice(0, start);
  const atSearch =
    start < step.branches.length && countSteps(search) <= MOST_STEPS
      ? knowledgeOfArms({ ...step, branches: head }, known).at(-1)
      : undefined;
  const shared = atSearch && shareEnding(search, atSearch, phpConditions);
  const [kept, rest] = shared
    ? [branches(head), shared]
    : [branches(step.branches), inArm(step.otherwise, step.branches.length)];
  if (kept.length === 0) return rest;
  return kept.length <= MOST_STEPS && (shared || rest !== step.otherwise)
    ? fallingThrough(kept, rest, known)
    : [{ ...step, branches: kept, otherwise: rest }];
}

function share(steps: Step[], entry: Knowledge, phpConditions: Condition[]): Step[] {
  const last = steps.at(-1);
  if (last?.kind !== "choose" || !someStep([last], (step) => step.kind === "choose" && step.branches.some(asksDisk)))
    return steps;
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
      if (branch.steps.at(-1)?.kind === "script" && !asksDisk(branch) && !hasCaptures(branch.when))
        phpConditions.push(branch.when);
    }
  });
  return share(steps, known, phpConditions.slice(0, 4));
}
