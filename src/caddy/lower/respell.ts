import type { Knowledge } from "../../analysis/knowledge";
import { PATH } from "../../ir/build";
import type { Proxy } from "../../ir/steps";
import { isGuard, someStep } from "../../ir/walk";
import { rewriteLine } from "../directives/paths";
import { blockOf, itemOf, type Item } from "../layout/items";
import type { Context, Scope } from "../scope";
import { fixedMatcher, line } from "../tree";

function plainSpelling(scope: Scope): Item[] {
  if (scope.has("rewriteDecodes")) return [itemOf(rewriteLine("{path}", scope))];
  // An older `rewrite` keeps the visitor's spelling unless the path changes, and would cut it at a `?`.
  const block = blockOf("handle", [
    itemOf(rewriteLine("/{path}", scope)),
    itemOf(line("uri", "path_regexp", "^/", '""')),
  ]);
  return [{ ...block, node: { ...block.node, matcher: fixedMatcher("plain", line("not", "path_regexp", "[?]")) } }];
}

/**
 * Lines that give the upstream the path in its plain spelling, as the source did. They are only worth having where
 * the site leaves it to a server behind it to refuse requests, which `/%61dmin` might get past.
 */
export function respellPath(step: Proxy, known: Knowledge, { scope }: Context): Item[] {
  const isLeftToOthers = (): boolean =>
    step.intercept.some((status) => status === 401 || status === 403) ||
    someStep(scope.site.steps, (one) => one.kind === "authorize");
  return step.sendsCleanPath && known.textOf([PATH]) === undefined && isLeftToOthers() ? plainSpelling(scope) : [];
}

const needsPlainPath = ({ node: { words } }: Item): boolean =>
  words[0] === "uri" &&
  words[1] === "path_regexp" &&
  /[a-z]|\\\./i.test(words[2].replace(/\\[a-z]|\[[^\]]*\]|\(\?\w+/gi, ""));

/**
 * `uri path_regexp` sees the path as it was sent, so `/%61/b` would stay as it is. The refusals after it, which were
 * meant for the new path, would then let it through.
 */
export function respellForRewrite(rewrite: Item[], { scope, following }: Context): Item[] {
  const isGuarded = following ? someStep(following, isGuard) : scope.hasGuards;
  if (!isGuarded || !rewrite.some(needsPlainPath)) return rewrite;
  scope.readsUncleanPath = true;
  return [...plainSpelling(scope), ...rewrite];
}
