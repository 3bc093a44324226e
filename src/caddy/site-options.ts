import type { Address, Site } from "../ir/site";
import { word } from "./quote";
import type { Scope } from "./scope";
import { line, withOptions, type Node } from "./tree";

const CLIENT_MODES = { required: "require_and_verify", optional: "verify_if_given", unverified: "request" };

export function addressText({ scheme, host, port }: Address): string {
  const name = host?.includes(":") && !/^[[{]/.test(host) ? `[${host}]` : (host ?? "");
  const isImplied =
    scheme === undefined ||
    (scheme === "https" ? name !== "" && port !== "80" : name === "" && port !== undefined && port !== "443");
  const text = `${isImplied ? "" : `${scheme}://`}${name}${port ? `:${port}` : ""}`;
  return /^(?:\{\$\w+(?::[\w.:/*-]*)?\}|[^\s{}"`#,\\()])+$/.test(text) && text !== "import"
    ? text
    : `"${text.replace(/["\\{}\r\n]/g, "_")}"`;
}

export function tlsLines({ tls }: Site, scope: Scope): Node[] {
  if (!tls) return [];
  const options = tls.minimumVersion ? [line("protocols", "tls1.3")] : [];
  if (tls.clients) {
    const file = tls.clients.trustedCertificates && word(tls.clients.trustedCertificates);
    const trust = !file
      ? []
      : [scope.has("trustPool") ? line("trust_pool", "file", file) : line("trusted_ca_cert_file", file)];
    options.push({ words: ["client_auth"], children: [line("mode", CLIENT_MODES[tls.clients.mode]), ...trust] });
  }
  const files = tls.certificate ? [word(tls.certificate.file), word(tls.certificate.key)] : [];
  return files.length + options.length > 0 ? [withOptions(line("tls", ...files), options)] : [];
}

/** What a site says of itself, apart from TLS and its rules. */
export function siteLines({ bind, accessLog, compress }: Site): Node[] {
  const output =
    accessLog === "stderr"
      ? []
      : [accessLog === "stdout" ? line("output", "stdout") : line("output", "file", word(accessLog ?? ""))];
  return [
    ...(bind.length > 0 ? [line("bind", ...bind.map(word))] : []),
    ...(accessLog ? [withOptions(line("log"), output)] : []),
    ...(compress ? [line("encode", "gzip")] : []),
  ];
}
