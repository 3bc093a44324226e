import type { Site } from "../ir/site";
import type { SiteScope } from "./scope";
import { directive, option, withBlock, type Node } from "./tree";

const CLIENT_MODES = { required: "require_and_verify", optional: "verify_if_given", unverified: "request" };

export function tlsLines({ tls }: Site, scope: SiteScope): Node[] {
  if (!tls) return [];
  const options = tls.minimumVersion ? [option("protocols", "tls1.3")] : [];
  if (tls.clients) {
    const file = tls.clients.trustedCertificates ?? tls.clients.trustedFiles?.[0];
    const trust = !file
      ? []
      : [scope.has("trustPool") ? option("trust_pool", "file", file) : option("trusted_ca_cert_file", file)];
    options.push({ ...option("client_auth"), children: [option("mode", CLIENT_MODES[tls.clients.mode]), ...trust] });
  }
  const files = tls.certificate ? [tls.certificate.file, tls.certificate.key] : [];
  return files.length + options.length > 0 ? [withBlock(directive("tls", ...files), options)] : [];
}

/** What a site says of itself, apart from TLS and its rules. */
export function siteLines({ bind, accessLog, compress }: Site): Node[] {
  const output =
    accessLog === "stderr"
      ? []
      : [accessLog === "stdout" ? option("output", "stdout") : option("output", "file", accessLog ?? "")];
  return [
    ...(bind.length > 0 ? [directive("bind", ...bind)] : []),
    ...(accessLog ? [withBlock(directive("log"), output)] : []),
    ...(compress ? [directive("encode", "gzip")] : []),
  ];
}
