// Where a site's URLs lead on the disk.
import { textOf } from "../ir/build";
import { originsOfSite } from "../ir/evaluate/sites";
import { keyOf } from "../ir/keys";
import type { Configuration, Site } from "../ir/site";
import type { Place } from "../ir/values";
import { eachStep, isWholePath } from "../ir/walk";
import { exec, type Pattern } from "../regex";
import { join } from "../syntax/paths";
import type { Probe } from "./types";
import { pathOf, unescapeText } from "./urls";

/** A folder that a site serves, and the start of the URLs that lead into it. */
export interface Served {
  folder: string;
  prefix: string;
}

/** A site's main name, in the scheme that is the likelier to get content than a redirect. None if it has no address. */
export function mainOrigin(site: Site): string[] {
  const origins = originsOfSite(site);
  return origins.length > 0 ? [origins.find((origin) => origin.startsWith("https:")) ?? origins[0]] : [];
}

export function foldersServedBy(site: Site): Served[] {
  const served = new Map<string, Served>();
  for (const steps of [site.steps, ...site.routines.values()]) {
    eachStep(steps, (step) => {
      if (step.kind !== "files" && step.kind !== "script") return;
      const folder = textOf(step.place.root);
      const path = step.place.path.at(-1);
      if (!folder || typeof path !== "object" || path.kind !== "path") return;
      const prefix = (path.after ?? "").replace(/\/$/, "");
      served.set(`${folder} ${prefix}`, { folder, prefix });
    });
  }
  return [...served.values()];
}

/** For each alias that is a pattern, the file that it gives a path, if it takes that path. */
function patternAliasesOf(site: Site): ((path: string) => string | undefined)[] {
  const [patterns, places] = [new Map<string | undefined, Pattern>(), new Map<string, Place>()];
  eachStep([site.steps, ...site.routines.values()].flat(), (step) => {
    if (step.kind === "files") places.set(keyOf(step.place), step.place);
    for (const { when } of step.kind === "choose" ? step.branches : [])
      if (when.kind === "match" && when.id && isWholePath(when.subject)) patterns.set(when.id, when.pattern);
  });
  return [...places.values()].flatMap(({ root, path: [lead, rest, ...more] }) => {
    const folder = textOf(root);
    if (!folder || typeof lead !== "string" || typeof rest !== "object" || rest.kind !== "capture") return [];
    const pattern = more.length === 0 ? patterns.get(rest.id) : undefined;
    const fileFor = (path: string): string | undefined => {
      const groups = pattern && exec(pattern, path);
      return groups && join(folder, lead + (groups[rest.group] ?? ""));
    };
    return [fileFor];
  });
}

/**
 * Tells where on the disk a request's path would be, if no rule stood in the way. Not for a path that ends in a slash.
 * With `isSure`, only in the closest alias, which hides what the folders above it have there.
 */
export function locator({ sites }: Configuration, isSure = false): (probe: Probe, site: Site | undefined) => string[] {
  const served = new Map(sites.map((site) => [site, foldersServedBy(site)]));
  const aliases = new Map(sites.map((site) => [site, isSure ? patternAliasesOf(site) : []]));
  return ({ target }, site) => {
    const path = unescapeText(pathOf(target));
    const aliased = site && !path.endsWith("/") && aliases.get(site)?.find((fileFor) => fileFor(path))?.(path);
    if (aliased) return [aliased];
    const folders = site && !path.endsWith("/") ? (served.get(site) ?? []) : [];
    const above = folders.filter(({ prefix }) => path.startsWith(`${prefix}/`));
    const closest = Math.max(...above.map(({ prefix }) => prefix.length));
    const taken = isSure ? above.filter(({ prefix }) => prefix.length === closest) : above;
    return taken.map(({ folder, prefix }) => join(folder, path.slice(prefix.length)));
  };
}
