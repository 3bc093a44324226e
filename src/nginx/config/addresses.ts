// Which server gets which requests.
import type { Address } from "../../ir/site";
import { shapesOf, translatePcreAlone } from "../../regex";
import type { Directive } from "../../syntax/types";
import type { Reading } from "./reading";
import type { Scope } from "./scope";
import { withEnvironment } from "./text";
import { usesCertbot } from "./tls";

/** A port on one local address, or on all of them. */
export interface Socket {
  /** "" for all. */
  bind: string;
  port: string;
  isSecure: boolean;
  /** The server of each name. */
  names: Map<string, Scope>;
  /** Names that an address cannot spell, as regular expressions, in nginx's order. */
  patterns: { source: string; server: Scope }[];
  /** The server of every other name, when that is known. */
  fallback?: Scope;
}

interface Listen {
  bind: string;
  port: string;
  isSecure: boolean;
  isDefault: boolean;
}

const IS_LOCAL = /^(?:localhost|[\d.]+|\[[\da-f:]+\])$/;
const IS_NAME = /^(?:\*\.)?(?:[\p{L}\d_-]|\{\$\w+\})+(?:\.(?:[\p{L}\d_-]|\{\$\w+\})+)*$|^\[[\da-f:]+\]$/u;

function readListen({ reporter }: Reading, server: Scope, directive: Directive): Listen[] {
  const [written, ...options] = directive.args;
  const lose = (reason: string, advice: string): void => {
    reporter.report("unsupported", directive, { directive: "listen", reason, advice });
    server.untranslated.push(directive);
  };
  const address = withEnvironment(written);
  const isPort = /^(?:\d+|\{\$\w+\})$/.test(address);
  const [, host, port = "80"] = isPort
    ? ["", "", address]
    : (/^(\[.*\]|[^:]*)(?::(\d+|\{\$\w+\}))?$/.exec(address) ?? []);
  if (host === undefined || Number(port) > 65_535) {
    lose(`${written} is not a port of TCP`, "For a socket file, add `bind unix/` and its path to a site.");
    return [];
  }
  if (options.includes("proxy_protocol")) {
    lose(
      "Caddy reads the PROXY protocol only when its global options say so",
      "Add `listener_wrappers` with `proxy_protocol` under `servers`.",
    );
  }
  const bind = host === "localhost" ? "127.0.0.1" : /^(?:\*|0\.0\.0\.0|\[::\])$/.test(host) ? "" : host;
  const saysSecure = server.isOn("ssl") || options.includes("ssl") || options.includes("quic");
  // One `ssl` is enough for all the servers of a port, so it may stand in a file that is not at hand.
  const isSecure = port === "443" || (saysSecure && port !== "80");
  if (isSecure !== saysSecure && (saysSecure || !server.owner("ssl_certificate"))) {
    reporter.report("approximated", directive, {
      directive: "listen",
      difference: `Caddy speaks only ${isSecure ? "HTTPS" : "plain HTTP"} on port ${port}`,
      advice: "If the other is meant, move `http_port` and `https_port` in the global options, and change the address.",
    });
  }
  return [{ bind, port, isSecure, isDefault: options.includes("default_server") || options.includes("default") }];
}

export function listensOf(reading: Reading, server: Scope): Listen[] {
  const directives = server.own("listen");
  if (directives.length === 0) return [{ bind: "", port: "80", isSecure: false, isDefault: false }];
  return directives.flatMap((directive) => readListen(reading, server, directive));
}

/** The names that a regular expression stands for, when they are few. */
function namesMatching(source: string): string[] | undefined {
  const regex = translatePcreAlone(source);
  const shapes = "problem" in regex ? undefined : shapesOf(regex.pattern)?.shapes;
  const isFew = shapes?.every(({ open, before }) => !open && IS_NAME.test(before));
  return isFew ? shapes!.map(({ before }) => before.toLowerCase()) : undefined;
}

