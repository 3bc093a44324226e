import { QUERY, request, template, textOf } from "../../ir/build";
import type { RequestField, Template, Value } from "../../ir/values";
import { isField } from "../../ir/walk";
import { Untranslatable } from "../../reader/problems";
import type { Facts } from "./context";
import { byScheme } from "./scheme";
import { tlsVariable } from "./tls-variables";

const FIELDS = new Map<string, RequestField>([
  ["QUERY_STRING", "query"],
  ["REQUEST_METHOD", "method"],
  ["REQUEST_SCHEME", "scheme"],
  ["SERVER_NAME", "host"],
  ["SERVER_PROTOCOL", "protocol"],
  ["SERVER_ADDR", "serverAddress"],
  ["REMOTE_ADDR", "clientAddress"],
  ["REMOTE_HOST", "clientAddress"],
  ["CONN_REMOTE_ADDR", "peerAddress"],
  ["REMOTE_PORT", "clientPort"],
  ["REMOTE_USER", "user"],
  ["TIME_YEAR", "year"],
  ["UNIQUE_ID", "requestId"],
  ["REQUEST_LOG_ID", "requestId"],
  ["SSL_TLS_SNI", "tlsServerName"],
]);

const HEADERS = new Map([
  ["HTTP_ACCEPT", "Accept"],
  ["HTTP_COOKIE", "Cookie"],
  ["HTTP_FORWARDED", "Forwarded"],
  ["HTTP_HOST", "Host"],
  ["HTTP_PROXY_CONNECTION", "Proxy-Connection"],
  ["HTTP_REFERER", "Referer"],
  ["HTTP_USER_AGENT", "User-Agent"],
]);

const UNKNOWN_TO_CADDY =
  /^(?:(?:GEOIP|MM)_\w+|TIME(?:_\w+)?|SSL_\w+|PATH_INFO|SCRIPT_(?:USER|GROUP)|SERVER_(?:ADMIN|SOFTWARE)|API_VERSION|AUTH_TYPE|REMOTE_IDENT|IPV6|HTTP2|HANDLER|REQUEST_STATUS|CONTEXT_PREFIX|LAST_MODIFIED|LA-[UF]:.*)$/;

export const THE_REQUEST: Template = [request("method"), " ", request("originalUri"), " ", request("protocol")];

export function header(name: string): Template {
  const usual = name.toLowerCase().replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase());
  return [usual === "Host" ? request("hostPort") : { kind: "header", name: usual }];
}

/** Marks decoded text, which a redirect escapes again. */
export const marked = (parts: Template, escape: Value["escape"] = "path"): Template =>
  parts.map((part) => (typeof part === "string" ? part : { ...part, escape }));

/** Takes that mark off, for every use but a redirect. */
export function unmarked(parts: Template, escapes: Value["escape"][] = ["path"]): Template {
  return parts.map((part) => {
    if (typeof part === "string" || !escapes.includes(part.escape)) return part;
    const plain = { ...part };
    delete plain.escape;
    return plain;
  });
}

/** The value of `%{NAME}`. As in Apache, a name that means nothing is empty. */
export function serverVariable(written: string, facts: Facts): Template {
  const name = written.toUpperCase().replace(/^SSL:|^LA-U:(?=REMOTE_USER$)/, "");
  const { build } = facts;
  const field = FIELDS.get(name);
  const headerName = name.startsWith("HTTP:") ? written.slice(5) : HEADERS.get(name);
  if (field === "method" && facts.isSubrequest) return ["GET"];
  if (field) return field === "query" ? [QUERY] : [request(field)];
  if (headerName !== undefined) return header(headerName);
  if (name.startsWith("ENV:")) return environmentVariable(written.slice(4), facts);
  switch (name) {
    case "REQUEST_URI":
    case "DOCUMENT_URI":
      return marked(facts.uri);
    case "REQUEST_FILENAME":
    case "SCRIPT_FILENAME":
      return marked(facts.filename);
    case "DOCUMENT_ROOT":
    case "CONTEXT_DOCUMENT_ROOT":
      return template(build.documentRoot);
    case "THE_REQUEST":
      return THE_REQUEST;
    case "HTTPS":
      return byScheme("off", "on", facts);
    case "SERVER_PORT":
      return build.hasUsualPorts ? byScheme("80", "443", facts) : [request("port")];
    case "IS_SUBREQ":
      return [String(facts.isSubrequest ?? false)];
    case "CONTENT_TYPE":
      return [{ kind: "responseHeader", name: "Content-Type" }];
  }
  const ofTls = tlsVariable(name, facts);
  if (ofTls) return ofTls;
  if (UNKNOWN_TO_CADDY.test(name)) throw new Untranslatable(`caddify has no counterpart for %{${written}}`);
  return [];
}

/** The value of a variable of the request's environment, with those that Apache's modules set. */
export function environmentVariable(written: string, facts: Facts): Template {
  const name = written.toUpperCase();
  const { host, variables } = facts.build;
  const { http, https } = facts.known?.get(name) ?? {};
  if (http !== undefined && https !== undefined) return variables.fillIn(name, byScheme(http, https, facts));
  if (!host.assigned.has(name)) {
    if (name === "HTTPS") return byScheme("", "on", facts);
    if (name === "SCRIPT_URL") return marked([request("originalPath")]);
    if (/^(?:UNIQUE_ID$|SSL_|GEOIP_|MM_)/.test(name)) return serverVariable(name, facts);
  }
  const isSafe = host.assigned
    .get(name)
    ?.every(({ value }) => value.every((piece) => typeof piece === "string" && /^[\w./:~-]*$/.test(piece)));
  return isSafe === false ? marked(variables.read(name)) : variables.read(name);
}

/** The functions that RewriteMap's `int:` and expressions share. */
export function applyFunction(name: string, argument: Template): Template {
  const text = textOf(argument);
  const isHost = argument.length === 1 && (isField(argument[0], "host") || isField(argument[0], "hostPort"));
  if (name === "tolower" && text !== undefined) return template(text.toLowerCase());
  if (name === "toupper" && text !== undefined) return template(text.toUpperCase());
  // Apache has put the host's name in lower case already.
  if (name === "tolower" && isHost) return argument;
  if (name === "escape") return marked(argument, "query");
  const advice = /^to/.test(name)
    ? "Let the application do it, or change a path's letters with one `uri path_regexp A a` for each."
    : undefined;
  throw new Untranslatable(`Caddy has no ${name} function for text of a request`, advice);
}
