import type { Step } from "../ir/steps";
import type { Template } from "../ir/values";
import { union } from "../regex";
import type { Pattern } from "../regex/types";
import { addTo } from "./collections";
import type { Layer } from "./layers";
import { bySetting, type Choice, isEverywhere, setting } from "./merging";
import type { Scope, Setting } from "./model";
import { afterText } from "./patterns";

const maxAge = (seconds: number): Template => [`max-age=${seconds}`];

function lifetimeSteps(byType: Map<string, Setting<number>>, usual: Setting<number> | undefined): Step[] {
  const hasWildcard = [...byType.keys()].some((type) => type.endsWith("/*"));
  const origin = usual?.origin ?? [...byType.values()][0]?.origin;
  if (!origin) return [];
  const entriesFor = (isWildcard: boolean): { pattern: Pattern; result: Template }[] => {
    const types = new Map<number, string[]>();
    for (const [type, { value }] of byType)
      if (type.endsWith("/*") === isWildcard && (value !== usual?.value || (hasWildcard && !isWildcard)))
        addTo(types, value, type);
    const patternOf = (type: string): Pattern =>
      isWildcard ? afterText(type.slice(0, -1), ".") : afterText(type, "(?:;|$)");
    return [...types].map(([seconds, names]) => ({ pattern: union(names.map(patternOf)), result: maxAge(seconds) }));
  };
  const entries = [...entriesFor(false), ...entriesFor(true)];
  const fallback = usual ? maxAge(usual.value) : [];
  const table = { name: "cache", entries, fallback, origin };
  const value: Template =
    entries.length > 0
      ? [{ kind: "lookup", table, key: [{ kind: "responseHeader", name: "Content-Type" }] }]
      : fallback;
  // Apache leaves a response alone that says for itself when it expires.
  return [{ kind: "header", on: "content", operation: "default", name: "Cache-Control", value, origin }];
}

export function expiresSteps(layers: Layer[]): Step[] {
  const typesOf = ({ expiresByType }: Scope): Setting<Scope["expiresByType"]> | undefined =>
    expiresByType.size > 0 ? { value: expiresByType, origin: [...expiresByType.values()][0].origin } : undefined;
  const withDefault = (usual: Choice<number>): Step[] =>
    bySetting(usual.layers(), typesOf, (types) => {
      const merged = types
        .layers()
        .filter(isEverywhere)
        .flatMap(({ scope }) => [...scope.expiresByType]);
      return lifetimeSteps(new Map(merged), usual.setting);
    });
  return bySetting(layers, setting("expiresActive"), (active) =>
    active.setting?.value ? bySetting(active.layers(), setting("expiresDefault"), withDefault) : [],
  );
}
