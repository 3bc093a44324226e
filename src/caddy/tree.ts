// A Caddyfile before it is printed.
import type { Address } from "../ir/site";
import type { Origin } from "../ir/values";
import { keyOfWord, type Word } from "./words";

/** The directives that handle a request, in the order that Caddy gives them. */
export const HANDLERS = [
  ...(["map", "vars", "root", "header", "copy_response_headers", "request_body", "redir", "method"] as const),
  ...(["rewrite", "uri", "try_files", "basicauth", "basic_auth", "forward_auth", "request_header", "encode"] as const),
  ...(["handle", "handle_path", "route", "abort", "error", "copy_response", "respond"] as const),
  ...(["reverse_proxy", "php_fastcgi", "file_server"] as const),
];

export type DirectiveName = (typeof HANDLERS)[number] | "handle_errors" | "import" | "tls" | "bind" | "log";

export type TestName =
  | ("path" | "path_regexp" | "header" | "header_regexp" | "vars" | "vars_regexp" | "query" | "host" | "method")
  | ("protocol" | "file" | "client_ip" | "remote_ip" | "expression" | "status");

/** A matcher's name, which its definition and its uses share. */
export interface Label {
  name: string;
}

interface Line<Kind, Name = string> {
  kind: Kind;
  name: Name;
  args: Word[];
  children?: Node[];
  /** What it runs on. */
  matcher?: Matcher;
  /** The named matcher that it runs on or defines. A matcher without one is written in the line itself. */
  label?: Label;
  origins?: (Origin | undefined)[];
  /** Why it is there, for a line that a reader would wonder about. */
  reason?: string;
}

export interface Directive extends Line<"directive", DirectiveName> {
  /** A line that does the same and reads better, for where this one has no other `uri` line to stay behind. */
  plainer?: Directive;
}

/** A line of a matcher. */
export interface MatcherLine extends Line<"test", TestName> {
  isNegated?: boolean;
  /** The name by which its captures are read. */
  regexName?: string;
}

export type Comment = Line<"comment", "#"> & { text: string };
export type Definition = Line<"matcher", "@"> & { label: Label; children: MatcherLine[] };
export type SiteBlock = Line<"site", ""> & { addresses: Address[] };

/** An "option" is a keyword in a directive's block, and a "row" is data there: of a `map`, a header, a user. */
export type Node =
  Directive | MatcherLine | Comment | Definition | SiteBlock | Line<"option" | "snippet"> | Line<"row" | "global", "">;

export interface Matcher {
  tests: MatcherLine[];
  /** The one `path` that it has, by which Caddy sorts. */
  path?: string;
  /** It is that path and no more, so it can stand in the directive itself. */
  isInline: boolean;
  /** The same test by `path_regexp`, which Caddy does not sort by. */
  withoutPath(): Matcher;
  /** The names of its regexes whose captures are read. */
  regexNames: string[];
  /** What to call it, from the plainest name to the most particular. */
  names: string[];
  /** Equal for matchers that test the same. */
  key: string;
}

type Words = (Word | undefined)[];

const given = (args: Words): Word[] => args.filter((word) => word !== undefined);

export const directive = (name: DirectiveName, ...args: Words): Directive => ({
  kind: "directive",
  name,
  args: given(args),
});
export const option = (name: string, ...args: Words): Line<"option"> => ({ kind: "option", name, args: given(args) });
export const row = (...args: Word[]): Node => ({ kind: "row", name: "", args });
export const comment = (text: string): Comment => ({ kind: "comment", name: "#", args: [], text });
export const snippet = (name: string, children: Node[]): Node => ({ kind: "snippet", name, args: [], children });
export const matcherLine = (name: TestName, args: Word[]): MatcherLine => ({ kind: "test", name, args });
export const negated = (test: MatcherLine): MatcherLine => ({ ...test, isNegated: !test.isNegated });

export function definition(label: Label, children: MatcherLine[]): Definition {
  return { kind: "matcher", name: "@", args: [], label, children };
}

/** Ties a line to its source line, whose comments do not come along. */
export const tracedTo = <T extends Node>(origin: Origin | undefined, node: T): T =>
  origin ? { ...node, origins: [{ ...origin, comments: [] }] } : node;

/** The block is left out when it would be empty. */
export const withBlock = <T extends Node>(node: T, children: Node[]): T =>
  children.length > 0 ? { ...node, children } : node;

/** Equal for lines that say the same, whatever their blocks hold. */
export function keyOfLine(node: Node): string {
  const own = node.kind === "test" ? `${node.isNegated ?? false} ${node.regexName}` : "text" in node ? node.text : "";
  return [node.name, node.label?.name ?? node.matcher?.key, own, ...node.args.map(keyOfWord)].join("\x01");
}

export const keyOfNodes = (nodes: Node[]): string =>
  nodes.map((node) => keyOfLine(node) + (node.children ? `\x02${keyOfNodes(node.children)}\x03` : "")).join("\n");

/** A matcher that has no `path` to be sorted by. */
export function fixedMatcher(name: string | string[], ...tests: MatcherLine[]): Matcher {
  const key = keyOfNodes(tests);
  const matcher: Matcher = {
    tests,
    isInline: false,
    names: [name].flat(),
    regexNames: [],
    key,
    withoutPath: () => matcher,
  };
  return matcher;
}

export const someNode = (nodes: Node[], test: (node: Node) => boolean): boolean =>
  nodes.some((node) => test(node) || (node.children !== undefined && someNode(node.children, test)));

/** A matcher of one line is written after its name. */
export const blockOfNode = ({ kind, children }: Node): Node[] | undefined =>
  kind === "matcher" && children.length === 1 ? children[0].children : children;

export function countLines(nodes: Node[]): number {
  let count = 0;
  for (const node of nodes) {
    const block = blockOfNode(node);
    count += block ? countLines(block) + 2 : 1;
  }
  return count;
}
