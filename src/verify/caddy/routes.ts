import { isAtLeast, type Program } from "../programs";
import type { Sandbox } from "../sandbox";
import { MEANT_BY, plainAddress } from "../stand-ins/upstream";
import { mapTexts, mapValues, objectOf, objectsOf, pick, textsOf, type Json, type JsonObject } from "./json";
import { isolateMatchers, rangesOf } from "./matchers";

export interface Isolation {
  sandbox: Sandbox;
  program: Program;
}

/** `STAND_IN_PASSWORD`, at bcrypt's lowest cost. */
export const STAND_IN_HASH = "$2y$04$hOysc/KoQgQBFh2blBentOo8XVZjKkC/W3SprvPCl1YJp6WccHPDW";

/** These touch nothing but the request and the response. */
const HARMLESS = new Set(
  "copy_response copy_response_headers encode error headers invoke map request_body rewrite static_response".split(" "),
);

const WITHOUT_EFFECT = new Set(["log_append", "tracing", "push"]);

function isolateResponseHandlers(handlers: Json, isolation: Isolation): Json {
  return objectsOf(handlers).map((one) => ({
    ...pick(one, "match", "status_code"),
    routes: one.routes && isolateRoutes(one.routes, isolation),
  }));
}

function isolateFiles(handler: JsonObject, { sandbox: { scratch } }: Isolation): JsonObject {
  return {
    ...pick(
      handler,
      "handler",
      "index_names",
      "canonical_uris",
      "status_code",
      "pass_thru",
      "precompressed",
      "precompressed_order",
    ),
    root: handler.root && scratch.place(String(handler.root)),
    hide: textsOf(handler.hide).map((name) => (name.startsWith("/") ? scratch.place(name) : name)),
    browse: handler.browse && {},
  };
}

function isolateAuthentication(handler: JsonObject, { sandbox }: Isolation): JsonObject {
  const { http_basic: basic, ...others } = objectOf(handler.providers);
  for (const name of Object.keys(others)) {
    sandbox.skip(`Caddy's authentication by ${name}`, "it is not known to be harmless, and so lets nobody in");
  }
  const accounts = objectsOf(objectOf(basic).accounts).map(({ username }) => ({ username, password: STAND_IN_HASH }));
  const http_basic = { realm: objectOf(basic).realm, accounts, hash: { algorithm: "bcrypt" }, hash_cache: {} };
  return { handler: "authentication", providers: { http_basic } };
}

