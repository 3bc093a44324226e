import { equals, PATH, QUERY, request, template } from "../../ir/build";
import { TABLE_MATCH, type RequestField, type Template } from "../../ir/values";
import { Untranslatable } from "../../reader/problems";
import { escapeRegex, re2, translatePcreAlone } from "../../regex";
import type { Pattern } from "../../regex/types";
import { keepsUnderscores, mayHaveUnderscore } from "../config/settings";
import { either, type Choice } from "./choices";
import type { Context } from "./context";
import { invalidReferer } from "./referers";

const FIELDS = new Map(
  Object.entries<RequestField>({
    args: "query",
    query_string: "query",
    is_args: "queryMark",
    request_uri: "originalUri",
    request_method: "method",
    scheme: "scheme",
    host: "host",
    http_host: "hostPort",
    server_protocol: "protocol",
    server_addr: "serverAddress",
    server_port: "port",
    remote_addr: "clientAddress",
    realip_remote_addr: "peerAddress",
    proxy_protocol_addr: "peerAddress",
    proxy_add_x_forwarded_for: "clientAddress",
    remote_port: "clientPort",
    remote_user: "user",
    msec: "unixSeconds",
    ssl_cipher: "tlsCipher",
    ssl_server_name: "tlsServerName",
    ssl_client_s_dn: "clientCertificateSubject",
    ssl_client_i_dn: "clientCertificateIssuer",
    ssl_client_cert: "clientCertificate",
    ssl_client_raw_cert: "clientCertificate",
  }),
);

/** These tell of things that Caddy does not have, so they are empty as they are in nginx without them. */
const ALWAYS_EMPTY = new Set(["upstream_cache_status", "ssl_early_data", "gzip_ratio"]);

export const CERTIFICATE_ADVICE = "Send {tls_client_certificate_der_base64}, and have the application read that.";

const headerName = (words: string): string =>
  words.replaceAll("_", "-").replace(/\b[a-z]/g, (letter) => letter.toUpperCase());

/** Texts, and groups of a pattern that is matched against `key`. */
function groupOf(
  { scope }: Context,
  name: string,
  key: Template,
  pattern: Pattern,
  parts: (string | number)[],
  fallback: Template = [],
): Template {
  const result = parts.map((part): Template[number] =>
    typeof part === "string" ? part : { kind: "capture", id: TABLE_MATCH, group: part },
  );
  return [{ kind: "lookup", key, table: { name, entries: [{ pattern, result }], fallback, origin: scope.block } }];
}

/** nginx finds a parameter by its name in any case, and does not decode it. */
export function rawParameter(context: Context, name: string): Template {
  return groupOf(context, `arg_${name}`, [QUERY], re2(`(?i)(?:^|&)${escapeRegex(name)}=([^&]*)`), [1]);
}

function splitPath(context: Context, name: string, group: number, whole: Template): Template {
  const source = context.scope.value("fastcgi_split_path_info");
  if (source === undefined) return whole;
  const split = translatePcreAlone(source);
  if ("problem" in split)
    throw new Untranslatable(`the pattern of fastcgi_split_path_info cannot be used: ${split.problem}`);
  return groupOf(context, name, [PATH], split.pattern, [group], whole);
}

function answerHeader({ answer }: Context, name: string): Template {
  if (answer === "own page") return name === "Content-Type" ? ["text/html"] : [];
  if (answer) return [{ kind: answer === "authorizer" ? "authorizerHeader" : "responseHeader", name }];
  throw new Untranslatable(`the response's ${name} header is not known at this point`);
}

function ofFamily(context: Context, name: string, written: string): Template | undefined {
  const [, family, rest] = /^(http|cookie|arg|sent_http|upstream_http|upstream_cookie)_(.+)/.exec(name) ?? [];
  if (!family) return undefined;
  if (family === "http") {
    const asItStands = mayHaveUnderscore(rest) && keepsUnderscores(context.server.scope) ? [rest] : [];
    return [headerName(rest), ...asItStands].map((one) => ({ kind: "header", name: one }));
  }
  if (family.endsWith("_http")) return answerHeader(context, headerName(rest));
  const asWritten = written.slice(-rest.length);
  if (family !== "upstream_cookie") return [{ kind: family === "arg" ? "parameter" : "cookie", name: asWritten }];
  const cookie = re2(`(?:^|, ?)${escapeRegex(asWritten)}=([^;]*)`);
  return groupOf(context, name, answerHeader(context, "Set-Cookie"), cookie, [1]);
}

/** The value of one of nginx's own variables; undefined for any other name. */
export function builtinValue(context: Context, written: string): Template | undefined {
  const name = written.toLowerCase();
  const { server, proxyHost } = context;
  const field = FIELDS.get(name);
  if (field) return [field === "query" ? QUERY : request(field)];
  if (ALWAYS_EMPTY.has(name)) return [];
  switch (name) {
    case "uri":
    case "document_uri":
      return [PATH];
    case "request":
      return [request("method"), " ", request("originalUri"), " ", request("protocol")];
    case "content_type":
    case "content_length":
      return [{ kind: "header", name: headerName(name) }];
    case "server_name":
      return /[~$]/.test(server.name) || !server.name ? [request("host")] : [server.name];
    case "ssl_protocol":
      return groupOf(context, name, [request("tlsVersion")], re2("^tls(.*)"), ["TLSv", 1]);
    case "request_id":
      return groupOf(context, name, [request("requestId")], re2("^(.*)-(.*)-(.*)-(.*)-(.*)$"), [1, 2, 3, 4, 5]);
    case "ssl_client_fingerprint":
      throw new Untranslatable(
        "Caddy's fingerprint is SHA-256, not SHA-1",
        "Use {tls_client_fingerprint}, with SHA-256 values.",
      );
    case "ssl_client_serial":
      throw new Untranslatable(
        "Caddy writes a serial number in decimal",
        "Use {tls_client_serial}, with decimal values.",
      );
    case "fastcgi_script_name":
      return splitPath(context, name, 1, [PATH]);
    case "fastcgi_path_info":
      return splitPath(context, name, 2, []);
    case "ssl_client_escaped_cert":
      throw new Untranslatable("Caddy has no certificate in this escaped form", CERTIFICATE_ADVICE);
    case "proxy_host":
      return proxyHost ?? [];
    case "upstream_addr":
      return context.answer === "upstream" ? [request("upstreamAddress")] : context.answer ? [] : undefined;
    case "proxy_port":
      return context.proxyPort === undefined ? undefined : template(context.proxyPort);

    default:
      return ofFamily(context, name, written);
  }
}

/** The same for those of nginx's variables that are the outcome of a test. */
export function builtinChoice(context: Context, name: string): Choice | undefined {
  if (name === "https") return either(equals([request("scheme")], "https"), "on", "");
  if (name === "invalid_referer") return either(invalidReferer(context), "1", "");
  if (name !== "ssl_client_verify") return undefined;
  if (context.scope.value("ssl_verify_client") === "optional_no_ca") {
    throw new Untranslatable("Caddy does not tell whether a certificate that it takes unchecked is valid");
  }
  return either(equals([request("clientCertificateFingerprint")], ""), "NONE", "SUCCESS");
}
