import type { AbstractState } from "../../analysis/abstract-state";
import { implies } from "../../analysis/conditions";
import { specialise } from "../../analysis/specialise";
import { READABLE_LIST } from "../../ir/budgets";
import { PATH, endsWithSlash } from "../../ir/build";
import { indexNamesIn, isLookup } from "../../ir/lookups";
import type { Step } from "../../ir/steps";
import { ends, originsOf } from "../../ir/walk";
import { tryFilesArguments } from "../directives/try-files";
import { asSearch } from "../idioms/search";
import { blockOf, itemOf, type Lowered } from "../layout/items";
import { lowerMatcher } from "../matchers";
import type { BlockContext } from "../scope";
import { directive } from "../tree";

/** The first `count` steps as a `try_files` that stands by itself, if all that they do is to look for a file. */
export function lowerSearch(
  steps: Step[],
  known: AbstractState,
  context: BlockContext,
): (Lowered & { count: number }) | undefined {
  const { scope, root } = context;
  if (root && indexNamesIn(steps.slice(0, 2)).length > 1) scope.prover.renew();
  const search =
    root && isLookup(steps[0])
      ? asSearch(steps, { root, path: [PATH] }, [known], scope.prover, scope.version)
      : undefined;
  if (!search) return undefined;
  const { count, tries, isForFolders } = search;
  const origins = originsOf(steps.slice(0, count));
  const line = directive("try_files", ...tryFilesArguments(tries, known, scope));
  const block = blockOf("handle", [itemOf(line)]);
  const item =
    isForFolders && !implies(known, endsWithSlash())
      ? {
          ...block,
          node: {
            ...block.node,
            matcher: lowerMatcher({ when: endsWithSlash(), steps: [], known, name: "folder" }, context),
            origins,
          },
        }
      : itemOf({ ...line, origins });
  return { items: [item], known: specialise(steps.slice(0, count), known).known, count };
}

/** A look for index files as a choice of its own, after the guards that it shares one with. */
export const withSearchesApart = (steps: Step[]): Step[] =>
  steps.length > READABLE_LIST
    ? steps
    : steps.flatMap((step) => {
        if (step.kind !== "choose" || step.otherwise.length > 0 || step.branches.length > READABLE_LIST) return [step];
        const cut = step.branches.findIndex((branch) => !ends(branch.steps));
        const [guards, search] = [step.branches.slice(0, cut), step.branches.slice(cut)].map((branches): Step => ({
          ...step,
          branches,
        }));
        return cut > 0 && isLookup(search) && indexNamesIn([search]).length > 1 ? [guards, search] : [step];
      });
