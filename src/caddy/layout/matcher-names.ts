import { Names } from "../names";
import { comment, definition, type Label, type Matcher, type Node } from "../tree";
import { keyOfWord, regexOf, type Expression, type Word } from "../words";

function eachMatcher(nodes: Node[], visit: (matcher: Matcher) => void): void {
  for (const { matcher, children } of nodes) {
    if (matcher && !matcher.isInline) visit(matcher);
    if (children) eachMatcher(children, visit);
  }
}

function usesIn(nodes: Node[]): Map<string, { matcher: Matcher; count: number }> {
  const uses = new Map<string, { matcher: Matcher; count: number }>();
  eachMatcher(nodes, (matcher) => uses.set(matcher.key, { matcher, count: (uses.get(matcher.key)?.count ?? 0) + 1 }));
  return uses;
}

/** For tests that nobody can read, such as `(?!ab)` spelled `($|[^a]|a($|[^b]))`. */
function explanation({ tests }: Matcher): Node[] {
  const key = tests.flatMap(({ args }) => args.map(regexOf)).join();
  const [spelled = ""] = /(?:\(\$\|\[\^\\?(.)\]\|\\?\1){2,}\(\$\|\[\^\\?.\]\)/.exec(key) ?? [];
  const text = Array.from(spelled.matchAll(/\[\^\\?(.)\]/g), ([, character]) => character).join("");
  if (text) return [comment(`Caddy has no lookahead. The nested groups mean: not followed by ${text}`)];
  const looksAbove = tests.some(
    ({ name, args }) => name === "file" && args.some((word) => keyOfWord(word).includes("/../..")),
  );
  return looksAbove ? [comment("As in Apache, a path below a file counts as that file.")] : [];
}

function countRegexTests(part: Word | Expression): number {
  if (typeof part !== "object") return 0;
  if ("expression" in part) return countRegexTests(part.expression);
  if (!("operands" in part)) return Number("source" in part);
  return part.kind === "method" ? 0 : part.operands.reduce<number>((sum, one) => sum + countRegexTests(one), 0);
}

const hasOneRegex = (tests: Node[]): boolean =>
  tests.flatMap(({ args }) => args).reduce<number>((sum, word) => sum + countRegexTests(word), 0) === 1;

/** A regex without a name takes its matcher's, and would replace the captures of one that has that name. */
function nameAll(matchers: Matcher[]): Map<string, Label> {
  const pool = new Names();
  const ofRegexes = new Set(matchers.flatMap(({ regexNames }) => regexNames));
  for (const name of ofRegexes) pool.take(name);
  const wanted = new Map<string, number>();
  for (const { names } of matchers) for (const name of names) wanted.set(name, (wanted.get(name) ?? 0) + 1);
  const nameOf = ({ regexNames: [own], names, tests }: Matcher): string => {
    if (own && hasOneRegex(tests) && ofRegexes.delete(own)) return own;
    // The first to want the plainest name gets it. The others take one that tells them apart.
    return pool.take(names[0], ...names.filter((name) => wanted.get(name) === 1), ...names);
  };
  return new Map(matchers.map((matcher) => [matcher.key, { name: nameOf(matcher) }]));
}

/** Names a site's matchers, and defines each just before its first use, in the innermost block that holds all its uses. */
export function placeMatchers(site: Node[]): Node[] {
  const total = usesIn(site);
  const names = nameAll([...total.values()].map(({ matcher }) => matcher));

  const defined = new Set<string>();
  const place = (nodes: Node[]): Node[] =>
    nodes.flatMap((node) => {
      const { matcher, children } = node;
      const inside = children && usesIn(children);
      const due = [
        ...(matcher && !matcher.isInline ? [matcher] : []),
        ...[...(inside?.values() ?? [])]
          .filter((use) => use.count < (total.get(use.matcher.key)?.count ?? 0))
          .map((use) => use.matcher),
      ];
      const definitions = due
        .filter(({ key }) => !defined.has(key) && defined.add(key))
        .flatMap((one) => {
          const lines = [...explanation(one), definition(names.get(one.key) as Label, one.tests)];
          if (one === matcher) for (const own of lines) own.origins = node.origins;
          return lines;
        });
      // The reason goes above the matcher, where that is defined just before.
      const isBelowOwn = node.reason !== undefined && due[0] === matcher && definitions.length === 1;
      if (isBelowOwn) definitions[0].reason = node.reason;
      const label = matcher && !matcher.isInline ? names.get(matcher.key) : node.label;
      return [
        ...definitions,
        { ...node, label, reason: isBelowOwn ? undefined : node.reason, children: children && place(children) } as Node,
      ];
    });
  return place(site);
}
