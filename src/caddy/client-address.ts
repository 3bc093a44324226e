// Caddy's global options pick the first address of a header, or the last that is not trusted. Other picks take a `map`.
import { request } from "../ir/build";
import type { TrustedProxies } from "../ir/site";
import { itemOf, type Item } from "./layout/items";
import type { SiteScope } from "./scope";
import { directive, fixedMatcher, matcherLine, option, row, type Node } from "./tree";
import { mapNode, mapResult, mapped, spell } from "./values";
import { needsNewer, type Version } from "./versions";
import { regex } from "./words";

const ADDRESS = "([\\d.]+|[\\da-fA-F:.]+)(?::\\d+)?";

/** A proxy overwrites such a header, where it would add to X-Forwarded-For. */
const holdsOneAddress = (header = ""): boolean => /(?:real|client|connecting|connection)-?ip$/i.test(header);

const picksFirst = ({ ranges, header, pick }: TrustedProxies): boolean =>
  holdsOneAddress(header) || (pick !== "last" && ranges.includes("0.0.0.0/0") && ranges.includes("::/0"));

export function trustOptions(proxies: TrustedProxies | undefined, version: Version): Node[] {
  if (!proxies || !version.has("globalTrustedProxies")) return [];
  const { ranges, header, origin } = proxies;
  const hasOwnHeader = header !== undefined && !/^x-forwarded-for$/i.test(header);
  return [
    option("trusted_proxies", "static", ...ranges),
    ...(version.has("strictTrustedProxies") && !picksFirst(proxies) ? [option("trusted_proxies_strict")] : []),
    ...(version.has("clientIp") && hasOwnHeader ? [option("client_ip_headers", header)] : []),
  ].map((node) => ({ ...node, origins: [origin] }));
}

/** Lines that put the client's address right, ahead of all that reads it. */
export function clientAddressItems(scope: SiteScope): Item[] {
  const { proxies, version } = scope;
  if (!proxies || scope.clientUses.size === 0 || (scope.has("clientIp") && picksFirst(proxies))) return [];
  const { ranges, header = "X-Forwarded-For", origin } = proxies;
  const skipsTrusted = proxies.pick !== "last" && !picksFirst(proxies);
  const isStrict = skipsTrusted && scope.has("strictTrustedProxies");
  if (isStrict && ranges.length === 1 && !ranges[0].includes("/")) return [];
  scope.origin = origin;
  if (skipsTrusted && !isStrict)
    scope.report(
      "needs-newer-caddy",
      needsNewer("A chain of proxies", `the last address of ${header} is the client`, version),
    );

  const pattern = isStrict || picksFirst(proxies) ? `^${ADDRESS}\\s*(?:,|$)` : `(?:^|[\\s,])${ADDRESS}$`;
  const peer = spell([request("peerAddress")], scope);
  const rows = [row(regex(pattern, true), mapResult(1)), row("default", peer)];
  const input = spell([{ kind: "header", name: header }], scope);
  const name = scope.nameFor("reported address", "reported_ip", (own) => ({
    ...mapNode(input, [own], rows),
    origins: [origin],
  }));
  const matcher = fixedMatcher("proxied", matcherLine(isStrict ? "client_ip" : "remote_ip", ranges));
  const reason = isStrict
    ? "When every hop is trusted, the first is the client."
    : "The address that the proxy reports is the client, even a trusted one.";
  const correction = itemOf({ ...directive("vars", "client_ip", [mapped(name)]), matcher, reason, origins: [origin] });
  if (scope.has("clientIp")) return [correction];
  // `remote_ip forwarded` believes this header whoever sent it.
  const told = directive("request_header", "X-Forwarded-For", spell([request("clientAddress")], scope));
  return [
    itemOf(directive("vars", "client_ip", peer)),
    correction,
    ...(scope.clientUses.has("test") ? [itemOf(told)] : []),
  ];
}
