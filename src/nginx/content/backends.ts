// What proxy_pass, grpc_pass and fastcgi_pass have in common.
import { template, textOf } from "../../ir/build";
import type { Backend, HeaderChange, Upstream } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { Invalid } from "../../reader/problems";
import { todo } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { parseText } from "../config/arguments";
import { isOff } from "../config/ledger";
import { isRange, parseSeconds, spell } from "../config/text";
import { pagedStatuses } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { approximate } from "../values/context";
import { evaluate } from "../values/variables";

export type Module = "proxy" | "grpc" | "fastcgi";

type Pool = Pick<Backend, "upstreams" | "policy" | "failures" | "maxConnections">;

const DEFAULT_TIMEOUT = 60;
const DEFAULT_FAIL_TIMEOUT = 10;
const POLICIES = new Map<string, Backend["policy"]>([
  ["least_conn", { kind: "leastConnections" }],
  ["least_time", { kind: "leastConnections" }],
  ["ip_hash", { kind: "clientHash" }],
  ["random", { kind: "random" }],
]);

/** A host with its port, or a port: a map of these can stay one lookup. */
export const isAddress = (text: string): boolean => /^(?:[\w.-]+:)?\d+$/.test(text);

export const hasPort = (address: Template): boolean =>
  address.some((part) => typeof part === "string" && /:(?:\d+)?$/.test(part));

/** An address of nginx's in the IR's spelling. One that ends in a variable is taken to have its port there. */
function toAddress(address: Template, defaultPort: number): Template {
  const [first, ...rest] = address;
  if (typeof first === "string" && first.startsWith("unix:"))
    return template("unix/", first.slice(5).replace(/^\/+/, "/"), rest);
  const last = address.at(-1);
  const mayHavePort = typeof last === "object" && !(last.kind === "request" && last.field === "host");
  return hasPort(address) || mayHavePort ? address : template(address, `:${defaultPort}`);
}

function hashPolicy(context: Flow, directive: Directive): Backend["policy"] {
  const key = spell(parseText(directive.args[0] ?? ""));
  if (/^\$(?:binary_)?remote_addr$/.test(key)) return { kind: "clientHash" };
  if (/^(?:\$scheme|\$host)*\$(?:request_)?uri$/.test(key)) return { kind: "uriHash" };
  const [, kind, name] = /^\$(http|cookie)_(\w+)$/.exec(directive.args[0] ?? "") ?? [];
  if (kind === "http") return { kind: "header", name: name.replaceAll("_", "-") };
  const difference = kind
    ? "Caddy keeps a visitor on one upstream with a cookie of its own"
    : "Caddy cannot hash this key, so it goes by the client's address";
  approximate(context, directive, difference, "Choose another `lb_policy` if that does not do.");
  return kind ? { kind: "cookie", name: `${name}_upstream` } : { kind: "clientHash" };
}

function readPool(context: Flow, block: Directive): Pool {
  const { ledger } = context.reading;
  const pool: Pool = { upstreams: [] };
  ledger.useAll(block);
  for (const directive of block.children!) {
    const { name, args } = directive;
    if (name === "hash") pool.policy = hashPolicy(context, directive);
    else if (POLICIES.has(name)) pool.policy = POLICIES.get(name);
    else if (name !== "server" || args.length === 0) {
      if (!ledger.admit(directive)) context.pending.push(todo(directive));
    } else if (!args.includes("down")) {
      const option = (key: string): string | undefined =>
        args.find((word) => word.startsWith(`${key}=`))?.split("=")[1];
      const upstream: Upstream = { address: toAddress(evaluate(context, args[0]), 80) };
      if (Number(option("weight")) > 1) upstream.weight = Number(option("weight"));
      if (args.includes("backup")) upstream.backup = true;
      pool.upstreams.push(upstream);
      const count = Number(option("max_fails") ?? 1);
      const seconds = parseSeconds(option("fail_timeout") ?? "") ?? DEFAULT_FAIL_TIMEOUT;
      if (count > 0 && seconds > 0) pool.failures ??= { count, seconds };
      if (Number(option("max_conns")) > 0)
        pool.maxConnections = Math.min(Number(option("max_conns")), pool.maxConnections ?? Infinity);
    }
  }
  if (pool.upstreams.length === 0) throw new Invalid(`the upstream ${block.args[0]} has no server that is up`);
  // nginx never gives up on a lone server.
  if (pool.upstreams.length === 1)
    return { upstreams: [{ address: pool.upstreams[0].address }], maxConnections: pool.maxConnections };
  return { ...pool, policy: pool.policy ?? { kind: "roundRobin" } };
}

