import type { Span } from "../diagnostics/types";
import { lineKey, originsOf, type Outcome } from "../ir/evaluate";
import type { Explanation } from "./types";

/** A line of the Caddyfile, with the lines of its block if it opens one. */
interface Entry {
  at: number;
  words: string[];
  children: Entry[];
  /** The line that closes the block. */
  end?: number;
}

const GROUPS = ["handle", "handle_path", "handle_errors", "route"];

function entriesOf(lines: string[]): Entry[] {
  const open: Entry[] = [{ at: -1, words: [], children: [] }];
  lines.forEach((line, at) => {
    const text = line.trim();
    const parent = open[open.length - 1];
    if (text === "}" && open.length > 1) {
      parent.end = at;
      open.pop();
    } else if (text !== "" && (!text.startsWith("#") || text.includes("TODO"))) {
      const entry: Entry = { at, words: text.split(" "), children: [] };
      parent.children.push(entry);
      if (entry.words.at(-1) === "{") open.push(entry);
    }
  });
  return open[0].children;
}

/** The directives that stand for what a server does with no rule telling it to. */
function defaultsFor({ answer, trace }: Outcome): string[] {
  if (answer.kind === "script") return ["root", "php_fastcgi"];
  return trace.some((event) => event.kind === "step" && event.step.kind === "files") ? ["root", "file_server"] : [];
}

/** The lines that come from the source lines that took part, with their matchers and the blocks around them. */
export function linesFor(outcome: Outcome, caddyfile: string, spans: Span[][]): Explanation["caddyfile"] {
  const sources = new Set(originsOf(outcome).map(lineKey));
  const defaults = defaultsFor(outcome);
  const hasError = outcome.trace.some(({ kind }) => kind === "error");
  const matchers = new Map<string, Entry>();
  const whole = ({ at, children, end = at }: Entry): number[] => [at, ...children.flatMap(whole), end];

  const select = (entry: Entry, isParentChosen: boolean, depth: number): number[] => {
    const { at, words, children, end = at } = entry;
    if (words[0].startsWith("@")) matchers.set(words[0], entry);
    if (words[0].startsWith("@") || (words[0] === "handle_errors" && !hasError)) return [];
    const own = spans[at] ?? [];
    const isGroup = depth === 0 || GROUPS.includes(words[0]);
    const isImplied = own.length === 0 && (isParentChosen || (depth === 1 && defaults.includes(words[0])));
    const isChosen = depth > 0 && (isImplied || own.some((span) => sources.has(lineKey(span))));
    const inside = children.flatMap((child) => select(child, isChosen, depth + 1));
    if (inside.length === 0 && (isGroup || !isChosen)) return [];
    const matcher = matchers.get(words[1]);
    return [...(matcher ? whole(matcher) : []), at, ...inside, end];
  };

  const lines = caddyfile.split("\n");
  const site = outcome.site && lineKey(outcome.site.origin);
  const blocks = entriesOf(lines).filter(
    ({ at, words }) => words[0].startsWith("(") || spans[at]?.some((span) => lineKey(span) === site),
  );
  const shown = new Set(blocks.flatMap((entry) => select(entry, false, 0)));
  return [...shown].sort((a, b) => a - b).map((at) => ({ line: at + 1, text: lines[at] }));
}
