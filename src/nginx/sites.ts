import { DEFAULT_SITE, parseAddress } from "../ir/build";
import type { Address, Site } from "../ir/site";
import { catchAllSite } from "../reader/catch-all";
import { addressesOn, addressOn, type Socket } from "./config/addresses";
import type { Reading } from "./config/reading";
import type { Scope } from "./config/scope";
import { accessLogOf } from "./config/settings";
import { readTls } from "./config/tls";
import { readServer, type Rules } from "./routing/server";
import { assumedRootOf } from "./values/places";

function siteOf(reading: Reading, server: Scope, place: Pick<Site, "addresses" | "bind">, rules: Rules): Site {
  return {
    ...place,
    ...rules,
    hasHttp3: server.peek("listen").some(({ args }) => args.includes("quic")) || undefined,
    ignoresProxies:
      (reading.definitions.trustsProxies && !server.tree.some((one) => one.owner("set_real_ip_from"))) || undefined,
    tls: readTls(reading, server, place.addresses),
    accessLog: accessLogOf(reading, server),
    assumedRoot: assumedRootOf(reading, server),
    origins: { tls: server.one("ssl_certificate"), log: server.list("access_log")[0], encode: server.one("gzip") },
    origin: server.block,
  };
}

/** A server that answers at the addresses which the user gave. */
export function siteAtGivenAddresses(reading: Reading, server: Scope, bind: string[], isFragment: boolean): Site {
  const rules = readServer(reading, server, { ports: [], isPlainHttp: false, isFragment });
  return siteOf(reading, server, { addresses: reading.source.sites.map(parseAddress), bind }, rules);
}

/** The catch-all of a socket on which some names are patterns: it chooses the server by the host. */
function patternSite(reading: Reading, socket: Socket): Site {
  const { patterns, fallback, port, isSecure, bind, names } = socket;
  const place = { addresses: [addressOn(socket)], bind: bind ? [bind] : [] };
  const named = new Set(names.values());
  const sites = new Map<Scope, Site>();
  for (const server of new Set([...patterns.map(({ server }) => server), ...(fallback ? [fallback] : [])])) {
    const site = siteOf(reading, server, place, readServer(reading, server, { ports: [port], isPlainHttp: !isSecure }));
    // Its certificate is served at its own addresses.
    const yields =
      named.has(server) && server !== fallback && sites.size + Number(Boolean(fallback)) > 0 && !site.tls?.clients;
    sites.set(server, yields ? { ...site, tls: undefined } : site);
  }
  const guests = patterns.map(({ when, server }) => ({ when, site: sites.get(server)! }));
  return catchAllSite(place, guests, fallback && sites.get(fallback), reading.reporter);
}

/** The sites of the server blocks, in written order. A server has one for each set of local addresses that it listens on. */
export function readSites(reading: Reading, servers: Scope[], sockets: Socket[]): Site[] {
  const hasNames = sockets.some(({ names, patterns }) => names.size + patterns.length > 0);
  if (servers.length === 1 && !hasNames && reading.source.sites[0] !== DEFAULT_SITE) {
    const binds = new Set(sockets.map(({ bind }) => bind));
    return [siteAtGivenAddresses(reading, servers[0], binds.has("") ? [] : [...binds], false)];
  }

  const placed = new Map<Scope, { socket: Socket; addresses: Address[] }[]>(servers.map((server) => [server, []]));
  for (const socket of sockets) {
    for (const [server, addresses] of addressesOn(reading, socket)) placed.get(server)!.push({ socket, addresses });
  }
  const shared = sockets.filter(({ patterns }) => patterns.length > 0);
  const sharing = new Set(
    shared.flatMap(({ patterns, fallback }) => [fallback, ...patterns.map(({ server }) => server)]),
  );

  const sites = [...placed].flatMap(([server, places]): Site[] => {
    if (places.length === 0) {
      if (sharing.has(server)) return [];
      if (!server.isOn("ssl_reject_handshake")) reading.reporter.report("server-unreachable", server.block);
      reading.ledger.useAll(server.block);
      return [];
    }
    const ports = [...new Set(places.map(({ socket }) => socket.port))];
    const rules = readServer(reading, server, { ports, isPlainHttp: places.every(({ socket }) => !socket.isSecure) });
    return groupByBinding(places).map((place) => siteOf(reading, server, place, rules));
  });
  return sites.concat(shared.map((socket) => patternSite(reading, socket)));
}

function groupByBinding(places: { socket: Socket; addresses: Address[] }[]): Pick<Site, "addresses" | "bind">[] {
  if (places.length === 1 && places[0].socket.bind === "") return [{ addresses: places[0].addresses, bind: [] }];
  const bindings = new Map<string, { address: Address; bind: string[] }>();
  for (const { socket, addresses } of places) {
    for (const address of addresses) {
      const key = JSON.stringify(address);
      bindings.set(key, { address, bind: [...(bindings.get(key)?.bind ?? []), socket.bind] });
    }
  }
  const groups = new Map<string, Pick<Site, "addresses" | "bind">>();
  for (const { address, bind: hosts } of bindings.values()) {
    const bind = hosts.includes("") ? [] : hosts;
    if (!groups.has(bind.join())) groups.set(bind.join(), { addresses: [], bind });
    groups.get(bind.join())!.addresses.push(address);
  }
  return [...groups.values()];
}
