// The names, ports and local addresses that each virtual host answers for.
import type { Reporter } from "../../diagnostics/reporter";
import type { Address, Site } from "../../ir/site";
import type { Condition, Origin } from "../../ir/values";
import { deeperNames, hostMatches } from "../../reader/catch-all";
import { matches } from "../../regex";
import type { Directive } from "../../syntax/types";
import { obtain } from "./collections";
import { approximated } from "./problems";
import { type Host, optionOf } from "./scope";

export interface Endpoint {
  /** Absent for every local address. */
  ip?: string;
  port: string;
}

function split(text: string): { name: string; port?: string } {
  const [, name, port] = /^(.*?)(?:(?:^|:)(\d+|\*|\$\{\w+\}))?$/s.exec(text) ?? [];
  return { name: name.toLowerCase().replace(/^localhost$/, "127.0.0.1"), port: port === "*" ? undefined : port };
}

/** A socket on [::] takes IPv4 too. */
const ipOf = (name: string): string | undefined =>
  /^(?:\d+\.){3}\d+$|^\[(?!::\]).*\]$/.test(name) ? name.replace(/[[\]]/g, "") : undefined;

function checkName(name: string, origin: Origin, reporter: Reporter): void {
  if (ipOf(name) || /^(?:\*?|_default_|\[::\])$/.test(name)) return;
  const advice = "If the site is not meant to be public, write the IP address there and convert again.";
  approximated(reporter, origin, `${name} is not looked up, so the site listens on every address`, advice);
}

export function listenersOf({ options }: Host, reporter: Reporter): Endpoint[] {
  const listen = options.get("listen");
  return (listen?.value ?? []).map(split).flatMap(({ name, port }) => {
    checkName(name, listen!.origin, reporter);
    return port ? [{ ip: ipOf(name), port }] : [];
  });
}

export function endpointsOf(section: Directive, listeners: Endpoint[], reporter: Reporter): Endpoint[] {
  const ports = listeners.length > 0 ? [...new Set(listeners.map(({ port }) => port))] : ["80"];
  return section.args.map(split).flatMap(({ name, port }) => {
    checkName(name, section, reporter);
    return (port ? [port] : ports).map((one) => ({ ip: name === "0.0.0.0" ? undefined : ipOf(name), port: one }));
  });
}

/** The addresses that a site has to be bound to; none when one of the endpoints is open to all. */
export const bindOf = (endpoints: Endpoint[]): string[] =>
  endpoints.every(({ ip }) => ip) ? [...new Set(endpoints.map(({ ip }) => ip!))] : [];

/** One local address and port. As in Apache, the first host that has a name, or a wildcard for it, gets it. */
export class Socket {
  readonly names = new Map<string, Host>();
  readonly wildcards = new Map<string, Host>();
  private readonly odd: Condition[] = [];
  fallback?: Host;

  constructor(
    readonly endpoint: Endpoint,
    readonly scheme: "http" | "https",
  ) {}

  claim(name: string, host: Host): void {
    const above = name.split(".").map((_, at, labels) => ["*", ...labels.slice(at + 1)].join("."));
    const isTaken =
      this.names.has(name) ||
      [name, ...above].some((wildcard) => (this.wildcards.get(wildcard) ?? host) !== host) ||
      this.odd.some((wildcard) => wildcard.kind === "match" && matches(wildcard.pattern, name));
    if (isTaken) return;
    (/[*?]/.test(name) ? this.wildcards : this.names).set(name, host);
    if (name === "*") this.fallback ??= host;
    else if (isOdd(name)) this.odd.push(hostMatches(name));
  }

  addressOf(host?: string): Address {
    const { scheme, endpoint } = this;
    return {
      scheme,
      host,
      port: endpoint.port === (scheme === "http" ? "80" : "443") ? undefined : placeholders(endpoint.port),
    };
  }

