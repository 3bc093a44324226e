// `try_files` answers anew for each name that it finds. As one choice before one answer, the names are a search again.
import { choice } from "../../analysis/specialise";
import { READABLE_LIST } from "../../ir/budgets";
import { PATH } from "../../ir/build";
import { same } from "../../ir/keys";
import { isLookup } from "../../ir/lookups";
import type { Branch, Step } from "../../ir/steps";
import { asksDisk, ends, isWholePath } from "../../ir/walk";

const onlyLooks = (step: Step): boolean => step.kind === "rewrite" || isLookup(step);

/** The flat steps, with the branches that end in their last step joined to it. Undefined where there are none. */
export function withOneAnswer(steps: Step[]): Step[] | undefined {
  const answer = steps.at(-1);
  const index = steps.slice(0, -1).findLastIndex((step) => !onlyLooks(step));
  const step = steps[index];
  if (step?.kind !== "choose" || step.otherwise.length > 0 || !step.branches.every((one) => ends(one.steps)))
    return undefined;
  const joins = ({ when, steps: own }: Branch): boolean =>
    asksDisk(when) && same(own.at(-1), answer) && own.slice(0, -1).every(onlyLooks);
  const start = step.branches.findLastIndex((branch) => !joins(branch)) + 1;
  if (start === step.branches.length) return undefined;
  const branches = step.branches.slice(start).map((branch) => ({ ...branch, steps: branch.steps.slice(0, -1) }));
  const search: Step = { kind: "choose", branches, otherwise: steps.slice(index + 1, -1) };
  const joined = [...steps.slice(0, index), ...choice(step.branches.slice(0, start), []), search, ...steps.slice(-1)];
  return withOneAnswer(joined) ?? joined;
}

/** The name that a branch looks for, if all it does is to answer with that file. */
function answerFor({ when: test, steps }: Branch): Step | undefined {
  const [answer, [move, ...more]] = [steps.at(-1), steps.slice(0, -1)];
  if (test.kind !== "exists" || test.as !== "file" || answer?.kind !== "files" || more.length > 0) return undefined;
  const name = move ? move.kind === "rewrite" && !move.query && move.path : [PATH];
  return isWholePath(answer.place.path) && same(test.place, { ...answer.place, path: name }) ? answer : undefined;
}

/** Where something else takes the misses: the search, and then one answer for whichever file it has found. */
export function withSearchFirst(steps: Step[]): Step[] {
  return steps.flatMap((step) => {
    const branches =
      step.kind === "choose" && step.otherwise.length === 0 && step.branches.length <= READABLE_LIST
        ? step.branches
        : [];
    const start = branches.findIndex((branch) => branch.steps.length === 1 && answerFor(branch));
    const answer = start < 0 ? undefined : answerFor(branches[start]);
    if (!answer || same(answer, steps.at(-1))) return [step];
    const length = branches.slice(start).findIndex((branch) => !same(answerFor(branch), answer));
    const run = branches.slice(start, length < 0 ? undefined : start + length);
    if (run.length < 2) return [step];
    return [
      ...choice(branches.slice(0, start), []),
      {
        kind: "choose",
        branches: run.map((branch) => ({ ...branch, steps: branch.steps.slice(0, -1) })),
        otherwise: [],
      },
      ...choice([run[0], ...branches.slice(start + run.length)], []),
    ];
  });
}
