// Writes the Caddyfile that imports the sites.
import type { Version } from "../caddy/versions";
import { globalBlock } from "./global-options";
import { SITES_FOLDER } from "./output";
import { PASSWORDS_FILE } from "./passwords";
import { CADDYFILE, isImported, type ConvertedSite } from "./sites";

const HEADING = "# Written by `caddify migrate`. MIGRATION.md says what is left to do.";

export const outputOf = ({ name }: ConvertedSite): string => `${SITES_FOLDER}/${name}.caddy`;

/** The sites of each Caddyfile. There is always the one. */
export function byCaddyfile(sites: ConvertedSite[]): Map<string, ConvertedSite[]> {
  const groups = new Map<string, ConvertedSite[]>([[CADDYFILE, []]]);
  for (const site of sites)
    groups
      .set(site.caddyfile, groups.get(site.caddyfile) ?? [])
      .get(site.caddyfile)!
      .push(site);
  return groups;
}

/** Adds to the sites' diagnostics what sharing one Caddy changes for them. */
export function caddyfileOf(sites: ConvertedSite[], hasPasswords: boolean, version: Version): string {
  const imports = sites
    .filter(({ translation }) => translation)
    .map((site) => (site.hold ? `# import ${outputOf(site)} (${site.hold})` : `import ${outputOf(site)}`));
  const lines = [...(hasPasswords ? [`import ${PASSWORDS_FILE}`] : []), ...imports];
  const head = `${HEADING}\n${globalBlock(sites.filter(isImported), version)}`;
  return lines.length > 0 ? `${head}\n${lines.join("\n")}\n` : head;
}
