// Which server gets which requests.
import { passes, request } from "../../ir/build";
import type { Address } from "../../ir/site";
import type { Condition } from "../../ir/values";
import { deeperNames, hostMatches } from "../../reader/catch-all";
import { Invalid } from "../../reader/problems";
import { shapesOf, translatePcre, translatePcreAlone } from "../../regex";
import type { Directive } from "../../syntax/types";
import { approximated, reportLoss } from "./ledger";
import type { Reading } from "./reading";
import type { Scope } from "./scope";
import { withEnvironment } from "./text";
import { usesCertbot } from "./tls";

/** A port on one local address or on all of them, or a socket file. */
export interface Socket {
  /** "" for all. */
  bind: string;
  port: string;
  isSecure: boolean;
  listens: Listen[];
  /** The server of each name. */
  names: Map<string, Scope>;
  /** Names that an address cannot spell, in nginx's order. */
  patterns: { when: Condition; server: Scope }[];
  /** The server of every other name, when that is known. */
  fallback?: Scope;
}

interface Listen {
  /** As the IR spells it. */
  host: string;
  port: string;
  isSecure: boolean;
  options: string[];
  origin: Directive;
}

const IS_LOCAL = /^(?:localhost|[\d.]+|\[[\da-f:]+\])$/;
const IS_NAME = /^(?:\*\.)?(?:[\p{L}\d_-]|\{\$\w+\})+(?:\.(?:[\p{L}\d_-]|\{\$\w+\})+)*$|^\[[\da-f:]+\]$/u;

const EVERYWHERE = ["", "0.0.0.0", "::"];

function readListen({ reporter }: Reading, server: Scope, origin: Directive): Listen[] {
  const [written, ...options] = origin.args;
  const address = withEnvironment(written).replace(/^(?:\d+|\{\$\w+\})$/, ":$&");
  const [, name, given] = /^(unix:.*|\[.*\]|[^:]*)(?::(\d+|\{\$\w+\}))?$/.exec(address) ?? [];
  if (name === undefined || Number(given) > 65_535) {
    reportLoss(reporter, origin, new Invalid(`${written} is not an address with a port`));
    server.untranslated.push(origin);
    return [];
  }
  const saysSecure = server.isOn("ssl") || options.includes("ssl") || options.includes("quic");
  const port = given ?? (saysSecure && name.startsWith("unix:") ? "443" : "80");
  // One `ssl` is enough for all the servers of a port, so it may stand in a file that is not at hand.
  const isSecure = port === "443" || (saysSecure && port !== "80");
  if (isSecure !== saysSecure && (saysSecure || !server.owner("ssl_certificate"))) {
    const advice =
      "If the other is meant, move `http_port` and `https_port` in the global options, and change the address.";
    approximated(reporter, origin, `Caddy speaks only ${isSecure ? "HTTPS" : "plain HTTP"} on port ${port}`, advice);
  }
  const isAll = name === "*" || (name === "[::]" && options.includes("ipv6only=off"));
  const host = isAll
    ? ""
    : name === "localhost"
      ? "127.0.0.1"
      : name.replace(/^unix:/, "unix/").replace(/^\[(.*)\]$/, "$1");
  return [{ host, port, isSecure, options, origin }];
}

function listensOf(reading: Reading, server: Scope): Listen[] {
  const directives = server.own("listen");
  if (directives.length === 0) return [{ host: "", port: "80", isSecure: false, options: [], origin: server.block }];
  return directives.flatMap((directive) => readListen(reading, server, directive));
}

/** The names that a regular expression stands for, when they are few. */
function namesMatching(source: string): string[] | undefined {
  const regex = translatePcreAlone(source);
  const shapes = "problem" in regex ? undefined : shapesOf(regex.pattern)?.shapes;
  const isFew = shapes?.every(({ open, before }) => !open && IS_NAME.test(before));
  return isFew ? shapes!.map(({ before }) => before.toLowerCase()) : undefined;
}

