import { keyOf } from "../../ir/keys";
import type { Condition, Match } from "../../ir/values";
import { eachCondition, isField, isWholePath } from "../../ir/walk";
import { simplified } from "../../regex";
import type { SiteScope } from "../scope";
import { keyOfNodes, row } from "../tree";
import { headerName, mapNode, mapResult, mapped, spell } from "../values";
import { keyOfWord, regex } from "../words";

/** The header that the match is about, if it is about one. */
export function headerOf({ subject }: Match): string | undefined {
  const [value] = subject;
  if (subject.length !== 1 || typeof value === "string") return undefined;
  return value.kind === "header" && /^[\w-]+$/.test(value.name)
    ? headerName(value.name)
    : isField(value, "hostPort")
      ? "Host"
      : undefined;
}

/** Caddy's own matchers capture from these. From anything else a `map` does, which never expands what a visitor sent. */
export const capturesItself = (match: Match): boolean => isWholePath(match.subject) || headerOf(match) !== undefined;

/** The pattern in its shortest form. With `spansLines`, a `%0A` in the path does not make it miss. */
export function sourceOf({ pattern, id }: Match, spansLines = false): string {
  const source = id === undefined ? simplified(pattern).source.replace(/(?<!\\)\.\+\$$/, ".") : pattern.source;
  const hasDot = spansLines && /\.(?!$)/.test(source.replace(/\\.|\[(?:\\.|[^\]])*\]/g, "x"));
  return hasDot ? `(?s)${source}`.replace("(?s)(?i)", "(?is)") : source;
}

export function capturingMatches(condition: Condition): Match[] {
  const matches: Match[] = [];
  eachCondition(condition, (one) => one.kind === "match" && one.id !== undefined && matches.push(one));
  return matches;
}

function captureByMap(id: string, matches: Match[], hint: string[], scope: SiteScope): void {
  const [{ subject }] = matches;
  if (matches.some((match) => keyOf(match.subject) !== keyOf(subject))) {
    const difference = "of its alternative conditions, only the first gives its captures";
    scope.report("approximated", { directive: "This rule", difference, advice: "Write one rule for each condition." });
  }
  const groups = [...(scope.groupsRead.get(id) ?? [])].sort();
  const input = spell(subject, scope);
  const rows = matches
    .filter((match) => keyOf(match.subject) === keyOf(subject))
    .map(({ pattern }) => row(regex(pattern.source, true), ...groups.map((group) => mapResult(group))));
  const outputs = (name: string): string[] => groups.map((group) => `${name}_${group}`);
  const name = scope.nameFor(keyOfWord(input) + keyOfNodes(rows), hint, (own) => mapNode(input, outputs(own), rows));
  scope.captures.set(id, (group) => mapped(`${name}_${group}`));
}

/** Makes the condition's captures known to the steps that follow, and gives the name of each regex that has to take one. */
export function declareCaptures(condition: Condition, hint: string[], scope: SiteScope): Map<string, string> {
  const names = new Map<string, string>();
  const matches = capturingMatches(condition);
  for (const id of new Set(matches.map((match) => match.id as string))) {
    const own = matches.filter((match) => match.id === id);
    if (!own.every(capturesItself)) captureByMap(id, own, hint, scope);
    else {
      const name = scope.regexNameFor(id, hint);
      names.set(id, name);
      scope.captures.set(id, (group) => ({ placeholder: `re.${name}.${group}`, reads: "state" }));
    }
  }
  return names;
}
