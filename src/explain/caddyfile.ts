import type { Generated } from "../caddy";
import type { Placed } from "../caddy/print";
import { lineKey, originsOf, type Outcome } from "../ir/evaluate";
import type { Explanation } from "./types";

const GROUPS = ["handle", "handle_path", "handle_errors", "route"];

/** The directives that stand for what a server does with no rule telling it to. */
function defaultsFor({ answer, trace }: Outcome): string[] {
  if (answer.kind === "script") return ["root", "php_fastcgi"];
  return trace.some((event) => event.kind === "step" && event.step.kind === "files") ? ["root", "file_server"] : [];
}

/** The lines that come from the source lines that took part, with their matchers and the blocks around them. */
export function linesFor(outcome: Outcome, { caddyfile, lines: spans, outline }: Generated): Explanation["caddyfile"] {
  const sources = new Set(originsOf(outcome).map(lineKey));
  const defaults = defaultsFor(outcome);
  const hasError = outcome.trace.some(({ kind }) => kind === "error");
  const matchers = new Map<string | undefined, Placed>();
  const whole = ({ first, last }: Placed): number[] => Array.from({ length: last - first + 1 }, (_, at) => first + at);

  const select = (placed: Placed, isParentChosen: boolean, depth: number): number[] => {
    const { node, first, last, children } = placed;
    if (node.kind === "matcher") matchers.set(node.label.name, placed);
    if (node.kind === "matcher" || (node.name === "handle_errors" && !hasError)) return [];
    if (node.kind === "comment" && !node.text.startsWith("TODO")) return [];
    const own = spans[first];
    const isGroup = depth === 0 || GROUPS.includes(node.name);
    const isImplied = own.length === 0 && (isParentChosen || (depth === 1 && defaults.includes(node.name)));
    const isChosen = depth > 0 && (isImplied || own.some((span) => sources.has(lineKey(span))));
    const inside = children.flatMap((child) => select(child, isChosen, depth + 1));
    if (inside.length === 0 && (isGroup || !isChosen)) return [];
    const matcher = matchers.get(node.label?.name);
    return [...(matcher ? whole(matcher) : []), ...(children.length > 0 ? [first, ...inside, last] : whole(placed))];
  };

  const lines = caddyfile.split("\n");
  const site = outcome.site && lineKey(outcome.site.origin);
  const blocks = outline.filter(
    ({ node, first }) => node.kind === "snippet" || spans[first].some((span) => lineKey(span) === site),
  );
  const shown = new Set(blocks.flatMap((entry) => select(entry, false, 0)));
  return [...shown].sort((a, b) => a - b).map((at) => ({ line: at + 1, text: lines[at] }));
}