/** A name that no address can spell, as a regular expression. */
export function patternOf(name: string): string | undefined {
  if (name.startsWith("~")) return name.slice(1);
  return name.endsWith(".*")
    ? `^${name
        .slice(0, -1)
        .toLowerCase()
        .replace(/[^\w-]/g, "\\$&")}`
    : undefined;
}

function namesOf({ reporter }: Reading, server: Scope): { names: string[]; patterns: string[] } {
  const [names, patterns]: string[][] = [[], []];
  for (const directive of server.own("server_name")) {
    for (const written of directive.args.flatMap((word) => (word.startsWith("~") ? [word] : word.split(" ")))) {
      const pattern = patternOf(written);
      const few = pattern === undefined ? undefined : namesMatching(pattern);
      if (pattern !== undefined) {
        if (few) names.push(...few);
        else patterns.push(pattern);
        continue;
      }
      const name = withEnvironment(written)
        .replace(/\{\$\w+\}|[^{]+/g, (part) => (part[0] === "{" ? part : part.toLowerCase()))
        .replace(/\.$/, "");
      const spelled = (name.startsWith(".") ? [name.slice(1), `*${name}`] : [name]).filter(
        (one) => IS_NAME.test(one) && /[\p{L}\d]/u.test(one),
      );
      if (spelled.length === 0 && /\w.*\w/.test(name)) {
        reporter.report("no-effect", directive, { directive: written, reason: "no request can have that name" });
      }
      const wildcard = spelled.find((one) => one.startsWith("*"));
      if (wildcard) reporter.report("wildcard-name-depth", directive, { name: wildcard });
      names.push(...spelled);
    }
  }
  return { names, patterns };
}

/** `isWhole` says that these servers are all that nginx has, so that the first on a port is known to be its default. */
export function readSockets(reading: Reading, servers: Scope[], isWhole: boolean): Socket[] {
  const sockets = new Map<string, Socket & { rank: number }>();
  for (const server of servers) {
    const { names, patterns } = namesOf(reading, server);
    const isNameless = names.length + patterns.length === 0;
    const isLocal = patterns.length === 0 && names.every((name) => IS_LOCAL.test(name));
    for (const { bind, port, isSecure, isDefault } of listensOf(reading, server)) {
      const key = `${bind} ${port}`;
      const isFirst = !sockets.has(key);
      if (isFirst) sockets.set(key, { bind, port, isSecure, names: new Map(), patterns: [], rank: 0 });
      const socket = sockets.get(key)!;
      socket.isSecure ||= isSecure;
      const rank = isDefault ? 4 : isFirst && isWhole ? 3 : isNameless ? 2 : isFirst && isLocal ? 1 : 0;
      if (rank > socket.rank) Object.assign(socket, { rank, fallback: server });
      for (const name of names) if (!socket.names.has(name)) socket.names.set(name, server);
      if (socket.patterns.at(-1)?.server !== server)
        for (const source of patterns) socket.patterns.push({ source, server });
    }
  }
  return [...sockets.values()];
}

export function addressOn({ isSecure, port }: Socket, host?: string): Address {
  return { scheme: isSecure ? "https" : "http", host, port: port === (isSecure ? "443" : "80") ? undefined : port };
}

/** The addresses of each server on a socket. The catch-all is left to the caller where patterns share it. */
export function addressesOn(socket: Socket): Map<Scope, Address[]> {
  const { fallback, isSecure } = socket;
  const hasCatchAll = fallback && socket.patterns.length === 0;
  const addresses = new Map<Scope, Address[]>();
  const add = (server: Scope, host?: string): void => {
    if (!addresses.has(server)) addresses.set(server, []);
    addresses.get(server)!.push(addressOn(socket, host));
  };
  for (const [name, server] of socket.names) {
    if (!(hasCatchAll && server === fallback && !isSecure && IS_LOCAL.test(name))) add(server, name);
  }
  // A name that Caddy has no certificate for never gets as far as a request.
  const isOutOfReach =
    isSecure &&
    fallback &&
    (fallback.isOn("ssl_reject_handshake") || (usesCertbot(fallback) && addresses.has(fallback)));
  if (hasCatchAll && !isOutOfReach) add(fallback);
  return addresses;
}
