import type { Origin } from "../ir/values";

/** A line of a Caddyfile, with its block if it has one. */
export interface Node {
  /** Ready to print: quoted and escaped. The first is the directive's name. */
  words: string[];
  matcher?: Matcher;
  /** Written after the name when there is no matcher, so that the first argument is not taken for one. */
  needsStar?: boolean;
  /** Words that do the same and read better, for where the line has no other `uri` line to stay behind. */
  plainer?: string[];
  children?: Node[];
  origins?: (Origin | undefined)[];
}

export interface Matcher {
  /** Its lines, each one test. */
  tests: Node[];
  /** The one `path` that it has, by which Caddy sorts. */
  path?: string;
  /** It is that path and no more, so it can stand in the directive itself. */
  isInline: boolean;
  /** The same test by `path_regexp`, which Caddy does not sort by. */
  withoutPath(): Matcher;
  /** The names of its regexes whose captures are read. */
  regexNames: string[];
  /** What to call it. */
  hint: string;
  /** What tells it from others with that hint. */
  detail?: string;
  /** Equal for matchers that test the same. */
  key: string;
}

export const line = (...words: (string | undefined)[]): Node => ({ words: words.filter((word) => word !== undefined) });

/** A directive with options; the block is left out when there are none. */
export const withOptions = (node: Node, options: Node[]): Node =>
  options.length > 0 ? { ...node, children: options } : node;

export const textOfNode = ({ words, children }: Node): string =>
  words.join(" ") + (children ? ` {\n${children.map(textOfNode).join("\n")}\n}` : "");

/** A matcher of one test that is not `path`. */
export function fixedMatcher(hint: string, test: Node): Matcher {
  const matcher: Matcher = {
    tests: [test],
    isInline: false,
    hint,
    regexNames: [],
    key: textOfNode(test),
    withoutPath: () => matcher,
  };
  return matcher;
}

export const countLines = (nodes: Node[]): number =>
  nodes.reduce((sum, { children }) => sum + (children ? countLines(children) + 2 : 1), 0);
