import { hasEscapedBrace } from "../imports";
import { countLines, textOfNode, type Node } from "../tree";
import type { Version } from "../versions";

/** A snippet must save this many lines to be worth the reader's jump. */
const LEAST_SAVING = 4;
const MOST_SNIPPETS = 24;
const LONGEST_RUN = 12;

interface Repeat {
  nodes: Node[];
  parent: Node;
  lines: number;
  places: { list: Node[]; start: number }[];
}

const savingOf = ({ lines, places }: Repeat): number => (lines - 1) * places.length - lines - 2;

/** The lines of these are no directives. */
const holdsData = ({ words: [name] }: Node): boolean => /^(?:@|map$|basic_?auth$|file$|not$|tls$|log$)/.test(name);

/** Snippets made of snippets are hard to follow. */
const hasImport = ({ words, children = [] }: Node): boolean => words[0] === "import" || children.some(hasImport);

function findRepeats(sites: Node[]): Repeat[] {
  const outermost = new Set(sites);
  const ids = new Map<string, number>();
  const repeats = new Map<string, Repeat>();
  const visit = (parent: Node): number => {
    const list = parent.children ?? [];
    const keys = holdsData(parent) ? [] : list.map(visit);
    const sizes = keys.map((_, index) => countLines([list[index]]));
    const note = (start: number, end: number, lines: number): void => {
      const key = keys.slice(start, end).join();
      const repeat = repeats.get(key) ?? { nodes: list.slice(start, end), parent, lines, places: [] };
      const last = repeat.places.at(-1);
      if (last?.list !== list || last.start + end - start <= start) repeat.places.push({ list, start });
      repeats.set(key, repeat);
    };
    for (let start = 0; list.length <= 60 && start < keys.length; start++) {
      for (let end = start + 1, lines = 0; end <= keys.length && end - start <= LONGEST_RUN; end++) {
        lines += sizes[end - 1];
        const leavesMatcher = list[end - 1].words[0].startsWith("@");
        if (hasImport(list[end - 1])) break;
        if (lines >= 3 && !leavesMatcher) note(start, end, lines);
      }
    }
    if (keys.length > LONGEST_RUN || (outermost.has(parent) && list.some(hasImport)))
      note(0, keys.length, countLines(list));
    const text = holdsData(parent)
      ? textOfNode(parent)
      : `${parent.words.join(" ")}${parent.children ? `{${keys.join()}}` : ""}`;
    if (!ids.has(text)) ids.set(text, ids.size);
    return ids.get(text) as number;
  };
  sites.forEach(visit);
  return [...repeats.values()].filter(
    (repeat) => savingOf(repeat) >= LEAST_SAVING && !repeat.nodes.some(hasEscapedBrace),
  );
}

const TOPICS: [RegExp, string][] = [
  [/^php_fastcgi/, "php"],
  [/^(?:reverse_proxy|header_up)/, "proxy"],
  [/^(?:basic_?auth|forward_auth)/, "auth"],
  [/^handle_errors/, "error_pages"],
  [/^file_server/, "files"],
  [/^header/, "headers"],
  [/^redir/, "redirects"],
];

function topicOf({ nodes, parent }: Repeat, sites: Set<Node>): string {
  if (sites.has(parent) && nodes.length === parent.children?.length) return "site";
  if (/^(?:reverse_proxy|php_fastcgi|header)$/.test(parent.words[0]))
    return parent.words[0] === "header" ? "headers" : `${parent.words[0] === "php_fastcgi" ? "php" : "proxy"}_options`;
  return TOPICS.find(([pattern]) => nodes.some(({ words }) => pattern.test(words[0])))?.[1] ?? "rules";
}

/** Moves what several blocks repeat into snippets, and returns those in an order in which each follows the ones it imports. */
export function extractSnippets(sites: Node[], nameFor: (topic: string) => string, version: Version): Node[] {
  const snippets: Node[] = [];
  const rounds = countLines(sites) > 5_000 ? 2 : MOST_SNIPPETS;
  while (snippets.length < rounds) {
    const best = findRepeats(version.has("nestedImports") ? [...sites, ...snippets] : sites)
      .filter(({ nodes }) => version.has("nestedImports") || !nodes.some(hasImport))
      .reduce<Repeat | undefined>((a, b) => (a && savingOf(a) >= savingOf(b) ? a : b), undefined);
    if (!best) break;
    const name = nameFor(topicOf(best, new Set(sites)));
    for (const [index, { list, start }] of [...best.places.entries()].reverse()) {
      const removed = list.slice(start, start + best.nodes.length);
      list.splice(start, removed.length, {
        words: ["import", name],
        origins: index === 0 ? undefined : removed.flatMap(originsIn),
      });
    }
    snippets.unshift({ words: [`(${name})`], children: best.nodes });
  }
  return snippets;
}

const originsIn = (node: Node): NonNullable<Node["origins"]> => [
  ...(node.origins ?? []),
  ...(node.children ?? []).flatMap(originsIn),
];
