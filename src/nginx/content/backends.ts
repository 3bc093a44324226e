// What proxy_pass, grpc_pass and fastcgi_pass have in common.
import { template, textOf } from "../../ir/build";
import type { Backend, HeaderChange, Upstream } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { Invalid } from "../../reader/problems";
import { todo } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { parseText } from "../config/arguments";
import { parseSeconds, spell } from "../config/text";
import { pagedStatuses } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { approximate } from "../values/context";
import { evaluate } from "../values/variables";

export type Module = "proxy" | "grpc" | "fastcgi";

type Pool = Pick<Backend, "upstreams" | "policy" | "failures">;

const DEFAULT_TIMEOUT = 60;
const DEFAULT_FAIL_TIMEOUT = 10;
const POLICIES = new Map<string, Backend["policy"]>([
  ["least_conn", { kind: "leastConnections" }],
  ["ip_hash", { kind: "clientHash" }],
  ["random", { kind: "random" }],
]);

export const hasPort = (address: Template): boolean =>
  address.some((part) => typeof part === "string" && /:(?:\d+)?$/.test(part));

/** An address of nginx's in the IR's spelling. One that ends in a variable is taken to have its port there. */
export function toAddress(address: Template, defaultPort: number): Template {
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
      if ((option("max_fails") ?? option("fail_timeout")) && count > 0 && seconds > 0)
        pool.failures ??= { count, seconds };
    }
  }
  if (pool.upstreams.length === 0) throw new Invalid(`the upstream ${block.args[0]} has no server that is up`);
  // nginx never gives up on a lone server.
  if (pool.upstreams.length === 1) return { upstreams: [{ address: pool.upstreams[0].address }] };
  return { ...pool, policy: pool.policy ?? { kind: "roundRobin" } };
}

export function upstreamBlock({ reading }: Flow, authority: Template): Directive | undefined {
  const name = textOf(authority);
  return name === undefined || name.includes(":") ? undefined : reading.definitions.upstream(name);
}

/** Only a limit that was lowered is carried over: one that was raised is there to get nginx's own out of the way. */
function timeout(context: Flow, name: string): number | undefined {
  const directive = context.scope.one(name);
  if (!directive) return undefined;
  const seconds = parseSeconds(directive.args[0]);
  if (seconds !== undefined && seconds < DEFAULT_TIMEOUT) return seconds;
  const reason = name.includes("read")
    ? "Caddy waits for a backend's answer as long as it takes"
    : "Caddy has a limit of its own for connecting";
  context.reading.ledger.notNeeded(directive, reason);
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
    .map(({ args }): HeaderChange => ({ operation: "remove", name: args[0], value: [] }));
  const backend: Backend = {
    upstreams: block ? [] : [{ address: toAddress(authority, defaultPort) }],
    timeouts: {},
    responseHeaders: hidden,
    intercept: scope.isOn(`${module}_intercept_errors`) ? pagedStatuses(context) : [],
  };
  for (const phase of ["connect", "read"] as const) {
    const seconds = timeout(context, `${module}_${phase}_timeout`);
    if (seconds) backend.timeouts[phase] = seconds;
  }
  if (scope.value(`${module}_buffering`) === "off") backend.unbuffered = true;
  return block ? Object.assign(backend, readPool(context, block)) : backend;
}

/** The errors that a backend can end in. */
export const failuresOf = ({ intercept }: Backend): number[] => [...new Set([502, 503, 504, ...intercept])];
