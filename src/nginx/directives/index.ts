import { NOT_NEEDED } from "./not-needed";
import { NOT_TRANSLATED } from "./not-translated";
import { TRANSLATED } from "./translated";
import type { Entry } from "./types";

let entries: Map<string, Entry> | undefined;
let families: [prefix: string, entry: Entry][] | undefined;

/** Every directive and family of directives that the reader knows. */
export function allEntries(): Map<string, Entry> {
  entries ??= new Map(
    [...TRANSLATED, ...NOT_NEEDED, ...NOT_TRANSLATED].flatMap(([names, entry]) =>
      names.split(/\s+/).map((name): [string, Entry] => [name, entry]),
    ),
  );
  return entries;
}

export function entryOf(name: string): Entry | undefined {
  const exact = allEntries().get(name);
  if (exact) return exact;
  families ??= [...allEntries()]
    .filter(([family]) => family.endsWith("*"))
    .map(([family, entry]) => [family.slice(0, -1), entry]);
  return families.find(([prefix]) => name.startsWith(prefix))?.[1];
}
