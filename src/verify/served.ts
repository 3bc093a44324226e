// Where a site's URLs lead on the disk.
import { textOf } from "../ir/build";
import { originsOfSite } from "../ir/evaluate/sites";
import type { Configuration, Site } from "../ir/site";
import { eachStep } from "../ir/walk";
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

/**
 * Tells where on the disk a request's path would be, if no rule stood in the way. Not for a path that ends in a slash.
 * With `isSure`, only in the closest alias, which hides what the folders above it have there.
 */
export function locator({ sites }: Configuration, isSure = false): (probe: Probe, site: Site | undefined) => string[] {
  const served = new Map(sites.map((site) => [site, foldersServedBy(site)]));
  return ({ target }, site) => {
    const path = unescapeText(pathOf(target));
    const folders = site && !path.endsWith("/") ? (served.get(site) ?? []) : [];
    const above = folders.filter(({ prefix }) => path.startsWith(`${prefix}/`));
    const closest = Math.max(...above.map(({ prefix }) => prefix.length));
    const taken = isSure ? above.filter(({ prefix }) => prefix.length === closest) : above;
    return taken.map(({ folder, prefix }) => join(folder, path.slice(prefix.length)));
  };
}
