// Which layer's word counts.
import { ALWAYS } from "../../ir/build";
import type { Branch, Step } from "../../ir/steps";
import type { Condition, Origin } from "../../ir/values";
import { firstOf } from "../../reader/steps";
import { memoizedWeakly, type Test } from "../../regex";
import { addTo } from "./collections";
import type { Scope, Section, Setting, Values } from "./scope";

export interface Layer {
  kind: Section["kind"] | "server";
  scope: Scope;
  origin: Origin;
  when: Condition;
  /** It applies only to URLs below this one, which ends in a slash. */
  prefix: string;
  /** It applies to all of them, and to that URL without its slash. */
  isWhole: boolean;
  parent?: Layer;
  /** The test of a file's name, for <Files>. */
  names?: Test;
  /** The test of the URL whose answer `when` reads, where that was put aside before the server's rules ran. */
  urlTest?: { flag: string; when: Condition };
  /** The folder on the disk, for a <Directory> without wildcards and for a .htaccess file. */
  folder?: string;
}

export const isEverywhere = ({ when }: Layer): boolean => when.kind === "constant" && when.value;

export const mayMeet = (a: string, b: string): boolean => a.startsWith(b) || b.startsWith(a);

/** `outer` applies to every request that `inner` does. */
export function covers(outer: Layer, inner: Layer): boolean {
  if (isEverywhere(outer) || (outer.isWhole && inner.prefix.startsWith(outer.prefix))) return true;
  return outer.scope === inner.scope || (inner.parent !== undefined && covers(outer, inner.parent));
}

/** The layers of a request to which `given` is known to apply. */
export function narrowed(layers: Layer[], given: Layer): Layer[] {
  return layers
    .filter(({ prefix }) => mayMeet(prefix, given.prefix))
    .map((layer) => (covers(layer, given) ? { ...layer, when: ALWAYS, names: undefined } : layer));
}

export type Picker<T> = (scope: Scope) => Setting<T> | undefined;

export const setting =
  <Key extends keyof Values>(key: Key): Picker<Values[Key]> =>
  (scope) =>
    scope.settings[key] as Setting<Values[Key]> | undefined;

const positionsByPrefix = memoizedWeakly((layers: Layer[]) => {
  const index = new Map<string, number[]>();
  for (const [position, { prefix }] of layers.entries()) addTo(index, prefix, position);
  return index;
});

/** The layers that cover `inner`, in their order. Found by prefix, since a tree may have thousands. */
function covering(layers: Layer[], inner: Layer): Layer[] {
  const index = positionsByPrefix(layers);
  const positions = ancestorsOf(inner.prefix).flatMap((prefix) => index.get(prefix) ?? []);
  return positions
    .sort((a, b) => a - b)
    .flatMap((position) => (covers(layers[position], inner) ? [layers[position]] : []));
}

/** The setting of the last layer that has one and that covers `inner`. */
export function inherited<T>(layers: Layer[], inner: Layer, pick: Picker<T>): Setting<T> | undefined {
  const layer = covering(layers, inner).findLast(({ scope }) => pick(scope));
  return layer && pick(layer.scope);
}

export interface Choice<T> {
  /** Absent when no layer has the setting. */
  setting?: Setting<T>;
  layer?: Layer;
  /** The layers, given that this one's word counts. */
  layers(): Layer[];
}

export function ancestorsOf(prefix: string): string[] {
  const ancestors: string[] = [];
  for (let at = prefix.indexOf("/"); at !== -1; at = prefix.indexOf("/", at + 1))
    ancestors.push(prefix.slice(0, at + 1));
  return ancestors;
}

/** The layers that have the setting and are not always overruled, the strongest first. */
function contenders<T>(layers: Layer[], pick: Picker<T>): Layer[] {
  const settled = new Set<string>();
  const found: Layer[] = [];
  for (const layer of layers.filter(({ scope }) => pick(scope)).reverse()) {
    if (ancestorsOf(layer.prefix).some((prefix) => settled.has(prefix))) continue;
    found.push(layer);
    if (isEverywhere(layer)) break;
    if (layer.isWhole) settled.add(layer.prefix);
  }
  return found;
}

/** Runs the steps for the setting of the last layer that applies and has one. */
export function bySetting<T>(
  layers: Layer[],
  pick: Picker<T>,
  stepsFor: (choice: Choice<T>) => Step[],
  { conditionOf = (layer: Layer): Condition => layer.when, usual = undefined as T | undefined } = {},
): Step[] {
  const found = contenders(layers, pick);
  const last = found.at(-1);
  const base = last && isEverywhere(last) ? found.pop() : undefined;
  const baseSetting = base && pick(base.scope);
  const without = (overruled: Layer[]): Layer[] => {
    const left = new Set(overruled);
    return left.size > 0 ? layers.filter((layer) => !left.has(layer)) : layers;
  };
  const otherwise = stepsFor({ setting: baseSetting, layer: base, layers: () => without(found) });
  const branches: Branch[] = [];
  const prefixes: string[] = [];
  for (let rank = found.length - 1; rank >= 0; rank--) {
    const layer = found[rank];
    const own = pick(layer.scope) as Setting<T>;
    const overrules = (): boolean => prefixes.some((prefix) => mayMeet(prefix, layer.prefix));
    if (own.value === (baseSetting?.value ?? usual) && !overrules()) continue;
    const steps = stepsFor({ setting: own, layer, layers: () => narrowed(without(found.slice(0, rank)), layer) });
    if (steps.length + otherwise.length === 0 && !overrules()) continue;
    branches.push({ when: conditionOf(layer), steps, origin: lineOf(layer) });
    prefixes.push(layer.prefix);
  }
  return firstOf(branches.reverse(), otherwise);
}

/** A section's line. A .htaccess file has none. */
export const lineOf = ({ origin, kind }: Layer): Layer["origin"] | undefined =>
  origin.text && kind !== "server" ? origin : undefined;
