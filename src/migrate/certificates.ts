// Who has which certificate after the switch.
import { isDeeperWildcard, kindOfHost } from "../deploy/hosts";
import { claimsOf } from "./addresses";
import type { Plan } from "./plan";
import { isImported, type ConvertedSite } from "./sites";
import type { Certificate } from "./types";

const OUTCOMES = { public: "obtained", unknown: "obtained", wildcard: "wildcard", internal: "internal" } as const;

export function certificatesOf(sites: ConvertedSite[]): Certificate[] {
  const found = new Map<string, Certificate>();
  for (const { name, translation } of sites.filter(isImported)) {
    for (const site of translation!.result.sites) {
      for (const { scheme, host } of claimsOf([site])) {
        const outcome = site.tls?.certificate ? "kept" : OUTCOMES[kindOfHost(host)];
        if (scheme === "https" && host !== "" && !isDeeperWildcard(host) && !found.has(host))
          found.set(host, { host, site: name, outcome });
      }
    }
  }
  return [...found.values()];
}

/** The names that certbot has for its certificates. */
export interface Certbot {
  /** Caddy gets its own in their place. */
  replaced: string[];
  /** Caddy reads these, so certbot must go on renewing them. */
  kept: string[];
}

const namesIn = (text: string): string[] =>
  [...text.matchAll(/^[^#\n]*?\/etc\/letsencrypt\/live\/([\w.*-]+)\//gm)].map(([, name]) => name!);

export function certbotOf({ sites, tree }: Plan): Certbot {
  const imported = sites.filter(isImported);
  const readings = new Set(imported.filter(({ format }) => format !== "htaccess").map(({ reading }) => reading));
  const files = new Set([...readings].flatMap(({ source, view }) => [source, ...view.history]));
  // The certificate of a site that Caddy does not serve yet is nobody's to give up.
  for (const site of sites) if (!isImported(site)) for (const file of site.definedIn) files.delete(file);
  const all = [...files].flatMap((file) => (file.endsWith(".htaccess") ? [] : namesIn(tree.read(file) ?? "")));
  const kept = new Set(imported.flatMap(({ translation }) => translation!.requiredFiles.flatMap(namesIn)));
  return { replaced: [...new Set(all)].filter((name) => !kept.has(name)), kept: [...kept] };
}
