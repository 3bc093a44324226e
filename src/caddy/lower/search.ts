import type { AbstractState } from "../../analysis/abstract-state";
import { implies } from "../../analysis/conditions";
import { specialise } from "../../analysis/specialise";
import { PATH, endsWithSlash } from "../../ir/build";
import { isLookup } from "../../ir/lookups";
import type { Step } from "../../ir/steps";
import { originsOf } from "../../ir/walk";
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
