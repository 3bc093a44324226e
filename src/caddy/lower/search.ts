import type { Knowledge } from "../../analysis/knowledge";
import { knowledgeOfArms, residue } from "../../analysis/residue";
import { PATH, endsWithSlash } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Choose, Step } from "../../ir/steps";
import { conjunctsOf, isWholePath, originsOf, someStep } from "../../ir/walk";
import { tryFilesArguments } from "../directives/try-files";
import { asSearch, indexNameOf } from "../idioms/search";
import { blockOf, itemOf, type Item, type Lowered } from "../layout/items";
import { lowerMatcher } from "../matchers";
import { fileName } from "../matchers/simple";
import type { BlockContext } from "../scope";
import { directive } from "../tree";

/** The names, if all that the choice does is to look for index files below the root in force. */
function indexNames(step: Choose, known: Knowledge, { root }: BlockContext): string[] | undefined {
  const isPlain = ({ when, steps }: Choose["branches"][number]): boolean =>
    steps.length === 1 &&
    conjunctsOf(when).every((one) =>
      one.kind === "exists"
        ? one.as === "file" && same(one.place.root, root) && isWholePath(one.place.path.slice(0, -1))
        : same(one, endsWithSlash()),
    );
  if (step.otherwise.length > 0 || step.branches.length < 2 || !step.branches.every(isPlain)) return undefined;
  const knowledge = knowledgeOfArms(step, known);
  const names = step.branches.map((branch, index) => indexNameOf(branch, knowledge[index]));
  return names.every((name) => name !== undefined) ? names : undefined;
}

/** A choice that only looks for a file, as a `try_files` that stands by itself. */
export function lowerSearch(step: Choose & Step, known: Knowledge, context: BlockContext): Lowered | undefined {
  const { scope, root, following } = context;
  if (!root || step.branches.length > 12) return undefined;
  const origins = originsOf([step]);
  const done = (item: Item, ownIndex = context.ownIndex): Lowered => ({
    items: [item],
    known: residue([step], known).known,
    ownIndex,
  });

  const names = indexNames(step, known, context);
  if (names) {
    const block = blockOf("handle", [
      itemOf(directive("try_files", ...names.map((name) => fileName([PATH, name], false, scope)))),
    ]);
    const matcher = lowerMatcher({ when: endsWithSlash(), steps: [], known }, context);
    return done({ ...block, node: { ...block.node, matcher, origins } }, names);
  }

  const search = asSearch(step, { root, path: [PATH] }, known);
  if (!search || search.allowsPathInfo || search.candidates.some(({ isFolder }) => isFolder)) return undefined;
  // `try_files` takes its fallback only if that exists, which matters to nothing but a proxy or a script on another disk.
  if (typeof search.fallback === "object" && (!following || someStep(following, (one) => one.kind === "proxy" || (one.kind === "script" && one.isRemote === true))))
    return undefined;
  const list = tryFilesArguments(search, [], "", known, scope);
  return list.length > 0 ? done(itemOf({ ...directive("try_files", ...list), origins })) : undefined;
}