export function upstreamBlock({ reading }: Flow, authority: Template): Directive | undefined {
  const name = textOf(authority);
  return name === undefined || name.includes(":") ? undefined : reading.definitions.upstream(name);
}

/** Caddy waits for a backend as long as it takes, so a limit that was raised to get nginx's own out of the way can go. */
function timeout({ scope, reading }: Flow, module: Module, phase: string): number | undefined {
  const directive = scope.one(`${module}_${phase}_timeout`);
  const seconds = directive && parseSeconds(directive.args[0]);
  if (!directive || phase === "connect" || (seconds ?? Infinity) < DEFAULT_TIMEOUT) return seconds;
  reading.ledger.notNeeded(directive, "Caddy waits for a backend as long as it takes");
  return undefined;
}

function localAddressOf(context: Flow, module: Module): string | undefined {
  const directive = context.scope.one(`${module}_bind`);
  if (!directive || isOff(directive)) return undefined;
  if (isRange(directive.args[0]) && directive.args.length === 1) return directive.args[0];
  approximate(context, directive, "Caddy connects from a fixed address of its own", "Pass the client's in a header.");
  return undefined;
}

export function readBackend(context: Flow, module: Module, authority: Template, defaultPort: number): Backend {
  const { scope } = context;
  const block = upstreamBlock(context, authority);
  const name = textOf(authority);
  // nginx has no default port for FastCGI, so a bare name is that of an `upstream` in another file.
  if (module === "fastcgi" && !block && name !== undefined && !name.includes(":"))
    context.reading.reporter.report("upstream-missing", scope.one("fastcgi_pass") ?? scope.block, { name });
  const hidden = scope
    .list(`${module}_hide_header`)
    .map((origin): HeaderChange => ({ operation: "remove", name: origin.args[0], value: [], origin }));
  const backend: Backend = {
    upstreams: block ? [] : [{ address: toAddress(authority, defaultPort) }],
    timeouts: {},
    responseHeaders: hidden,
    intercept: scope.isOn(`${module}_intercept_errors`) ? pagedStatuses(context) : [],
  };
  for (const phase of ["connect", "read", "write"] as const) {
    const seconds = timeout(context, module, phase === "write" ? "send" : phase);
    if (seconds) backend.timeouts[phase] = seconds;
  }
  const ignoresSentFiles = scope.list(`${module}_ignore_headers`).some(({ text }) => /x-accel-redirect/i.test(text));
  if (context.sendFile && !ignoresSentFiles) backend.internalRedirect = context.sendFile;
  const localAddress = localAddressOf(context, module);
  if (localAddress) backend.localAddress = localAddress;
  if (module === "proxy" && scope.isOn("proxy_request_buffering")) backend.buffersRequest = true;
  if (scope.value(`${module}_buffering`) === "off") backend.unbuffered = true;
  if (block) Object.assign(backend, readPool(context, block));
  const retried = backend.policy && scope.one(`${module}_next_upstream`)?.text.match(/(?<=http_)\d+/g);
  if (retried) backend.retryStatuses = retried.map(Number);
  return backend;
}

/** A location that is there for nginx's own questions is asked with no body by `forward_auth` too. */
export function warnOfBody(context: Flow, module: Module): void {
  const { scope, server } = context;
  const directive = scope.list(`${module}_pass_request_body`).find(isOff);
  if (!directive || scope.has("internal") || server.askedPaths.has(scope.location?.text ?? "")) return;
  const difference = "Caddy passes the request's body on";
  approximate(context, directive, difference, "Add `method GET` to the proxy, which then sends none.");
}