/** The upstreams that get requests while all are healthy. */
function dialsOf(handler: JsonObject, { sandbox }: Isolation): string[] {
  if (handler.dynamic_upstreams) sandbox.skip("Caddy's dynamic upstreams", "they would be looked up in the DNS");
  const dials = objectsOf(handler.upstreams).map(({ dial }) => String(dial).replace(/^tcp[46]?\//, ""));
  const { policy } = objectOf(objectOf(handler.load_balancing).selection_policy);
  return dials.length === 0 ? ["dynamic"] : policy === "first" ? dials.slice(0, 1) : dials;
}

/** Placeholders for the chosen upstream would name the stand-in. */
function withProductionUpstream(value: Json, dial: string): Json {
  const hostport = dial.replace(/^unix\//, "");
  const [, host = hostport, port = ""] = /^(.*):([^:]*)$/.exec(hostport) ?? [];
  const parts: Record<string, string> = { address: dial, hostport, host, port };
  return mapTexts(value, (text) =>
    text.replace(/\{http\.reverse_proxy\.upstream\.(address|hostport|host|port)\}/g, (_, part: string) => parts[part]),
  );
}

/** One stand-in is the whole pool, unless a member is down. Then the pool keeps its size and its ways. */
function poolAt(standIn: string, handler: JsonObject, sandbox: Sandbox): JsonObject {
  const balancing = objectOf(handler.load_balancing);
  if (!sandbox.hasMemberDown) {
    // The policy that sets a cookie would overwrite the application's.
    const { policy, name } = objectOf(balancing.selection_policy);
    const setsSession = policy === "cookie" && sandbox.interests.sessionCookies.has(String(name));
    return {
      upstreams: [{ dial: standIn }],
      load_balancing: setsSession ? { selection_policy: { policy, name } } : undefined,
    };
  }
  const { active, passive } = objectOf(handler.health_checks);
  return {
    upstreams: objectsOf(handler.upstreams).map(({ dial }) => ({
      dial: sandbox.leadsPool(String(dial)) ? `unix/${sandbox.deadSocket}` : standIn,
    })),
    load_balancing: balancing,
    health_checks: { passive, active: active && pick(objectOf(active), "uri", "path", "interval") },
  };
}

function fastcgiEnd(handler: JsonObject, dials: string[], { sandbox }: Isolation): JsonObject {
  const transport = objectOf(handler.transport);
  const { scratch } = sandbox;
  const env = mapValues(objectOf(transport.env), (value, name) => {
    if (/^PHP_(?:ADMIN_)?VALUE$/.test(name)) return undefined;
    return name === "SCRIPT_FILENAME" && String(value).startsWith("/") ? scratch.place(String(value)) : value;
  });
  const address = dials
    .map((dial) => plainAddress(dial))
    .sort()
    .join(",");
  return {
    ...poolAt(`unix/${sandbox.fastcgiSocket(address)}`, handler, sandbox),
    transport: {
      ...pick(transport, "protocol", "split_path", "resolve_root_symlink"),
      root: transport.root && scratch.place(String(transport.root)),
      env,
    },
  };
}

function httpEnd(handler: JsonObject, dials: string[], { sandbox, program }: Isolation): JsonObject {
  const transport = objectOf(handler.transport);
  const scheme = transport.tls ? "https" : textsOf(transport.versions).includes("h2c") ? "h2c" : "http";
  const headers = objectOf(handler.headers);
  const request = objectOf(headers.request);
  const set: JsonObject = {
    ...objectOf(request.set),
    [MEANT_BY.caddy]: [dials.map((dial) => `${scheme}://${dial}`).join(",")],
  };
  // The stand-in speaks no TLS, so what Caddy would do by itself for such an upstream is written out.
  const setsHost = Object.keys(set).some((name) => name.toLowerCase() === "host");
  if (transport.tls && !setsHost && isAtLeast(program, "2.11.0")) set.Host = [dials[0]];
  return {
    ...poolAt(sandbox.upstreamAddress, handler, sandbox),
    headers: { ...headers, request: { ...request, set } },
  };
}

/** Whatever the upstreams are, even placeholders, the only address left to dial is a stand-in's. */
function isolateProxy(given: JsonObject, isolation: Isolation): JsonObject {
  const dials = dialsOf(given, isolation);
  const handler = objectOf(withProductionUpstream(given, dials[0]));
  const transport = objectOf(handler.transport);
  return {
    ...pick(handler, "handler", "headers", "rewrite", "request_buffers", "buffer_requests", "max_buffer_size"),
    trusted_proxies: handler.trusted_proxies && rangesOf(textsOf(handler.trusted_proxies), isolation.sandbox),
    handle_response: isolateResponseHandlers(handler.handle_response, isolation),
    ...(transport.protocol === "fastcgi" ? fastcgiEnd : httpEnd)(handler, dials, isolation),
  };
}

function isolateHandler(handler: JsonObject, isolation: Isolation): JsonObject | undefined {
  const name = String(handler.handler);
  switch (name) {
    case "subroute":
      return {
        handler: name,
        routes: isolateRoutes(handler.routes, isolation),
        errors: isolateErrors(handler.errors, isolation),
      };
    case "vars":
      return { ...handler, root: handler.root && isolation.sandbox.scratch.place(String(handler.root)), fs: undefined };
    case "file_server":
      return isolateFiles(handler, isolation);
    case "authentication":
      return isolateAuthentication(handler, isolation);
    case "reverse_proxy":
      return isolateProxy(handler, isolation);
    case "intercept":
      return { handler: name, handle_response: isolateResponseHandlers(handler.handle_response, isolation) };
  }
  if (HARMLESS.has(name)) return handler;
  if (!WITHOUT_EFFECT.has(name)) isolation.sandbox.skip(`Caddy's handler ${name}`, "it is not known to be harmless");
  return undefined;
}

export function isolateRoute(route: JsonObject, isolation: Isolation): JsonObject {
  return {
    ...pick(route, "group", "terminal"),
    match: isolateMatchers(route.match, isolation.sandbox),
    handle: objectsOf(route.handle).flatMap((handler) => isolateHandler(handler, isolation) ?? []),
  };
}

export const isolateRoutes = (routes: Json, isolation: Isolation): Json[] =>
  objectsOf(routes).map((route) => isolateRoute(route, isolation));

export const isolateErrors = (errors: Json, isolation: Isolation): Json =>
  errors && { routes: isolateRoutes(objectOf(errors).routes, isolation) };
