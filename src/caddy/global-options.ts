import type { Reporter } from "../diagnostics/reporter";
import type { Address, Configuration, Site } from "../ir/site";
import { trustOptions } from "./client-address";
import { option, withBlock, type Node } from "./tree";
import { needsNewer, type Version } from "./versions";

const portOf = ({ scheme, port }: Address): string => port ?? (scheme === "http" ? "80" : "443");
const isSecure = ({ scheme }: Address): boolean => scheme === "https";
const isWildcard = (host: string): boolean => host === "0.0.0.0" || host === "::";

/** Go takes `0.0.0.0` and `::` for both kinds of address, unless it is told the network. */
export const listenerHost = (host: string): string =>
  host === "0.0.0.0"
    ? "tcp4/0.0.0.0"
    : host === "::"
      ? "tcp6/[::]"
      : host.includes(":") && !/^unix\/|^[[{]/.test(host)
        ? `[${host}]`
        : host;

/** A listener for one kind of address cannot share its port with a listener for both. */
export function withSharedListeners(sites: Site[]): Site[] {
  const isOpen = ({ bind }: Site): boolean => bind.length === 0 || (bind.includes("0.0.0.0") && bind.includes("::"));
  const openPorts = new Set(sites.filter(isOpen).flatMap(({ addresses }) => addresses.map(portOf)));
  const sharesPort = ({ addresses }: Site): boolean => addresses.some((address) => openPorts.has(portOf(address)));
  return sites.map((site) => (site.bind.some(isWildcard) && sharesPort(site) ? { ...site, bind: [] } : site));
}

/** Someone chose where this site listens, so what Caddy would add by itself is not wanted. */
const isPlacedByHand = ({ addresses, bind }: Site): boolean =>
  addresses.some((address) => isSecure(address) && (bind.length > 0 || portOf(address) !== "443"));

function underscoreOptions({ underscoreHeaders }: Configuration, version: Version, reporter: Reporter): Node[] {
  if (!underscoreHeaders || !version.has("dropsUnderscoreHeaders")) return [];
  const { origin } = underscoreHeaders;
  const names = underscoreHeaders.names.filter((name) => /^[\w-]*_[\w-]*$/.test(name));
  if (!version.has("underscoreHeaderList")) {
    reporter.report("needs-newer-caddy", origin, needsNewer("A request header with `_`", "it is dropped", version));
    return [];
  }
  if (underscoreHeaders.names.includes("*")) reporter.report("underscore-headers", origin);
  return names.length > 0 ? [{ ...option("expected_underscore_headers", ...names), origins: [origin] }] : [];
}

/** Caddy gives a listener the options of one `servers` block, so each repeats those that hold for all. */
function proxyProtocolServers(
  configuration: Configuration,
  shared: Node[],
  version: Version,
  reporter: Reporter,
): Node[] {
  if (!configuration.proxyProtocol) return [];
  const { ports, ranges, origin } = configuration.proxyProtocol;
  if (!version.has("proxyProtocol")) {
    reporter.report("needs-newer-caddy", origin, needsNewer("The PROXY protocol", "such connections fail", version));
    return [];
  }
  const allowed = ranges.map((range) => (range.includes("/") ? range : `${range}/${range.includes(":") ? 128 : 32}`));
  const wrapper = withBlock(option("proxy_protocol"), allowed.length > 0 ? [option("allow", ...allowed)] : []);
  const listeners = new Map<string, boolean>();
  for (const { addresses, bind } of configuration.sites)
    for (const address of addresses.filter((one) => ports.includes(portOf(one))))
      for (const host of bind.length > 0 ? bind : [""])
        listeners.set(host.startsWith("unix/") ? host : `${listenerHost(host)}:${portOf(address)}`, isSecure(address));
  return Array.from(listeners, ([listener, hasTls]) => {
    const wrappers = withBlock(option("listener_wrappers"), hasTls ? [wrapper, option("tls")] : [wrapper]);
    return { ...option("servers", listener), children: [wrappers, ...shared], origins: [origin] };
  });
}

/** The lines of the global options block. */
export function globalOptions(configuration: Configuration, version: Version, reporter: Reporter): Node[] {
  const secure = configuration.sites.filter(({ addresses }) => addresses.some(isSecure));
  const isByHand = secure.length > 0 && secure.every(isPlacedByHand);
  const origins = secure.slice(0, 1).map(({ origin }) => origin);
  const shared = [
    ...trustOptions(configuration.trustedProxies, version),
    ...underscoreOptions(configuration, version, reporter),
    ...(isByHand && !secure.some(({ hasHttp3 }) => hasHttp3) ? [{ ...option("protocols", "h1", "h2"), origins }] : []),
  ];
  const isOnOwnPort = secure.some(({ addresses }) => addresses.some((address) => portOf(address) === "443"));
  const wantsRedirect = (configuration.leavesUpgrades ?? isOnOwnPort) || secure.some(({ tls }) => !tls?.certificate);
  return [
    ...(isByHand && !wantsRedirect ? [{ ...option("auto_https", "disable_redirects"), origins }] : []),
    ...(shared.length > 0 ? [withBlock(option("servers"), shared)] : []),
    ...proxyProtocolServers(configuration, shared, version, reporter),
  ];
}
