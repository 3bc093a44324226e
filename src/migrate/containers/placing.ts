// Which container a source belongs to, and what its paths are there.
import { join } from "../../syntax/paths";
import { below, isWithin } from "../paths";
import { CADDYFILE, type ConvertedSite } from "../sites";
import { isInServerFolder } from "../tree";
import type { Container } from "./types";

/** Where the container has this file or folder. Those in the closest mount come first. */
function targetsOf({ mounts }: Container, local: string): string[] {
  return mounts
    .filter((mount) => isWithin(mount.local, local))
    .sort((a, b) => b.local.length - a.local.length)
    .map((mount) => join(mount.target, mount.local === local ? "" : below(mount.local, local)));
}

export const rootIn = (container: Container, folder: string): string | undefined =>
  targetsOf(container, folder).find((target) => !isInServerFolder(target));

/** Whether the container's server loads this file, or serves this document root. */
export function holds(container: Container, source: string, isDocumentRoot: boolean): boolean {
  return isDocumentRoot
    ? container.format === "apache" && rootIn(container, source) !== undefined
    : targetsOf(container, source).some(isInServerFolder);
}

/** The first that holds it, or else the first that runs such a server. */
export function containerOf(containers: Container[], source: string, format: string): Container | undefined {
  return (
    containers.find((container) => holds(container, source, format === "htaccess")) ??
    containers.find((container) => container.format === (format === "nginx" ? "nginx" : "apache"))
  );
}

/** Where PHP-FPM answers in place of Apache's own PHP. Undefined when it runs in the same container. */
export const phpAddressIn = (container: Container | undefined): string | undefined =>
  container?.kind === "general" ? undefined : `${container?.phpHost ?? "php"}:9000`;

const holderOf = ({ reading: { container, source, format } }: ConvertedSite): Container | undefined =>
  container && holds(container, source, format === "htaccess") ? container : undefined;

/** The sites of each further container get a Caddyfile of their own, since each container has its own port 80. */
export function assignCaddyfiles(sites: ConvertedSite[]): void {
  const names = new Map<Container, string>();
  for (const site of sites) {
    const container = holderOf(site);
    if (!container) continue;
    const stem = container.name.replace(/[^\w-]+/g, "-");
    const isTaken = [...names.values()].includes(`${stem}.${CADDYFILE}`);
    if (!names.has(container))
      names.set(container, names.size === 0 ? CADDYFILE : `${stem}${isTaken ? `-${names.size}` : ""}.${CADDYFILE}`);
    site.caddyfile = names.get(container)!;
  }
  // What a container is known to load has the first claim to its addresses.
  if (names.size > 0) sites.sort((a, b) => Number(!holderOf(a)) - Number(!holderOf(b)));
}
