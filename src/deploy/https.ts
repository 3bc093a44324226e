// Moves named sites that listened on port 80 alone to HTTPS.
import type { Reporter } from "../diagnostics/reporter";
import { request } from "../ir/build";
import { evaluate } from "../ir/evaluate";
import type { Address, Configuration, Site } from "../ir/site";
import { isDeeperWildcard, kindOfHost } from "./hosts";

const isOnPort80 = ({ scheme, port }: Address): boolean => (scheme === "http" ? port === undefined : port === "80");

/** Such a site stands behind something else that ends TLS, and would send visitors round in a circle. */
function upgradesEvenSo(site: Site, host: string, configuration: Configuration): boolean {
  const origin = `https://${host}`;
  const { answer } = evaluate(
    { ...configuration, sites: [{ ...site, addresses: [{ scheme: "https", host }] }] },
    { method: "GET", origin, target: "/", headers: {}, from: "192.0.2.1" },
    () => undefined,
  );
  return answer.kind === "redirect" && [origin, `${origin}/`].includes(answer.location);
}

/** The names that have some other port than 80. */
export function hostsElsewhere(sites: Site[]): Set<string | undefined> {
  const addresses = sites.flatMap((site) => site.addresses);
  return new Set(addresses.filter((address) => !isOnPort80(address)).map(({ host }) => host?.toLowerCase()));
}

function redirectingSite({ bind, origin }: Site, hosts: string[]): Site {
  return {
    addresses: hosts.map((host) => ({ scheme: "http", host })),
    bind,
    steps: [{ kind: "redirect", status: 308, to: ["https://", request("host"), request("originalUri")] }],
    errorSteps: [],
    routines: new Map(),
    compress: false,
    origin: { ...origin, comments: [] },
  };
}

/**
 * With `isWanted` false, nothing changes and a note tells of the option. The redirect from HTTP is written out, and
 * the passes leave it to Caddy where they can. Give `elsewhere` when the same Caddy has more sites.
 */
export function offerHttps(
  configuration: Configuration,
  isWanted: boolean,
  reporter: Reporter,
  elsewhere = hostsElsewhere(configuration.sites),
): Configuration {
  const sites = configuration.sites.flatMap((site): Site[] => {
    const named = site.addresses.flatMap((address) => {
      const { host } = address;
      return host !== undefined && isOnPort80(address) && !elsewhere.has(host.toLowerCase()) ? [host] : [];
    });
    const isCertifiable = (host: string): boolean => ["public", "unknown"].includes(kindOfHost(host));
    if (!isWanted) {
      const host = named.find(isCertifiable);
      if (host !== undefined) reporter.report("plain-http", site.origin, { host });
      return [site];
    }
    const hosts = named.filter((host) => {
      const reason = !isCertifiable(host)
        ? "no public authority gives stock Caddy a certificate for such a name"
        : upgradesEvenSo(site, host, configuration) && "its rules would redirect HTTPS to HTTPS without end";
      if (reason && !isDeeperWildcard(host)) reporter.report("https-not-given", site.origin, { host, reason });
      return !reason;
    });
    if (hosts.length === 0) return [site];
    const secure = hosts.map((host): Address => ({ scheme: "https", host }));
    const rest = site.addresses.filter(({ host }) => host === undefined || !hosts.includes(host));
    // A certificate that the site has is for its other names.
    const served = site.tls
      ? [
          { ...site, addresses: secure, tls: undefined },
          { ...site, addresses: rest },
        ]
      : [{ ...site, addresses: [...secure, ...rest] }];
    return [...served.filter(({ addresses }) => addresses.length > 0), redirectingSite(site, hosts)];
  });
  return { ...configuration, sites };
}
