import type { AbstractState } from "../../analysis/abstract-state";
import { PATH } from "../../ir/build";
import type { Proxy, Step } from "../../ir/steps";
import { isGuard, someStep } from "../../ir/walk";
import { memoizedWeakly, re2, simplified } from "../../regex";
import { blockOf, itemOf, type Item } from "../layout/items";
import type { BlockContext, SiteScope } from "../scope";
import { directive, fixedMatcher, matcherLine, negated } from "../tree";
import { PLACEHOLDERS, regex, regexOf } from "../words";

function plainSpelling(scope: SiteScope): Item[] {
  // In a long list of rules, the same remark at each would be half of the output.
  const reason = scope.site.crowd?.size
    ? undefined
    : "Undoes needless escapes such as %61, which the next line would not see through.";
  if (scope.has("rewriteRespells")) return [itemOf({ ...directive("rewrite", [PLACEHOLDERS.path]), reason })];
  // An older `rewrite` keeps the visitor's spelling unless the path changes, and the oldest would cut it at a `?`.
  const items = [
    itemOf({ ...directive("rewrite", ["/", PLACEHOLDERS.path]), reason }),
    itemOf(directive("uri", "path_regexp", regex("^/"), "")),
  ];
  if (scope.has("rewriteDecodes")) return items;
  const block = blockOf("handle", items);
  return [
    {
      ...block,
      node: { ...block.node, matcher: fixedMatcher("plain", negated(matcherLine("path_regexp", [regex("[?]")]))) },
    },
  ];
}

/**
 * Lines that give the upstream the path in its plain spelling, as the source did. They are only worth having where
 * the site leaves it to a server behind it to refuse requests, which `/%61dmin` might get past.
 */
export function respellPath(step: Proxy, known: AbstractState, { scope }: BlockContext): Item[] {
  const isLeftToOthers = (): boolean =>
    step.intercept.some((status) => status === 401 || status === 403) ||
    someStep(scope.site.steps, (one) => one.kind === "authorize");
  return step.sendsCleanPath && known.textOf([PATH]) === undefined && isLeftToOthers() ? plainSpelling(scope) : [];
}

const needsPlainPath = ({ node }: Item): boolean =>
  node.name === "uri" && /[a-z]|\\\./i.test(regexOf(node.args[1])?.replace(/\\[a-z]|\[[^\]]*\]|\(\?\w+/gi, "") ?? "");

/** `uri path_regexp` does nothing to a path that its pattern misses, so a matcher with that pattern adds nothing. */
export function withoutIdleMatcher(item: Item, { hasGuards, tolerances }: SiteScope): Item {
  const { name, args, matcher } = item.node;
  const own = name === "uri" && !hasGuards && !item.chain && tolerances.has("path-spelling") && regexOf(args[1]);
  if (!own || !matcher || matcher.path) return item;
  const plain = (source = ""): string => simplified(re2(source.replaceAll("/+", "/"))).source;
  const tests = matcher.tests.filter(
    (test) => test.name !== "path_regexp" || test.isNegated || plain(regexOf(test.args[0])) !== plain(own),
  );
  if (tests.length === matcher.tests.length) return item;
  return {
    ...item,
    node: { ...item.node, matcher: tests.length > 0 ? fixedMatcher(matcher.names, ...tests) : undefined },
  };
}

const holdsGuard = memoizedWeakly((step: Step): boolean => someStep([step], isGuard));

/**
 * `uri path_regexp` sees the path as it was sent, so `/%61/b` would stay as it is. The refusals after it, which were
 * meant for the new path, would then let it through.
 */
export function respellForRewrite(rewrite: Item[], { scope, following }: BlockContext): Item[] {
  if (!rewrite.some(needsPlainPath)) return rewrite;
  const isGuarded = following ? following.some(holdsGuard) : scope.hasGuards;
  if (!isGuarded) return rewrite;
  scope.readsUncleanPath = true;
  return [...plainSpelling(scope), ...rewrite];
}
