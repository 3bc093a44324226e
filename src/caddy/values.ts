import { escapePath } from "../ir/escape";
import { keyOf } from "../ir/keys";
import { TABLE_MATCH, type RequestField, type Table, type Template, type Value } from "../ir/values";
import { escapeRegex, fixedEnds } from "../regex";
import type { Pattern } from "../regex/types";
import type { SiteScope } from "./scope";
import { directive, option, row, type Directive, type Node } from "./tree";
import { PLACEHOLDERS, keyOfWord, regex, text, type Placeholder, type Replacement, type Text } from "./words";

const FIELDS: Record<Exclude<RequestField, "queryMark">, string> = {
  query: "query",
  method: "method",
  originalPath: "http.request.orig_uri.path",
  originalQuery: "http.request.orig_uri.query",
  originalUri: "http.request.orig_uri",
  scheme: "scheme",
  host: "host",
  hostPort: "hostport",
  port: "http.request.local.port",
  protocol: "http.request.proto",
  clientAddress: "remote_host",
  peerAddress: "remote_host",
  clientPort: "remote_port",
  serverAddress: "http.request.local.host",
  user: "http.auth.user.id",
  requestId: "http.request.uuid",
  unixSeconds: "time.now.unix",
  unixMilliseconds: "time.now.unix_ms",
  year: "time.now.year",
  tlsVersion: "tls_version",
  tlsCipher: "tls_cipher",
  tlsServerName: "http.request.tls.server_name",
  clientCertificate: "tls_client_certificate_pem",
  clientCertificateSubject: "tls_client_subject",
  clientCertificateIssuer: "tls_client_issuer",
  clientCertificateSerial: "tls_client_serial",
  clientCertificateFingerprint: "tls_client_fingerprint",
  upstreamAddress: "upstream_hostport",
  errorStatus: "err.status_code",
};

const SHORTHANDS: Partial<Record<RequestField, string>> = {
  originalPath: "orig_path",
  originalQuery: "orig_query",
  originalUri: "orig_uri",
};

/** A `map` cannot give a placeholder one of Caddy's own names. */
const RESERVED =
  /^(?:host|hostport|port|method|uri|path|dir|file|query|remote\w*|scheme|uuid|client_ip|upstream_hostport|(?:tls|orig)_\w+)$/i;

export const headerName = (name: string): string =>
  name.toLowerCase().replace(/(?<![a-z\d])[a-z]/g, (letter) => letter.toUpperCase());

/** A `map` is worked out at each use, from whatever its input then is. */
export const mapped = (name: string): Placeholder => ({ placeholder: name, reads: "both" });

export const mapNode = (input: Text, outputs: string[], rows: Node[]): Directive => ({
  ...directive("map", input, ...outputs.map((name) => [mapped(name)])),
  children: rows,
});

export const mapResult = (...parts: (string | number)[]): Replacement => ({ kind: "replacement", of: "map", parts });

/** A placeholder for what `result` makes of the first match of `pattern` in `input`; empty when there is none. */
function derived(
  scope: SiteScope,
  hint: string,
  input: Placeholder,
  pattern: string,
  result: Replacement,
): Placeholder {
  const rows = [row(regex(pattern, true), result), ...(hint.startsWith("after") ? [row("default", "")] : [])];
  const key = `${input.placeholder} ${pattern} ${keyOfWord(result)}`;
  return mapped(scope.nameFor(key, hint, (name) => mapNode([input], [name], rows)));
}

/** The query with `?` or `&` before it, or nothing when there is no query. */
export function prefixedQuery(mark: "?" | "&", scope: SiteScope): Placeholder {
  if (mark === "?" && scope.has("prefixedQuery")) return { placeholder: "?query", reads: "url" };
  return derived(scope, mark === "?" ? "query_suffix" : "more_query", PLACEHOLDERS.query, "(.+)", mapResult(mark, 1));
}

/** The path with the escapes that the visitor sent. */
export const sentPath = (scope: SiteScope): Placeholder =>
  derived(scope, "escaped_path", PLACEHOLDERS.uri, "^/*(/[^?]*)", mapResult(1));

/** The same before any rewrite. */
export const askedPath = (scope: SiteScope): Placeholder =>
  derived(scope, "asked_path", field("originalUri", scope), "^/*(/[^?]*)", mapResult(1));

/** What follows `prefix` in the path, with the escapes that the visitor sent. */
export const sentPathAfter = (prefix: string, scope: SiteScope): Placeholder =>
  derived(scope, `after ${prefix}`, PLACEHOLDERS.uri, `^/*${escapeRegex(escapePath(prefix))}([^?]*)`, mapResult(1));

