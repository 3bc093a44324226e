// Whom a server takes the client to be, and where it can be reached.
import { listenerOf, OUTSIDE, OUTSIDE_IPV6, type Listeners } from "../listeners";
import type { TrustedProxy } from "../trusted-proxy";
import { DEFAULT_CLIENT, type Probe } from "../types";
import { splitOrigin, withoutOwnPort } from "../urls";
import { firstOfEach, placeOf, withHeaders, type Asked } from "./answers";

const VISITOR = "203.0.113.5";
const OTHER_VISITOR = "203.0.113.77";

/**
 * Where the client's address may matter, the request comes through the trusted proxy: honestly, with an address that
 * the visitor put first, and by way of a second proxy. A stranger claims the same address too.
 */
export function proxiedClientsOf(planned: Probe[], asked: Asked[], { header, addresses }: TrustedProxy): Probe[] {
  const telling = asked
    .filter(({ source }) => source.status === 403 || "address" in source.content)
    .map(({ probe }) => probe);
  const candidates = [...planned.filter(({ from }) => from !== DEFAULT_CLIENT), ...telling];
  const plain = candidates.filter(({ guardOnly, headers }) => !guardOnly && !headers[header]);
  return firstOfEach(plain, (probe) => `${placeOf(probe)} ${probe.from}`).flatMap((probe) => {
    const client = probe.from === DEFAULT_CLIENT ? VISITOR : probe.from;
    const further = header === "x-forwarded-for" ? [OTHER_VISITOR, ...addresses] : [];
    const claim = (from: string, value: string): Probe => ({ ...withHeaders(probe, { [header]: value }), from });
    return [
      claim(DEFAULT_CLIENT, client),
      ...[client, ...further.map((next) => `${client}, ${next}`)].map((value) => claim(addresses[0], value)),
    ];
  });
}

/** Where the source is its own upstream, the request that it passes on is made again at that listener. */
export function passedOnOf(asked: Asked[], source: Listeners): Probe[] {
  return asked.flatMap(({ probe, source: { content } }) => {
    if (content.kind !== "upstream" || probe.guardOnly || !content.headers.host) return [];
    const [scheme, address = ""] = content.address.split("://");
    const { host: at, port } = listenerOf(address);
    if (!/^(?:unix:|127\.)/.test(at) || !source.route(at, port)) return [];
    const origin = withoutOwnPort(`${scheme}://${content.headers.host.replace(/:\d+$/, "")}:${port}`);
    return { ...probe, origin, target: content.target, at };
  });
}

/** A request that each site serves, at the other addresses of its port, and at the ports that only Caddy has. */
export function otherAddressesOf(asked: Asked[], source: Listeners, caddies: Listeners[]): Probe[] {
  const served = asked.filter(
    ({ probe, source }) => source.status > 0 && !probe.guardOnly && !probe.at?.startsWith("unix:"),
  );
  const best = served.toSorted((a, b) => Number(b.source.status === 200) - Number(a.source.status === 200));
  const probes = firstOfEach(best, ({ probe }) => probe.origin).map(({ probe }) => probe);
  const hasPort = (port: number): boolean => source.all.some((one) => one.port === port);
  // Beside HTTPS on its own port, Caddy's redirect on port 80 is what visitors need.
  const added = caddies
    .flatMap(({ all }) => all)
    .filter(({ port }) => !hasPort(port) && !(port === 80 && hasPort(443)));
  const elsewhere = [
    ...probes.flatMap((probe) => {
      const { port } = splitOrigin(probe.origin);
      const named = [source, ...caddies].flatMap((listeners) => listeners.namedOn(port));
      const others = [...named, OUTSIDE, ...(source.route(OUTSIDE_IPV6, port) ? [] : [OUTSIDE_IPV6])];
      return [...new Set(others)].filter((at) => at !== (probe.at ?? OUTSIDE)).map((at) => ({ ...probe, at }));
    }),
    ...probes.slice(0, 1).flatMap((probe) =>
      added.map(({ host, port }) => ({
        ...probe,
        origin: withoutOwnPort(`${port === 443 ? "https" : "http"}://${splitOrigin(probe.origin).host}:${port}`),
        at: host === "*" ? OUTSIDE : host,
      })),
    ),
  ];
  return elsewhere.map((probe) => ({ ...probe, guardOnly: true, isElsewhere: true }));
}
