// Which rewrite rules each layer ends up with, and where they can take a request.
import type { Step } from "../../ir/steps";
import { ancestorsOf, bySetting, type Layer, mayMeet } from "./merging";
import type { Mount } from "./mounts";
import { endsOf, widerTest } from "./patterns";
import { notNeeded } from "./problems";
import { rewritesInside, type Rule } from "./rules";
import type { RewriteSettings, Scope, Server, Setting } from "./scope";

export interface RuleSet {
  /** Empty when the engine is off. */
  rules: Rule[];
  base?: string;
  options: Set<string>;
  isOn: boolean;
  /** Also those that are switched off, for a folder below to inherit. */
  written: Rule[];
}

function merge(own: RewriteSettings, parent: RuleSet | undefined): RuleSet {
  const options = own.options ?? parent?.options ?? new Set();
  const has = (how: string): boolean =>
    options.has(`inherit${how}`) ||
    (Boolean(parent?.options.has(`inheritdown${how}`)) && !options.has("ignoreinherit"));
  const inherited = parent?.written ?? [];
  const written = has("") ? [...own.rules, ...inherited] : has("before") ? [...inherited, ...own.rules] : own.rules;
  const isOn = own.isOn ?? parent?.isOn ?? false;
  const base = own.base ?? (options.has("mergebase") ? parent?.base : undefined);
  return { rules: isOn ? written : [], base, options, isOn, written };
}

function reportIdle({ rules, conditions }: RewriteSettings, { isOn }: RuleSet, { reporter }: Server): void {
  if (!isOn)
    for (const { origin } of rules) notNeeded(reporter, origin, "RewriteEngine is not on there, so it never runs");
  for (const { origin } of conditions) notNeeded(reporter, origin, "no rule follows it");
}

export function serverRules(server: Server): Rule[] {
  let merged: RuleSet | undefined;
  for (const { rewrite } of server.serverScopes) {
    const empty = { rules: [], conditions: [], origin: server.host.origin };
    merged = merge(rewrite ?? empty, merged);
    if (rewrite) reportIdle(rewrite, merged, server);
  }
  return merged?.rules ?? [];
}

/** The rules of each section or folder that has directives of mod_rewrite. */
export function folderRules(layers: Layer[], server: Server): Map<Scope, RuleSet> {
  const sets = new Map<Scope, RuleSet>();
  const byPrefix = new Map<string, RuleSet>();
  // The server's RewriteEngine is where its folders' starts.
  const isOn = server.serverScopes.findLast(({ rewrite }) => rewrite?.isOn !== undefined)?.rewrite?.isOn ?? false;
  const top: RuleSet = { rules: [], written: [], options: new Set(), isOn };
  for (const { scope, kind, prefix, isWhole } of layers) {
    if (!scope.rewrite || kind === "server") continue;
    const ancestors = ancestorsOf(prefix).map((above) => byPrefix.get(above));
    const set = merge(scope.rewrite, ancestors.findLast(Boolean) ?? top);
    reportIdle(scope.rewrite, set, server);
    sets.set(scope, set);
    if (isWhole) byPrefix.set(prefix, set);
  }
  return sets;
}

/** Runs the steps for the last layer that applies and has rules of its own. */
export function byRuleSet(
  layers: Layer[],
  sets: Map<Scope, RuleSet>,
  stepsFor: (layer: Layer, set: RuleSet) => Step[],
  otherwise: Step[],
): Step[] {
  const pick = (scope: Scope): Setting<RuleSet> | undefined => {
    const value = sets.get(scope);
    return value && scope.rewrite && { value, origin: scope.rewrite.origin };
  };
  return bySetting(layers, pick, ({ layer, setting }) =>
    layer && setting ? stepsFor(layer, setting.value) : otherwise,
  );
}

/** Rewrites lead from paths that start with `from` to paths that start with `to`. */
export interface Move {
  from: string;
  to: string;
}

export function movesOf(rules: Rule[], folder: string, base = folder): Move[] {
  return rules.filter(rewritesInside).map(({ regex, isNegated, target = [] }) => {
    const { prefix, ignoreCase } = endsOf(widerTest(regex));
    const [head] = target;
    const start = typeof head === "string" ? head.replace(/\?.*/s, "") : head?.kind === "rule" ? "" : "/";
    const to = start.startsWith("/") ? start : base + start;
    return { from: folder + (isNegated || ignoreCase ? "" : prefix.replace(/^\//, "")), to };
  });
}

/** A rewrite may take a request into or out of the paths that start with `prefix`. */
export const crosses = (moves: Move[], prefix: string): boolean =>
  moves.some(
    ({ from, to }) =>
      (mayMeet(from, prefix) && !to.startsWith(prefix)) || (!from.startsWith(prefix) && mayMeet(to, prefix)),
  );

/** The URL of the folder that a layer's rules belong to, when it is inside the mount. */
export function urlOfFolder({ folder }: Layer, { root, url }: Mount): string | undefined {
  const isInside = folder !== undefined && url !== undefined && `${folder}/`.startsWith(`${root}/`);
  return isInside ? `${url}${folder.slice(root.length)}/` : undefined;
}
