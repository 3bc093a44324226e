import { escapePath } from "../ir/escape";
import { keyOf } from "../ir/keys";
import { TABLE_MATCH, type RequestField, type Table, type Template, type Value } from "../ir/values";
import { escapeRegex, fixedEnds } from "../regex";
import type { Pattern } from "../regex/types";
import { asText, patternWord, token, withPlaceholders } from "./quote";
import type { Scope } from "./scope";
import { line, type Node } from "./tree";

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

export function mapNode(input: string, outputs: string[], rows: Node[]): Node {
  return {
    words: ["map", input, ...outputs.map((name) => `{${name}}`)],
    needsStar: /^["`]?[/@*]/.test(input),
    children: rows,
  };
}

export const patternKey = (source: string): string => patternWord(`~${source}`);

/** A placeholder for what `result` makes of the first match of `pattern` in `input`; empty when there is none. */
function derived(scope: Scope, hint: string, input: string, pattern: string, result: string): string {
  return `{${scope.nameFor(`${input} ${pattern} ${result}`, hint, (name) => mapNode(input, [name], [line(patternKey(pattern), result), ...(hint.startsWith("after") ? [line("default", '""')] : [])]))}}`;
}

/** The query with `?` or `&` before it, or nothing when there is no query. */
export function prefixedQuery(mark: "?" | "&", scope: Scope): string {
  if (mark === "?" && scope.has("prefixedQuery")) return "{?query}";
  return derived(scope, mark === "?" ? "query_suffix" : "more_query", "{query}", "(.+)", `${mark}\${1}`);
}

/** What follows `prefix` in the path, with the escapes that the visitor sent. */
export const sentPathAfter = (prefix: string, scope: Scope): string =>
  derived(scope, `after ${prefix}`, "{uri}", `^/*${escapeRegex(escapePath(prefix))}([^?]*)`, "${1}");

/**
 * Text for a place where Caddy expands a regex's groups and no placeholder. An empty group breaks up what would look
 * like one. A brace that `$` may follow is written as the default of a nameless environment variable, so that it opens none.
 */
export const replacementText = (text: string): string =>
  text
    .replaceAll("$", "$$$$")
    .replace(/\{+(?=\$|$)|\{[\w?%]|^[-}]$|\\(?=$|")/g, (found) =>
      found.endsWith("{") ? `\${99}{$:${found}}` : `${found}\${99}`,
    );

/** One row of a `map`, with a plain key where the pattern is only a literal. */
export function mapRow(pattern: Pattern, results: Template[], scope: Scope): Node {
  const { exact, prefix, ignoreCase } = fixedEnds(pattern);
  const isFixed = results.every((result) => result.every((part) => typeof part === "string" && part !== "-"));
  const isPlainKey =
    exact &&
    !(ignoreCase && /[a-z]/i.test(prefix)) &&
    /^(?:\/[^\s{}"`#\\]*|[\w.:-]*)$/.test(prefix) &&
    !/^(?:default|import)$/.test(prefix);
  if (isPlainKey && isFixed) return line(token(prefix), ...results.map((result) => asText(argument(result, scope))));
  const expand = (part: string | Value): string =>
    typeof part === "string"
      ? replacementText(part)
      : part.kind === "capture" && part.id === TABLE_MATCH
        ? `\${${part.group}}`
        : "";
  return line(patternKey(pattern.source), ...results.map((result) => asText(token(result.map(expand).join("")))));
}

/** Caddy refuses a key that comes twice; only the first could match anyway. */
export function distinctRows(rows: Node[]): Node[] {
  const keys = new Set<string>();
  return rows.filter(({ words: [key] }) => !keys.has(key) && keys.add(key));
}

function lookup(table: Table, key: Template, scope: Scope): string {
  const define = (name: string): Node => {
    const rows = distinctRows(table.entries.map(({ pattern, result }) => mapRow(pattern, [result], scope)));
    return {
      ...mapNode(argument(key, scope), [name], [...rows, line("default", argument(table.fallback, scope))]),
      origins: [table.origin],
    };
  };
  return `{${scope.nameFor(keyOf([table, key]), RESERVED.test(table.name) ? `${table.name}_value` : table.name, define)}}`;
}

function field(name: RequestField, scope: Scope): string {
  if (name === "queryMark") return derived(scope, "query_mark", "{query}", ".", "?");
  if (name === "clientAddress" && scope.trustsProxies && scope.has("clientIp")) return "{client_ip}";
  if (name === "port") {
    const rows = [line("~:(\\d+)$", "${1}"), line("~^https", '"443"'), line("default", '"80"')];
    return `{${scope.nameFor("port", "server_port", (own) => mapNode("{scheme}://{hostport}", [own], rows))}}`;
  }
  if (name === "serverAddress" && !scope.has("localAddress")) {
    scope.report("needs-newer-caddy", {
      what: "The server's own address",
      version: scope.version.name,
      difference: "it is empty",
    });
  }
  return `{${(scope.has("originalShorthands") && SHORTHANDS[name]) || FIELDS[name]}}`;
}

export const variableName = (name: string, scope: Scope): string => scope.nameFor(`variable ${name}`, name);

/** Only these may be in a placeholder's name; no request has a header, cookie or parameter that needs more. */
const safeName = (name: string): string => name.replace(/[^\w.[\]-]/g, "_");

export function placeholder(value: Value, scope: Scope): string {
  switch (value.kind) {
    case "path":
      return value.after
        ? derived(scope, `after ${value.after}`, "{path}", `^/*${escapeRegex(value.after)}(.*)`, "${1}")
        : "{path}";
    case "request":
      return field(value.field, scope);
    case "header":
      return /^[\w-]+$/.test(value.name)
        ? `{header.${headerName(value.name)}}`
        : `{http.request.header.${safeName(value.name)}}`;
    case "cookie":
      return /^[\w-]+$/.test(value.name) ? `{cookie.${value.name}}` : `{http.request.cookie.${safeName(value.name)}}`;
    case "parameter":
      return /^[\w-]+$/.test(value.name) ? `{query.${value.name}}` : `{http.request.uri.query.${safeName(value.name)}}`;
    case "responseHeader":
      return `{http.response.header.${safeName(headerName(value.name))}}`;
    case "authorizerHeader":
      return `{rp.header.${safeName(headerName(value.name))}}`;
    case "variable":
      return `{vars.${variableName(value.name, scope)}}`;
    case "environment":
      return `{$${value.name}}`;
    case "capture":
      return scope.captures.get(value.id)?.(value.group) ?? "";
    case "lookup":
      return lookup(value.table, value.key, scope);
  }
}

/** The template in Caddy's spelling, not yet quoted. */
export function spell(parts: Template, scope: Scope): string {
  return withPlaceholders(
    parts.map((part) => (typeof part === "string" ? part : { placeholder: placeholder(part, scope) })),
  );
}

export const argument = (parts: Template, scope: Scope): string => token(spell(parts, scope));
