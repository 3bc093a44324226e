import type { AbstractState } from "../../analysis/abstract-state";
import { keyOf, same } from "../../ir/keys";
import type { Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { rootsOf, valuesOfTemplate } from "../../ir/walk";
import { itemOf, type Item } from "../layout/items";
import type { BlockContext, SiteScope } from "../scope";
import { directive, someNode, type Node } from "../tree";
import { keyOfWord } from "../words";
import { spell } from "../values";

/** The root has its value by now, and keeps it. */
const isSettled = (root: Template, known: AbstractState): boolean =>
  valuesOfTemplate(root).every(
    (value) =>
      value.kind !== "variable" && value.kind !== "path" && (value.kind !== "capture" || known.captures.has(value.id)),
  );

/** The one root that all of the steps use, if there is one. */
export function onlyRootOf(steps: Step[], known: AbstractState): Template | undefined {
  const [first, ...others] = rootsOf(steps);
  return first && isSettled(first, known) && others.every((root) => same(root, first)) ? first : undefined;
}

const lastArm = (steps: Step[], last = steps.at(-1)): Step[] =>
  last?.kind === "choose" ? lastArm(last.otherwise) : steps;

/** The root to set for the whole site: that of the requests which no rule takes, or else the one that most answers use. */
export function mainRootOf(steps: Step[], known: AbstractState): Template | undefined {
  const roots = rootsOf(steps).filter((root) => isSettled(root, known));
  const uses = new Map<string, number>();
  for (const root of roots) uses.set(keyOf(root), (uses.get(keyOf(root)) ?? 0) + 1);
  const usesOf = (root: Template): number => uses.get(keyOf(root)) as number;
  const fallback = rootsOf(lastArm(steps)).filter((root) => isSettled(root, known) && root.length > 0);
  if (fallback.length > 0) return fallback.reduce((best, root) => (usesOf(root) >= usesOf(best) ? root : best));
  return roots.length > 1 ? roots.find((root) => usesOf(root) * 3 > roots.length * 2) : undefined;
}

/** `file_server` takes a root as it is, but every search for a file reads it as a pattern. */
export function reportPatternRoots(body: Node[], scope: SiteScope): void {
  const isPattern = ({ name, args }: Node): boolean => name === "root" && /[[\\]/.test(keyOfWord(args[0]));
  const searches = ({ name }: Node): boolean => name === "file" || name === "try_files" || name === "php_fastcgi";
  if (!someNode(body, isPattern) || !someNode(body, searches)) return;
  scope.origin = scope.site.origin;
  scope.report("approximated", {
    directive: "A root with `[` or a backslash in its name",
    difference: "Caddy reads it as a pattern in `file`, `try_files` and `php_fastcgi`, and finds no file there",
    advice: "Rename the folder, or use a link to it.",
  });
}

export function rootItem(root: Template, scope: SiteScope): Item {
  return itemOf(directive("root", spell(root.length > 0 ? root : ["/"], scope)));
}

/** `try_files` looks below the `root` in force, even inside a `php_fastcgi` that names another. */
export function enterRoot(root: Template, context: BlockContext): [Item[], BlockContext] {
  if (same(root, context.root)) return [[], context];
  if (context.root) context.scope.changesRoot = true;
  return [[rootItem(root, context.scope)], { ...context, root }];
}
