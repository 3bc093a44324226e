import type { Reporter } from "../diagnostics/reporter";
import { specialise } from "../analysis/specialise";
import { atArrival, portOf } from "../analysis/start";
import { PATH, QUERY, request, template } from "../ir/build";
import { keyOf } from "../ir/keys";
import type { Address, Site } from "../ir/site";
import type { Step } from "../ir/steps";
import type { Template } from "../ir/values";
import { isField, mergeOrigins, someStep } from "../ir/walk";

const isOn = (scheme: string, address: Address): boolean => address.scheme === scheme && address.port === undefined;
const addressKey = (address: Address): string => `${address.host?.toLowerCase() ?? ""}:${portOf(address)}`;

const isUpgrade = (step: Step): boolean =>
  step.kind === "redirect" && typeof step.to[0] === "string" && step.to[0].startsWith("https://");

/** All that the site does at this address is to send visitors to the same URL over HTTPS. */
function onlyUpgrades(site: Site, address: Address): boolean {
  const steps = specialise(site.steps, atArrival([address])).steps.filter(
    (step) => step.kind !== "header" && step.kind !== "limitBody",
  );
  const [step] = steps;
  if (steps.length !== 1 || step.kind !== "redirect") return false;
  const plain = (parts: Template): Template =>
    template(
      parts.map((part) =>
        typeof part === "string"
          ? part
          : isField(part, "host") || isField(part, "hostPort")
            ? (address.host ?? "*")
            : { ...part, escape: undefined },
      ),
    );
  const target = keyOf([plain(step.to), step.query?.map(plain) ?? []]);
  const origin = `https://${address.host ?? "*"}`;
  return target === keyOf([[origin, request("originalUri")], []]) || target === keyOf([[origin, PATH], [[QUERY]]]);
}

/** Caddy redirects to HTTPS by itself, so the addresses that only did that can go. Where the source did not, it is kept from doing so. */
export function leaveUpgradesToCaddy(sites: Site[], reporter: Reporter): Site[] {
  const addresses = sites.flatMap((site) => site.addresses);
  const hostsOn = (scheme: string): Set<string | undefined> =>
    new Set(addresses.filter((one) => isOn(scheme, one)).map((one) => one.host?.toLowerCase()));
  const [secure, plain] = [hostsOn("https"), hostsOn("http")];
  const named = [...secure].filter((host) => host !== undefined);
  if (named.length === 0) return sites;

  // A site for any name would take the requests before Caddy's own redirect does.
  const isAnyName = (address: Address): boolean => isOn("http", address) && address.host === undefined;
  const hasCatchAll = sites.some((site) =>
    site.addresses.some((address) => isAnyName(address) && !onlyUpgrades(site, address)),
  );

  return sites.flatMap((site) => {
    const mayUpgrade = !hasCatchAll && someStep(site.steps, isUpgrade);
    const kept = site.addresses.flatMap((address): Address[] => {
      if (!isOn("http", address)) return [address];
      const isCovered = address.host === undefined || secure.has(address.host.toLowerCase());
      if (mayUpgrade && isCovered && onlyUpgrades(site, address)) {
        reporter.report("automatic-https", site.origin);
        return [];
      }
      return address.host
        ? [address]
        : [address, ...named.filter((host) => !plain.has(host)).map((host): Address => ({ scheme: "http", host }))];
    });
    return kept.length > 0 ? [{ ...site, addresses: kept }] : [];
  });
}

/** An address belongs to the first site that has it, as in both source servers. */
export function dropTakenAddresses(sites: Site[], reporter: Reporter): Site[] {
  const owners = new Map<string, Site>();
  return sites.flatMap((site) => {
    const seen = new Set<string>();
    const addresses = site.addresses.filter((address) => {
      const key = addressKey(address);
      const listener = `${key} ${site.bind}`;
      const owner = owners.get(listener) ?? site;
      owners.set(listener, owner);
      if (owner !== site)
        reporter.report("address-taken", site.origin, {
          address: key.replace(/:undefined$/, ""),
          place: `${owner.origin.file}:${owner.origin.line}`,
        });
      return owner === site && !seen.has(key) && seen.add(key);
    });
    return addresses.length > 0 ? [{ ...site, addresses }] : [];
  });
}

/** Sites that do the same become one, with the addresses of all. */
export function mergeEqualSites(sites: Site[]): Site[] {
  if (sites.length < 2) return sites;
  const merged = new Map<string, Site>();
  for (const site of sites) {
    const key = keyOf({ ...site, addresses: undefined, routines: undefined });
    const first = merged.get(key);
    if (!first) merged.set(key, { ...site, addresses: [...site.addresses] });
    else {
      first.addresses.push(...site.addresses);
      if (site.origin.comments.length > 0 || first.addresses.length < 100)
        first.origin = mergeOrigins(first.origin, site.origin) ?? first.origin;
    }
  }
  return [...merged.values()];
}
