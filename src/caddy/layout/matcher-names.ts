import { commentText } from "../quote";
import { Names, type Scope } from "../scope";
import { line, type Matcher, type Node } from "../tree";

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

/** `(?!ab)` has to be spelled `($|[^a]|a($|[^b]))`, which nobody can read. */
function explanation({ key }: Matcher): Node[] {
  const [spelled = ""] = /(?:\(\$\|\[\^\\?(.)\]\|\\?\1){2,}\(\$\|\[\^\\?.\]\)/.exec(key) ?? [];
  const text = Array.from(spelled.matchAll(/\[\^\\?(.)\]/g), ([, character]) => character).join("");
  return text ? [line(commentText(`Caddy has no lookahead. The nested groups mean: not followed by ${text}`))] : [];
}

function definition(name: string, { tests }: Matcher, scope: Scope): Node {
  const regexes = tests.filter(({ words }) => words.some((word) => word.includes("_regexp")));
  const takesName = (test: Node): boolean =>
    scope.has("regexTakesMatcherName") &&
    regexes.length === 1 &&
    test.words[1] === name &&
    test.words.length === (test.words[0] === "path_regexp" ? 3 : 4);
  const lines = tests.map((test) =>
    test.words[0].endsWith("_regexp") && takesName(test) ? { ...test, words: test.words.toSpliced(1, 1) } : test,
  );
  return lines.length === 1
    ? { ...lines[0], words: [`@${name}`, ...lines[0].words] }
    : { words: [`@${name}`], children: lines };
}

/** A regex without a name takes its matcher's, and would replace the captures of one that has that name. */
function nameAll(matchers: Matcher[]): Map<string, string> {
  const pool = new Names();
  const ofRegexes = new Set(matchers.flatMap(({ regexNames }) => regexNames));
  for (const name of ofRegexes) pool.take(name);
  const counts = new Map<string, number>();
  for (const { hint } of matchers) counts.set(hint, (counts.get(hint) ?? 0) + 1);
  const nameOf = ({ regexNames: [own], hint, detail, key }: Matcher): string => {
    if (own && key.split("_regexp").length === 2 && ofRegexes.delete(own)) return own;
    const isShared = pool.has(hint) || (counts.get(hint) as number) > 1;
    return pool.take(isShared && detail ? `${hint}_${detail}` : hint);
  };
  return new Map(matchers.map((matcher) => [matcher.key, nameOf(matcher)]));
}

/** Names a site's matchers, and defines each just before its first use, in the innermost block that holds all its uses. */
export function placeMatchers(site: Node[], scope: Scope): Node[] {
  const total = usesIn(site);
  const names = nameAll([...total.values()].map(({ matcher }) => matcher));

  const defined = new Set<string>();
  const place = (nodes: Node[]): Node[] =>
    nodes.flatMap((node) => {
      const { matcher, children, words } = node;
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
          const lines = [...explanation(one), definition(names.get(one.key) as string, one, scope)];
          if (one === matcher) for (const own of lines) own.origins = node.origins;
          return lines;
        });
      const first = matcher
        ? [matcher.isInline ? (matcher.path as string) : `@${names.get(matcher.key)}`]
        : node.needsStar
          ? ["*"]
          : [];
      return [
        ...definitions,
        { words: words.toSpliced(1, 0, ...first), origins: node.origins, children: children && place(children) },
      ];
    });
  return place(site);
}
