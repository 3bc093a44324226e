import { exec } from "../../regex";
import type { Query } from "../steps";
import { TABLE_MATCH, type Place, type RequestField, type Table, type Template, type Value } from "../values";
import { headerValue, withCaptures, type State } from "./state";
import { cleanPath, escapePath, escapeQuery, pathOf, splitTarget } from "./url";

const now = (state: State): number => state.surroundings.now ?? Date.now();
const overTls = (state: State, text: string): string => (state.authority.scheme === "https" ? text : "");
const noCertificate = (): string => "";

/** What no request can choose, such as the cipher, has a likely value. */
const FIELDS: Record<RequestField, (state: State) => string> = {
  query: (state) => state.query,
  queryMark: (state) => (state.query ? "?" : ""),
  method: (state) => state.method,
  originalPath: (state) => pathOf(state.request.target),
  originalQuery: (state) => splitTarget(state.request.target).query,
  originalUri: (state) => state.request.target,
  scheme: (state) => state.authority.scheme,
  host: (state) => state.authority.host,
  hostPort: (state) => state.authority.hostPort,
  port: (state) => state.authority.port,
  protocol: () => "HTTP/1.1",
  clientAddress: (state) => state.client,
  peerAddress: (state) => state.request.from,
  clientPort: () => "50000",
  serverAddress: () => "127.0.0.1",
  user: (state) => state.user ?? "",
  requestId: () => "00000000-0000-4000-8000-000000000000",
  unixSeconds: (state) => String(Math.floor(now(state) / 1000)),
  unixMilliseconds: (state) => String(now(state)),
  year: (state) => String(new Date(now(state)).getFullYear()),
  tlsVersion: (state) => overTls(state, "tls1.3"),
  tlsCipher: (state) => overTls(state, "TLS_AES_128_GCM_SHA256"),
  tlsServerName: (state) => overTls(state, state.authority.host),
  clientCertificate: noCertificate,
  clientCertificateSubject: noCertificate,
  clientCertificateIssuer: noCertificate,
  clientCertificateSerial: noCertificate,
  clientCertificateFingerprint: noCertificate,
  upstreamAddress: (state) => state.upstream ?? "",
  errorStatus: (state) => String(state.errorStatus ?? ""),
};

/** The value of the first `name=value` with that name. */
export function pairValue(text: string, separator: RegExp, name: string): string {
  const pair = text.split(separator).find((one) => one.startsWith(`${name}=`));
  return pair?.slice(name.length + 1) ?? "";
}

function lookUp(table: Table, key: string, state: State): string {
  for (const { pattern, result } of table.entries) {
    const groups = exec(pattern, key);
    if (groups) return expand(result, withCaptures(state, TABLE_MATCH, groups));
  }
  return expand(table.fallback, state);
}

function unescapedValue(value: Value, state: State): string {
  switch (value.kind) {
    case "path":
      return state.path.slice(value.after?.length ?? 0);
    case "request":
      return FIELDS[value.field](state);
    case "header":
      return headerValue(state.headers, value.name);
    case "cookie":
      return pairValue(headerValue(state.headers, "cookie"), /;\s*/, value.name);
    case "parameter":
      return pairValue(state.query, /&/, value.name);
    case "responseHeader":
      return headerValue(state.responseHeaders ?? [], value.name);
    case "authorizerHeader":
      return "";
    case "variable":
      return state.variables.get(value.name) ?? "";
    case "environment":
      return state.surroundings.environment?.get(value.name) ?? "";
    case "capture":
      return state.captures.get(value.id)?.[value.group] ?? "";
    case "lookup":
      return lookUp(value.table, expand(value.key, state), state);
  }
}

export function escapeAs(escape: Value["escape"], text: string): string {
  if (!escape) return text;
  return escape === "path" ? escapePath(text) : escapeQuery(text);
}

export function expand(template: Template, state: State): string {
  let text = "";
  for (const part of template) {
    text += typeof part === "string" ? part : escapeAs(part.escape, unescapedValue(part, state));
  }
  return text;
}

export function expandQuery(query: Query, state: State): string {
  return query.flatMap((part) => expand(part, state) || []).join("&");
}

/** The path is cleaned alone, so that it stays below the root. */
export const placePath = (place: Place, state: State): string => cleanPath(expand(place.path, state));
