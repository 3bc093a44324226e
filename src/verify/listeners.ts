// Each address that a server listens on in production becomes a loopback address of its own.
import net from "node:net";
import { LOOPBACK, Ports } from "./ports";

/** Addresses of the production host that no configuration names. */
export const OUTSIDE = "192.0.2.1";
export const OUTSIDE_IPV6 = "2001:db8::1";

export const EVERY_ADDRESS = "*";

/** A socket file has no port, so it counts as being on this one. */
const SOCKET_PORT = 80;

/** One spelling for a local address of any server. No name is looked up, so one that is not localhost is every address. */
export function plainHost(written: string): string {
  if (/^unix[:/]/.test(written))
    return `unix:${written.slice("unix:".length).replace(/^\/+|\|\d+$/g, (one) => (one[0] === "/" ? "/" : ""))}`;
  const host = written.replace(/^tcp[46]?\/|[[\]]/g, "").toLowerCase();
  if (host === "localhost" || host === "::1") return LOOPBACK;
  return net.isIP(host) && !/^[0.:]+$/.test(host) ? host : EVERY_ADDRESS;
}

export interface Listener {
  host: string;
  port: number;
  isIpv4Only?: boolean;
}

/** Reads `port`, `host`, `host:port` or a socket's path. Go takes 0.0.0.0 for IPv6 too, so Caddy has to say `tcp4`. */
export function listenerOf(written: string, ipv4 = /^0\.0\.0\.0\b/): Listener {
  const [, host = "", port = SOCKET_PORT] = /^(unix[:/].*|.*?)(?:(?:^|:)(\d+))?$/.exec(written) ?? [];
  return { host: plainHost(host), port: Number(port), isIpv4Only: ipv4.test(written) };
}

const covers = ({ host, isIpv4Only }: Listener, at: string): boolean =>
  host === at || (host === EVERY_ADDRESS && !at.startsWith("unix:") && !(isIpv4Only && net.isIPv6(at)));

/** Where one server listens. */
export class Listeners extends Ports {
  readonly all: Listener[] = [];
  /** Apache's `Listen` lines. On a port that they name, nothing else is open, whatever the virtual hosts say. */
  readonly opened: Listener[] = [];
  private readonly hosts = [EVERY_ADDRESS];

  /** The local address to listen on in place of this one. */
  add(listener: Listener): string {
    if (!this.all.includes(listener)) this.all.push(listener);
    if (!this.hosts.includes(listener.host)) this.hosts.push(listener.host);
    return `${this.localHost(listener.host)}:${this.local(listener.port)}`;
  }

  /** Where a connection to a production address arrives: at its own listener, or else at the one for every address. */
  route(at: string, production: number): { host: string; port: number } | undefined {
    const port = at.startsWith("unix:") ? SOCKET_PORT : production;
    const [open, own] = [this.opened, this.all].map((list) => list.filter((one) => one.port === port));
    if (open.length > 0 && !open.some((one) => covers(one, at))) return undefined;
    const found = own.find(({ host }) => host === at) ?? own.find((one) => covers(one, at));
    return found && { host: this.localHost(found.host), port: this.local(port) };
  }

  /** The addresses that are named for a port. */
  namedOn(port: number): string[] {
    const hosts = [...this.all, ...this.opened].flatMap((one) => (one.port === port ? one.host : []));
    return [...new Set(hosts)].filter((host) => net.isIP(host));
  }

  override restore(text: string): string {
    return super.restore(text).replace(/\b127\.77\.[1-9]\d*\.\d+\b/g, LOOPBACK);
  }

  private localHost(host: string): string {
    const index = this.hosts.indexOf(host);
    return index === 0 ? LOOPBACK : `127.77.${1 + (index >> 7)}.${1 + (index & 127)}`;
  }
}
