import { parseAddress, textOf } from "../build";
import type { Address, Site } from "../site";
import { eachStep } from "../walk";
import { originOf, ownPort, type Authority } from "./url";

type Environment = ReadonlyMap<string, string> | undefined;

/** The address with `{$NAME}` and `{$NAME:default}` filled in. */
function resolveAddress(address: Address, environment?: Environment): Address {
  const fill = (text: string): string =>
    text.replace(/\{\$(\w+)(?::([^}]*))?\}/g, (_, name: string, fallback = "") => environment?.get(name) ?? fallback);
  const named = address.host?.includes("{$") ? parseAddress(fill(address.host)) : { host: address.host };
  return {
    scheme: address.scheme ?? named.scheme,
    host: named.host,
    port: (address.port && fill(address.port)) || named.port,
  };
}

function listens(address: Address, { scheme, port }: Authority): boolean {
  return (address.scheme ?? scheme) === scheme && (address.port ?? ownPort(scheme)) === port;
}

/** How closely an address names the host: more is closer, and -1 is not at all. */
function closeness(pattern: string | undefined, host: string): number {
  if (pattern === undefined) return 0;
  const wanted = pattern.toLowerCase().split(".");
  const labels = host.toLowerCase().split(".");
  if (wanted.length !== labels.length || wanted.some((label, at) => label !== "*" && label !== labels[at])) return -1;
  return 1 + wanted.filter((label) => label !== "*").length;
}

/** The site whose address is closest to the request's. An address without a scheme stands for both. */
export function chooseSite(sites: Site[], authority: Authority, environment?: Environment): Site | undefined {
  let best: { site?: Site; score: number } = { score: -1 };
  for (const site of sites) {
    for (const written of site.addresses) {
      const address = resolveAddress(written, environment);
      const score = listens(address, authority) ? closeness(address.host, authority.host) : -1;
      if (score > best.score) best = { site, score };
    }
  }
  return best.site;
}

/** The folders that the site serves files or scripts from, where they are the same for every request. */
export function rootsOf(site: Site): string[] {
  const roots = new Set<string>();
  for (const steps of [site.steps, site.errorSteps, ...site.routines.values()]) {
    eachStep(steps, (step) => {
      const root = step.kind === "files" || step.kind === "script" ? textOf(step.place.root) : undefined;
      if (root) roots.add(root);
    });
  }
  return [...roots];
}

const UNLISTED_HOST = "unlisted.example";

/** An origin for each address of the site. Caddy serves a name without a scheme over HTTPS, unless on port 80. */
export function originsOfSite(site: Site, environment?: Environment): string[] {
  const origins = site.addresses.map((written) => {
    const { scheme: given, host, port } = resolveAddress(written, environment);
    const scheme = given ?? (port === "80" || (!host && port !== "443") ? "http" : "https");
    return originOf(scheme, host?.replaceAll("*", "any") ?? UNLISTED_HOST, port ?? ownPort(scheme));
  });
  return [...new Set(origins)];
}
