import { HANDFUL, READABLE_LIST, READABLE_SITE } from "../../ir/budgets";
import { mindImport } from "../print/escapes";
import { countLines, directive, keyOfLine, keyOfNodes, snippet, someNode, type Node } from "../tree";
import type { Version } from "../versions";
import { literalOf } from "../words";

/** A snippet must save this many lines to be worth the reader's jump. */
const LEAST_SAVING = 4;
const MOST_SNIPPETS = HANDFUL * 2;

interface Repeat {
  nodes: Node[];
  parent: Node;
  lines: number;
  places: { list: Node[]; start: number }[];
}

const savingOf = ({ lines, places }: Repeat): number => (lines - 1) * places.length - lines - 2;

/** The lines of these are no directives. */
const HOLDS_DATA = new Set(["@", "map", "basicauth", "basic_auth", "tls", "log"]);

/** Snippets made of snippets are hard to follow. */
const hasImport = (node: Node): boolean => someNode([node], ({ name }) => name === "import");

function findRepeats(sites: Node[]): Repeat[] {
  const outermost = new Set(sites);
  const ids = new Map<string, number>();
  const repeats = new Map<string, Repeat>();
  const visit = (parent: Node): number => {
    const list = parent.children ?? [];
    const keys = HOLDS_DATA.has(parent.name) ? [] : list.map(visit);
    const sizes = keys.map((_, index) => countLines([list[index]]));
    const note = (start: number, end: number, lines: number): void => {
      const key = keys.slice(start, end).join();
      const repeat = repeats.get(key) ?? { nodes: list.slice(start, end), parent, lines, places: [] };
      const last = repeat.places.at(-1);
      if (last?.list !== list || last.start + end - start <= start) repeat.places.push({ list, start });
      repeats.set(key, repeat);
    };
    for (let start = 0; list.length <= READABLE_LIST && start < keys.length; start++) {
      for (let end = start + 1, lines = 0; end <= keys.length && end - start <= HANDFUL; end++) {
        lines += sizes[end - 1];
        const leavesMatcher = list[end - 1].kind === "matcher";
        if (hasImport(list[end - 1])) break;
        if (lines >= 3 && !leavesMatcher) note(start, end, lines);
      }
    }
    if (keys.length > HANDFUL || (outermost.has(parent) && list.some(hasImport)))
      note(0, keys.length, countLines(list));
    const text = HOLDS_DATA.has(parent.name) ? keyOfNodes([parent]) : `${keyOfLine(parent)}{${keys.join()}}`;
    if (!ids.has(text)) ids.set(text, ids.size);
    return ids.get(text) as number;
  };
  sites.forEach(visit);
  return [...repeats.values()].filter((repeat) => savingOf(repeat) >= LEAST_SAVING && !mindImport(repeat.nodes));
}

const TOPICS: [topic: string, names: string[]][] = [
  ["php", ["php_fastcgi"]],
  ["proxy", ["reverse_proxy", "header_up"]],
  ["auth", ["basicauth", "basic_auth", "forward_auth"]],
  ["error_pages", ["handle_errors"]],
  ["files", ["file_server"]],
  ["headers", ["header", "header_down"]],
  ["redirects", ["redir"]],
];

const PARTS_OF: Record<string, string> = {
  header: "headers",
  php_fastcgi: "php_options",
  reverse_proxy: "proxy_options",
};

/** Kinds of response headers, by how their names begin. */
const HEADER_TOPICS: [topic: string, name: RegExp][] = [
  ["cors", /^access-control-/i],
  ["security_headers", /^(?:x-(?:frame|content-type|xss)|strict-transport|content-security|referrer-policy)/i],
  ["caching", /^(?:cache-control|expires)/i],
];

/** Names for a snippet, from the plainest to the most particular. */
function namesOf({ nodes, parent }: Repeat): string[] {
  const words = new Set<string>();
  const headers: string[] = [];
  someNode(nodes, (node) => {
    const first = literalOf(node.args[0])?.replace(/^\W+/, "") ?? "";
    if (node.name === "header" || node.kind === "row") headers.push(first);
    words.add(node.label?.name ?? (node.kind === "option" ? (node.name.startsWith("header") ? first : node.name) : ""));
    return false;
  });
  const host = parent.kind === "site" ? parent.addresses.find(({ host }) => host)?.host : undefined;
  const topic =
    parent.kind === "site" && nodes.length === parent.children?.length
      ? "site"
      : (PARTS_OF[parent.name] ??
        TOPICS.find(([, names]) => someNode(nodes, ({ name }) => names.includes(name)))?.[0] ??
        "rules");
  const kinds = topic === "headers" ? HEADER_TOPICS.filter(([, name]) => headers.some((one) => name.test(one))) : [];
  const details = [parent.label?.name, ...words, host, ...headers].flatMap((word) => (word ? `${word}_${topic}` : []));
  return [...kinds.map(([kind]) => kind), ...(topic === "rules" ? [...details, "common"] : [topic, ...details])];
}

/** Moves what several blocks repeat into snippets, and returns those in an order in which each follows the ones it imports. */
export function extractSnippets(sites: Node[], nameFor: (names: string[]) => string, version: Version): Node[] {
  const snippets: Node[] = [];
  const rounds = countLines(sites) > READABLE_SITE ? 2 : MOST_SNIPPETS;
  while (snippets.length < rounds) {
    const best = findRepeats(version.has("nestedImports") ? [...sites, ...snippets] : sites)
      .filter(({ nodes }) => version.has("nestedImports") || !nodes.some(hasImport))
      .reduce<Repeat | undefined>((a, b) => (a && savingOf(a) >= savingOf(b) ? a : b), undefined);
    if (!best) break;
    const name = nameFor(namesOf(best));
    for (const [index, { list, start }] of [...best.places.entries()].reverse()) {
      const removed = list.slice(start, start + best.nodes.length);
      list.splice(start, removed.length, {
        ...directive("import", name),
        origins: index === 0 ? undefined : removed.flatMap(originsIn),
      });
    }
    snippets.unshift(snippet(name, best.nodes));
  }
  return snippets;
}

const originsIn = (node: Node): NonNullable<Node["origins"]> => [
  ...(node.origins ?? []),
  ...(node.children ?? []).flatMap(originsIn),
];
