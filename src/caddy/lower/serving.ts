import type { AbstractState } from "../../analysis/abstract-state";
import { specialise } from "../../analysis/specialise";
import { anyPath } from "../../analysis/terms";
import type { Step } from "../../ir/steps";
import { mergeOrigins, originsOf } from "../../ir/walk";
import { lowerPhp } from "../directives/backends";
import { enterPlace, lowerFileServer } from "../directives/files";
import { tryFilesArguments } from "../directives/try-files";
import { PHP_TRIES } from "../idioms/models";
import type { Serving } from "../idioms/serving";
import { itemOf, type Item, type Lowered } from "../layout/items";
import type { BlockContext } from "../scope";
import { directive } from "../tree";
import { enterRoot } from "./roots";

/** `try_files` or `php_fastcgi`, and then `file_server`. */
export function lowerServing(
  { ahead, tries, php, between, files, index, origins }: Serving,
  entry: AbstractState,
  outer: BlockContext,
  lowerSteps: (steps: Step[], known: AbstractState, context: BlockContext) => Lowered,
): Item[] {
  const [root, context]: [Item[], BlockContext] = tries.length > 0 ? enterRoot(files.place.root, outer) : [[], outer];
  const { scope } = context;
  const { items, known: before } = lowerSteps(specialise(ahead, entry).steps, entry, context);
  if (!before) return [...root, ...items];
  const names = tryFilesArguments(tries, before, scope);
  const known = tries.length > 0 ? before.with({ path: [anyPath()] }) : before;
  if (php) {
    const { script, headers } = php;
    scope.origin = origins[0] ?? script.origin ?? scope.origin;
    const node = lowerPhp(
      { ...script, responseHeaders: [...script.responseHeaders, ...headers] },
      tries === PHP_TRIES ? undefined : names,
      context,
    );
    items.push(itemOf({ ...node, origins: [...origins, mergeOrigins(script.origin, ...originsOf(headers))] }));
  } else if (tries.length > 0) items.push(itemOf({ ...directive("try_files", ...names), origins }));
  const server = {
    ...lowerFileServer(files, index, known, context),
    origins: [...(tries.length > 0 ? [] : origins), files.origin],
  };
  return [
    ...root,
    ...items,
    ...lowerSteps(between, known, { ...context, hasBackend: false }).items,
    ...enterPlace(files.place, known, scope).map((node) => itemOf(node)),
    { ...itemOf(server), isFinal: true },
  ];
}