  /** The wildcards that the site for all other names has to tell apart, since a star in an address is one label. */
  get guests(): [string, Host][] {
    const wildcards = [...this.wildcards].filter(([name]) => name !== "*");
    const others = wildcards.filter(([, host]) => host !== this.fallback);
    return others.length > 0 && (this.fallback || this.odd.length > 0) ? wildcards : [];
  }

  /** The names that get an address of their own. Undefined is any other name. */
  *owners(): Generator<[string | undefined, Host]> {
    const hasGuests = this.guests.length > 0;
    yield* this.names;
    for (const [name, host] of this.wildcards) {
      if (name === "*" || isOdd(name) || (hasGuests && this.scheme === "http")) continue;
      const deeper = this.scheme === "http" && !this.fallback ? deeperNames(name) : [];
      for (const one of [name, ...deeper]) if (one === name || !this.wildcards.has(one)) yield [one, host];
    }
    if (this.fallback && !hasGuests) yield [undefined, this.fallback];
  }
}

/** A wildcard other than a star for the start of the name. */
const isOdd = (name: string): boolean => /[*?]/.test(name.replace(/^\*(?:\.|$)/, ""));

const placeholders = (text: string): string => text.replace(/\$\{(\w+)\}/g, "{$$$1}");

export interface Placed {
  host: Host;
  endpoints: Endpoint[];
  /** It is the main server, which has no say where a virtual host listens. */
  isMain?: boolean;
}

/** `isWhole` says that the input is the whole server, so its first host on a socket is that socket's default. */
export function socketsOf(hosts: Placed[], listeners: Endpoint[], isWhole: boolean): Socket[] {
  const keyOf = ({ ip = "", port }: Endpoint): string => `${ip} ${port}`;
  const named = new Set(hosts.flatMap(({ endpoints }) => endpoints.filter(({ ip }) => ip).map(keyOf)));
  function reached(endpoint: Endpoint): Endpoint[] {
    const open = listeners.filter(({ port }) => port === endpoint.port);
    return endpoint.ip || bindOf(open).length === 0 ? [endpoint] : open.filter((one) => !named.has(keyOf(one)));
  }
  const sockets = new Map<string, Socket>();
  for (const { host, endpoints, isMain } of hosts) {
    const own = isMain && isWhole ? undefined : host.name?.replace(/^\w+:\/\/|:\d+$/g, "");
    const names = [own ?? "_", ...host.otherNames]
      .map((name) => (name.includes("${") ? placeholders(name) : name.toLowerCase().replace(/\.$/, "")))
      .filter((name) => name !== "_");
    const engine = optionOf(host, "sslengine");
    for (const endpoint of endpoints.flatMap(reached)) {
      const scheme = engine === "on" || (engine === undefined && endpoint.port === "443") ? "https" : "http";
      const socket = obtain(sockets, keyOf(endpoint), () => new Socket(endpoint, scheme));
      for (const name of names) socket.claim(name, host);
      if (isWhole || own === undefined || own === "localhost" || own === "_") socket.fallback ??= host;
    }
  }
  return [...sockets.values()];
}

/** The addresses of each host, grouped by what they are bound to. */
export function placesOf(sockets: Socket[]): Map<Host, Pick<Site, "addresses" | "bind">[]> {
  const found = new Map<Host, Map<string, { address: Address; endpoints: Endpoint[] }>>();
  for (const socket of sockets)
    for (const [name, host] of socket.owners()) {
      const own = obtain(found, host, () => new Map<string, { address: Address; endpoints: Endpoint[] }>());
      const key = `${name} ${socket.endpoint.port}`;
      obtain(own, key, () => ({ address: socket.addressOf(name), endpoints: [] })).endpoints.push(socket.endpoint);
    }
  const places = new Map<Host, Pick<Site, "addresses" | "bind">[]>();
  for (const [host, own] of found) {
    const groups = new Map<string, Pick<Site, "addresses" | "bind">>();
    for (const { address, endpoints } of own.values()) {
      const bind = bindOf(endpoints);
      obtain(groups, bind.join(), () => ({ addresses: [], bind })).addresses.push(address);
    }
    places.set(host, [...groups.values()]);
  }
  return places;
}