/** One row of a `map`, with a plain key where the pattern is only a literal. */
export function mapRow(pattern: Pattern, results: Template[], scope: SiteScope, isRegex = false): Node {
  const { exact, prefix, ignoreCase } = fixedEnds(pattern);
  const isFixed = results.every((result) => result.every((part) => typeof part === "string" && part !== "-"));
  const isPlainKey =
    exact &&
    !(ignoreCase && /[a-z]/i.test(prefix)) &&
    /^(?:\/[^\s{}"`#\\]*|[\w.:-]*)$/.test(prefix) &&
    !/^(?:default|import)$/.test(prefix);
  if (isPlainKey && isFixed && !isRegex) return row(prefix, ...results.map((result) => spell(result, scope)));
  const expand = (part: string | Value): string | number =>
    typeof part === "string" ? part : part.kind === "capture" && part.id === TABLE_MATCH ? part.group : "";
  return row(regex(pattern.source, true), ...results.map((result) => mapResult(...result.map(expand))));
}

/** Caddy refuses a key that comes twice; only the first could match anyway. */
export function distinctRows(rows: Node[]): Node[] {
  const keys = new Set<string>();
  return rows.filter(({ args: [key] }) => keys.size < keys.add(keyOfWord(key)).size);
}

function lookup(table: Table, key: Template, scope: SiteScope): Placeholder {
  const define = (name: string): Node => {
    const rows = distinctRows(table.entries.map(({ pattern, result }) => mapRow(pattern, [result], scope)));
    return {
      ...mapNode(spell(key, scope), [name], [...rows, row("default", spell(table.fallback, scope))]),
      origins: [table.origin],
    };
  };
  const hint = RESERVED.test(table.name) ? `${table.name}_value` : table.name;
  return mapped(scope.nameFor(keyOf([table, key]), hint, define));
}

export function field(name: RequestField, scope: SiteScope): Placeholder {
  if (name === "queryMark") return derived(scope, "query_mark", PLACEHOLDERS.query, ".", mapResult("?"));
  if (name === "clientAddress" && scope.proxies) {
    scope.clientUses.add("value");
    return ofState(scope.has("clientIp") ? "client_ip" : "vars.client_ip");
  }
  if (name === "port" && !scope.has("localAddress")) {
    const rows = [row(regex(":(\\d+)$", true), mapResult(1)), row(regex("^https", true), "443"), row("default", 80)];
    const input = [PLACEHOLDERS.scheme, "://", PLACEHOLDERS.hostPort];
    return { placeholder: scope.nameFor("port", "server_port", (own) => mapNode(input, [own], rows)) };
  }
  if (name === "serverAddress" && !scope.has("localAddress"))
    scope.needsNewer("The server's own address", "it is empty");
  const reads = name === "query" || name === "method" ? "url" : name === "user" ? "state" : undefined;
  return { placeholder: (scope.has("originalShorthands") && SHORTHANDS[name]) || FIELDS[name], reads };
}

export const variableName = (name: string, scope: SiteScope): string => scope.nameFor(`variable ${name}`, name);

/** Only these may be in a placeholder's name; no request has a header, cookie or parameter that needs more. */
const safeName = (name: string): string => name.replace(/[^\w.[\]-]/g, "_");

const ofState = (placeholder: string): Placeholder => ({ placeholder, reads: "state" });

/** Caddy's shorthand for a header, a cookie or a parameter takes only plain names. */
const named = (short: string, long: string, name: string): string =>
  /^[\w-]+$/.test(name) ? `${short}.${name}` : `http.request.${long}.${safeName(name)}`;

/** A capture of a match that was never lowered is the empty text. */
export function placeholder(value: Value, scope: SiteScope): Placeholder | "" {
  switch (value.kind) {
    case "path":
      return value.after
        ? derived(scope, `after ${value.after}`, PLACEHOLDERS.path, `^/*${escapeRegex(value.after)}(.*)`, mapResult(1))
        : PLACEHOLDERS.path;
    case "request":
      return field(value.field, scope);
    case "header":
      return ofState(named("header", "header", headerName(value.name)));
    case "cookie":
      return ofState(named("cookie", "cookie", value.name));
    case "parameter":
      return { placeholder: named("query", "uri.query", value.name), reads: "url" };
    case "responseHeader":
      return { placeholder: `http.response.header.${safeName(headerName(value.name))}` };
    case "authorizerHeader":
      return ofState(`rp.header.${safeName(headerName(value.name))}`);
    case "variable":
      return ofState(`vars.${variableName(value.name, scope)}`);
    case "environment":
      return { placeholder: `$${value.name}` };
    case "capture":
      return scope.captures.get(value.id)?.(value.group) ?? "";
    case "lookup":
      return lookup(value.table, value.key, scope);
  }
}

/** The template with Caddy's placeholders. */
export const spell = (parts: Template, scope: SiteScope): Text =>
  text(parts.map((part) => (typeof part === "string" ? part : placeholder(part, scope))));

/** Caddy takes an empty root for the site's. */
export const rootOption = (root: Template, scope: SiteScope): Node =>
  option("root", spell(root.length > 0 ? root : ["/"], scope));