/** A server's names: those that an address can spell, those that end in a star, and regular expressions. */
function namesOf({ reporter }: Reading, server: Scope): { names: string[]; starts: string[]; regexes: string[] } {
  const [names, starts, regexes]: string[][] = [[], [], []];
  for (const directive of server.own("server_name")) {
    for (const written of directive.args.flatMap((word) => (word.startsWith("~") ? [word] : word.split(" ")))) {
      const name = withEnvironment(written)
        .replace(/\{\$\w+\}|[^{]+/g, (part) => (part[0] === "{" ? part : part.toLowerCase()))
        .replace(/\.$/, "");
      const spelled = written.startsWith("~")
        ? (namesMatching(written.slice(1)) ?? [])
        : (name.startsWith(".") ? [name.slice(1), `*${name}`] : [name]).filter(
            (one) => IS_NAME.test(one) && /[\p{L}\d]/u.test(one),
          );
      if (spelled.length > 0) names.push(...spelled);
      else if (written.startsWith("~")) regexes.push(written.slice(1));
      else if (name.endsWith(".*")) starts.push(name);
      else if (/\w.*\w/.test(name))
        reporter.report("no-effect", directive, { directive: written, reason: "no request can have that name" });
    }
  }
  return { names, starts, regexes };
}

/** A name that Caddy has no certificate for never gets as far as a request. */
function isOutOfReach(reading: Reading, { isSecure, fallback, names }: Socket): boolean {
  if (!isSecure || !fallback) return false;
  return (
    fallback.isOn("ssl_reject_handshake") || (usesCertbot(reading, fallback) && [...names.values()].includes(fallback))
  );
}

/**
 * `*.x` is any number of labels in nginx, and one in an address. Where another server would get the deeper names, the
 * catch-all picks them out; over HTTPS the address stays as well, for its certificate.
 */
function addWildcards(reading: Reading, socket: Socket, starts: [string, Scope][]): void {
  const { names, fallback, isSecure } = socket;
  const ends = [...names].filter(([name]) => name.startsWith("*"));
  const hasCatchAll = fallback && !isOutOfReach(reading, socket);
  const isShared =
    starts.length + socket.patterns.length > 0 || (hasCatchAll && ends.some(([, one]) => one !== fallback));
  for (const [name, server] of ends) {
    if (isShared && !isSecure) names.delete(name);
    if (isShared || hasCatchAll) continue;
    const deeper = isSecure ? [] : deeperNames(name);
    for (const one of deeper) if (!names.has(one)) names.set(one, server);
    reading.reporter.report("wildcard-name-depth", server.peek("server_name")[0], {
      name,
      deepest: deeper.at(-1) ?? name,
    });
  }
  const wildcards = [isShared ? ends : [], starts].flatMap((list) => list.sort(([a], [b]) => b.length - a.length));
  socket.patterns = wildcards.map(([name, server]) => ({ when: hostMatches(name), server })).concat(socket.patterns);
}

/** `isWhole` says that these servers are all that nginx has, so that the first on a port is known to be its default. */
export function readSockets(reading: Reading, servers: Scope[], isWhole: boolean): Socket[] {
  const sockets = new Map<string, Socket & { rank: number; starts: [string, Scope][] }>();
  for (const server of servers) {
    const { names, starts, regexes } = namesOf(reading, server);
    const isLocal = starts.length + regexes.length === 0 && names.every((name) => IS_LOCAL.test(name));
    const met = new Set<Socket>();
    for (const listen of listensOf(reading, server)) {
      const { host, port, isSecure, options } = listen;
      const bind = EVERYWHERE.includes(host) ? "" : host;
      const key = `${bind} ${port}`;
      const isFirst = !sockets.has(key);
      if (isFirst)
        sockets.set(key, { bind, port, isSecure, listens: [], names: new Map(), patterns: [], rank: 0, starts: [] });
      const socket = sockets.get(key)!;
      socket.listens.push(listen);
      socket.isSecure ||= isSecure;
      const isDefault = options.includes("default_server") || options.includes("default");
      const rank = isDefault
        ? 4
        : isFirst && isWhole
          ? 3
          : isLocal && names.length === 0
            ? 2
            : isFirst && isLocal
              ? 1
              : 0;
      if (rank > socket.rank) Object.assign(socket, { rank, fallback: server });
      if (met.has(socket)) continue;
      met.add(socket);
      for (const name of names) if (!socket.names.has(name)) socket.names.set(name, server);
      for (const name of starts) socket.starts.push([name, server]);
      // A pattern that cannot be translated is reported with its server.
      for (const regex of regexes.map((source) => translatePcre(source, { ignoreCase: true })))
        if (!("problem" in regex)) socket.patterns.push({ when: passes([request("host")], regex.test), server });
    }
  }
  for (const socket of sockets.values()) {
    addWildcards(reading, socket, socket.starts);
    // A port is one family's alone when every line says so.
    if (socket.listens.every(({ host }) => host === socket.listens[0].host)) socket.bind = socket.listens[0].host;
  }
  return [...sockets.values()];
}

export function addressOn({ isSecure, port }: Socket, host?: string): Address {
  return { scheme: isSecure ? "https" : "http", host, port: port === (isSecure ? "443" : "80") ? undefined : port };
}

/** The addresses of each server on a socket. The catch-all is left to the caller where patterns share it. */
export function addressesOn(reading: Reading, socket: Socket): Map<Scope, Address[]> {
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
  if (hasCatchAll && !isOutOfReach(reading, socket)) add(fallback);
  return addresses;
}
