// The host site looks for a folder's index file and adds its slash by itself.
import { implies } from "../../analysis/conditions";
import type { AbstractState } from "../../analysis/abstract-state";
import { choice, stateOfEachArm, specialise } from "../../analysis/specialise";
import { endsWithSlash, PATH, textOf } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Branch, Step } from "../../ir/steps";
import { conjunctsOf, isAnswer, someStep } from "../../ir/walk";
import { isToHost } from "./host";

export interface HostFolders {
  root: string;
  /** The index files that the host site is taken to look for. */
  indexNames: string[];
}

const asksFor = ({ when }: Branch, as: "file" | "folder", root: string): boolean =>
  conjunctsOf(when).some((one) => one.kind === "exists" && one.as === as && textOf(one.place.root) === root);

const reachesHostUnchanged = (steps: Step[]): boolean =>
  !someStep(steps, (step) => step.kind === "rewrite" || (isAnswer(step) && !isToHost(step)));

/** Whether the request fares the same without the branch, which leads to `taken` where its absence leads to `skipped`. */
function isHostsWork(
  branch: Branch,
  taken: Step[],
  skipped: Step[],
  inside: AbstractState,
  host: HostFolders,
): boolean {
  const own = branch.steps.find(({ kind }) => kind !== "header");
  if (own?.kind === "redirect" && own.status === 301 && asksFor(branch, "folder", host.root)) {
    const addsSlash = own.to.length === 2 && same(inside.termOf(own.to).at(-1), "/") && typeof own.to[0] === "object";
    return addsSlash && !own.origin && reachesHostUnchanged(specialise(skipped, inside).steps);
  }
  if (own?.kind !== "rewrite" || own.query || !asksFor(branch, "file", host.root)) return false;
  const namesIndex = (step: Step): boolean =>
    step.kind === "rewrite" &&
    host.indexNames.some((name) => inside.isSame(inside.termOf(step.path ?? []), inside.termOf([PATH, name])));
  if (!namesIndex(own) || !implies(inside, endsWithSlash())) return false;
  const withIndex = specialise(taken, inside).steps.filter((step) => !namesIndex(step));
  return someStep(withIndex, isToHost) && same(withIndex, specialise(skipped, inside).steps);
}

const testsDisk = (step: Step): boolean =>
  step.kind === "choose" && step.branches.some(({ when }) => conjunctsOf(when).some(({ kind }) => kind === "exists"));

/** Drops the index lookups and slash redirects that change nothing for the fragment's own rules. */
export function withoutFolderWork(steps: Step[], entry: AbstractState, host: HostFolders, later: Step[] = []): Step[] {
  const index = steps.findLastIndex((step) => someStep([step], testsDisk));
  const step = steps[index];
  if (step?.kind !== "choose") return steps;
  const [before, after] = [steps.slice(0, index), steps.slice(index + 1)];
  const known = specialise(before, entry).known;
  if (!known) return steps;

  const rest = [...after, ...later];
  const inArms = stateOfEachArm(step, known);
  const inArm = (arm: Step[], inside?: AbstractState): Step[] =>
    inside ? withoutFolderWork(arm, inside, host, rest) : arm;
  const otherwise = inArm(step.otherwise, inArms.at(-1));
  const kept: Branch[] = [];
  for (let at = step.branches.length - 1; at >= 0; at--) {
    const inside = inArms[at];
    const branch = { ...step.branches[at], steps: inArm(step.branches[at].steps, inside) };
    const isDropped =
      inside &&
      testsDisk({ kind: "choose", branches: [branch], otherwise: [] }) &&
      isHostsWork(branch, [...branch.steps, ...rest], [...choice(kept.toReversed(), otherwise), ...rest], inside, host);
    if (!isDropped) kept.push(branch);
  }
  const tail = [...choice(kept.reverse(), otherwise), ...after];
  return [...withoutFolderWork(before, entry, host, [...tail, ...later]), ...tail];
}
