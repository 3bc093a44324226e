// The lifetimes of mod_expires.
import type { ResponseHeader, Step } from "../../ir/steps";
import type { Table, Template } from "../../ir/values";
import { union } from "../../regex";
import type { Pattern } from "../../regex/types";
import { addTo } from "../config/collections";
import { bySetting, type Choice, isEverywhere, type Layer, setting } from "../config/merging";
import { afterText } from "../config/patterns";
import type { Scope, Setting } from "../config/scope";

interface Lifetimes {
  byType: Map<string, Setting<number>>;
  usual?: Setting<number>;
}

/** The answers that a lifetime is for. Redirects get one too, but errors do not. */
export type Answers = "content" | "redirects";

const maxAge = (lifetime: Setting<number> | undefined): Template => (lifetime ? [`max-age=${lifetime.value}`] : []);

function entriesOf({ byType, usual }: Lifetimes): Table["entries"] {
  const hasWildcard = [...byType.keys()].some((type) => type.endsWith("/*"));
  return [false, true].flatMap((isWildcard) => {
    const types = new Map<number, string[]>();
    for (const [type, { value }] of byType)
      if (type.endsWith("/*") === isWildcard && (value !== usual?.value || (hasWildcard && !isWildcard)))
        addTo(types, value, type);
    const patternOf = (type: string): Pattern =>
      isWildcard ? afterText(type.slice(0, -1), ".") : afterText(type, "(?:;|$)");
    return [...types.values()].map((names) => ({
      pattern: union(names.map(patternOf)),
      result: maxAge(byType.get(names[0])),
    }));
  });
}

function lifetimeSteps(lifetimes: Lifetimes, answers: Answers): Step[] {
  const { byType, usual } = lifetimes;
  const origin = usual?.origin ?? [...byType.values()][0]?.origin;
  if (!origin) return [];
  const step = (operation: ResponseHeader["operation"], value: Template): Step[] => [
    {
      kind: "header",
      on: "success",
      operation,
      name: "Cache-Control",
      value,
      origin,
    },
  ];
  // Apache's redirects are HTML pages, while Caddy's have no type.
  const ofRedirect = byType.get("text/html") ?? byType.get("text/*") ?? usual;
  if (answers === "redirects") return ofRedirect ? step("set", maxAge(ofRedirect)) : [];
  const table = { name: "cache", entries: entriesOf(lifetimes), fallback: maxAge(usual), origin };
  const key: Template = [{ kind: "responseHeader", name: "Content-Type" }];
  // Apache leaves a response alone that says for itself when it expires.
  return step("default", table.entries.length > 0 ? [{ kind: "lookup", table, key }] : table.fallback);
}

export function expiresSteps(layers: Layer[], answers: Answers): Step[] {
  const typesOf = ({ expiresByType }: Scope): Setting<Scope["expiresByType"]> | undefined =>
    expiresByType.size > 0 ? { value: expiresByType, origin: [...expiresByType.values()][0].origin } : undefined;
  const withDefault = (usual: Choice<number>): Step[] =>
    bySetting(usual.layers(), typesOf, (types) => {
      const merged = types
        .layers()
        .filter(isEverywhere)
        .flatMap(({ scope }) => [...scope.expiresByType]);
      return lifetimeSteps({ byType: new Map(merged), usual: usual.setting }, answers);
    });
  return bySetting(layers, setting("expiresActive"), (active) =>
    active.setting?.value ? bySetting(active.layers(), setting("expiresDefault"), withDefault) : [],
  );
}
