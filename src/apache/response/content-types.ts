// AddType and its relatives.
import { all, ALWAYS, match, not, PATH } from "../../ir/build";
import { type HeaderChange, REPLACED_MATCH, type Step } from "../../ir/steps";
import type { Origin } from "../../ir/values";
import { firstOf, onlyIf, variable } from "../../reader/steps";
import { literal, re2, union } from "../../regex";
import type { Pattern } from "../../regex/types";
import { addTo } from "../config/collections";
import { bySetting, isEverywhere, type Layer, lineOf, mayMeet, setting } from "../config/merging";
import { notNeeded } from "../config/problems";
import type { Setting } from "../config/scope";
import type { DiskArea } from "../values/area";
import { isScriptIn } from "../values/places";
import { FORCED_TYPE, isFlagged } from "../values/variables";
import { UNSETTLED, usualType } from "./usual-types";

const MOST_WITHOUT_TABLE = 3;

export const endingIn = (extensions: string[]): Pattern =>
  union(extensions.map((one) => literal(`.${one}`, "suffix", true)));

const headerStep = (change: HeaderChange, origin?: Origin): Step => ({
  kind: "header",
  on: "content",
  ...change,
  origin,
});
const setHeader = (name: string, text: string, origin: Origin): Step =>
  headerStep({ operation: "set", name, value: [text] }, origin);

function withCharset(types: string, charset: string, origin: Origin): Step {
  const value = [{ kind: "capture", id: REPLACED_MATCH, group: 1 } as const, `; charset=${charset}`];
  return headerStep(
    { operation: "replace", name: "Content-Type", pattern: re2(`^(${types})(?:;.*)?$`), value },
    origin,
  );
}

/** The extensions of each value. */
function grouped(entries: [string, Setting<string>][]): (Setting<string> & { pattern: Pattern })[] {
  const groups = new Map<string, { origin: Origin; extensions: string[] }>();
  for (const [extension, { value, origin }] of entries) {
    const group = groups.get(value) ?? { origin, extensions: [] };
    group.extensions.push(extension);
    groups.set(value, group);
  }
  return [...groups].map(([value, { origin, extensions }]) => ({ value, origin, pattern: endingIn(extensions) }));
}

function byExtension(entries: [string, Setting<string>][], stepFor: (value: string, origin: Origin) => Step): Step[] {
  return firstOf(
    grouped(entries).map(({ value, origin, pattern }) => ({
      when: match([PATH], pattern),
      steps: [stepFor(value, origin)],
      origin,
    })),
  );
}

function typeSteps(entries: [string, Setting<string>][]): Step[] {
  const groups = grouped(entries);
  if (groups.length <= MOST_WITHOUT_TABLE)
    return byExtension(entries, (type, origin) => setHeader("Content-Type", type, origin));
  const [{ origin }] = groups;
  const table = {
    name: "type",
    entries: groups.map(({ pattern, value }) => ({ pattern, result: [value] })),
    fallback: [],
    origin,
  };
  const step = headerStep(
    { operation: "set", name: "Content-Type", value: [{ kind: "lookup", table, key: [PATH] }] },
    origin,
  );
  return onlyIf(match([PATH], endingIn(entries.map(([extension]) => extension))), [step]);
}

/** Where a configuration minds types at all, the site's files keep those that Apache gave them by itself. */
function stockTypeSteps(layers: Layer[], onDisk: Set<string>): Step[] {
  const minding = layers.find(
    ({ scope }) => scope.types.size + scope.expiresByType.size > 0 || scope.settings.forcedType,
  );
  const isOwn = (extension: string): boolean =>
    layers.some((one) => isEverywhere(one) && one.scope.types.has(extension));
  if (!minding) return [];
  const origin = { ...minding.origin, text: "", comments: [] };
  return typeSteps(
    UNSETTLED.filter((one) => onDisk.has(one) && !isOwn(one)).map((one) => [
      one,
      { value: usualType(one) ?? "", origin },
    ]),
  );
}

export function contentTypeSteps({ layers, build, ruleSets, mount }: DiskArea): Step[] {
  const { reporter, hasPhp } = build;
  const changedIn = new Map<string, string[]>();
  const keep = (
    entries: Map<string, Setting<string>>,
    reason: string,
    matters: (extension: string, value: string) => boolean,
  ): [string, Setting<string>][] => {
    const kept = [...entries].filter(([extension, { value }]) => value !== "" && matters(extension, value));
    const used = new Set(kept.map(([, { origin }]) => origin));
    for (const { origin } of entries.values()) if (!used.has(origin)) notNeeded(reporter, origin, reason);
    return kept;
  };
  const isCommon = (extension: string): boolean => usualType(extension) !== undefined || extensions.has(extension);
  const { extensions } = mount.survey;
  const stepsOf = ({ scope, prefix }: Layer): Step[] => {
    const types = keep(scope.types, "Caddy sends that type anyway", (extension, type) => {
      const isChanged = changedIn.get(extension)?.some((other) => mayMeet(other, prefix));
      return (
        !(hasPhp && extension === "php") &&
        (type !== usualType(extension) || UNSETTLED.includes(extension) || Boolean(isChanged))
      );
    });
    for (const [extension] of types) addTo(changedIn, extension, prefix);
    const charsets = keep(
      scope.charsets,
      "Caddy labels text as UTF-8",
      (extension, charset) => !/^utf-?8$/.test(charset) && isCommon(extension),
    );
    const encodings = keep(scope.encodings, "Caddy labels no file as encoded", () => true);
    return [
      ...typeSteps(types),
      ...byExtension(charsets, (charset, origin) => withCharset("[^;]+", charset, origin)),
      ...byExtension(encodings, (encoding, origin) => setHeader("Content-Encoding", encoding, origin)),
    ];
  };
  const forced = bySetting(layers, setting("forcedType"), ({ setting: type }) =>
    type?.value ? [setHeader("Content-Type", type.value, type.origin)] : [],
  );
  const isForcedByRule = [...ruleSets.values(), ...build.serverScopes.map(({ rewrite }) => rewrite)].some((set) =>
    set?.rules.some(({ type }) => type),
  );
  const byRule = headerStep({ operation: "set", name: "Content-Type", value: [variable(FORCED_TYPE)] });
  const defaults = bySetting(layers, setting("defaultCharset"), ({ setting: charset }) =>
    charset?.value ? [withCharset("text/(?:html|plain)", charset.value, charset.origin)] : [],
  );
  // A script names its own type.
  const isStatic = hasPhp ? not(isScriptIn(mount)) : ALWAYS;
  return [
    ...onlyIf(isStatic, defaults),
    ...stockTypeSteps(layers, extensions),
    ...layers.flatMap((layer) => onlyIf(layer.when, stepsOf(layer), lineOf(layer))),
    ...onlyIf(isStatic, forced),
    ...(isForcedByRule ? onlyIf(all(isFlagged(FORCED_TYPE), isStatic), [byRule]) : []),
  ];
}
