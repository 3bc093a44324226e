import type { ClientCertificates, Site } from "../ir/site";
import { listenerHost } from "./global-options";
import type { SiteScope } from "./scope";
import { directive, option, tracedTo, withBlock, type Node } from "./tree";

const CLIENT_MODES = { required: "require_and_verify", optional: "verify_if_given", unverified: "request" };

/** A longer chain than this is not issued in practice, so such a limit refuses no one. */
const USUAL_DEPTH = 4;

/** Caddy would trust the system's authorities, and so anyone with a public certificate. */
export const trustsNoOne = (clients: ClientCertificates | undefined): boolean =>
  clients !== undefined && clients.mode !== "unverified" && !clients.trustedFiles?.length;

function clientAuth(clients: ClientCertificates, scope: SiteScope): Node[] {
  const { mode, trustedFiles: files = [], trustedFolder: folder, depth = Infinity } = clients;
  scope.origin = clients.origin ?? scope.site.origin;
  if (trustsNoOne(clients)) {
    scope.report("no-client-authority", { where: folder ? `, only the folder ${folder}` : "" });
    return [];
  }
  if (folder && mode !== "unverified") scope.report("client-authority-folder", { folder });
  if (depth < USUAL_DEPTH && mode !== "unverified") scope.report("client-certificate-depth", { depth });
  const trust = scope.has("trustPool")
    ? [option("trust_pool", "file", ...files)]
    : files.map((file) => option("trusted_ca_cert_file", file));
  const children = [option("mode", CLIENT_MODES[mode]), ...(files.length > 0 ? trust : [])];
  return [{ ...option("client_auth"), children, origins: [clients.origin] }];
}

export function tlsLines({ tls, origins }: Site, scope: SiteScope): Node[] {
  if (!tls) return [];
  const { certificate, chain, minimumVersion, clients } = tls;
  const options = [
    ...(minimumVersion ? [option("protocols", "tls1.3")] : []),
    ...(clients ? clientAuth(clients, scope) : []),
  ];
  if (certificate && chain && chain.file !== certificate.file) {
    scope.origin = chain.origin;
    scope.report("certificate-chain", { certificate: certificate.file, chain: chain.file });
  }
  return certificate || options.length > 0
    ? [withBlock(tracedTo(origins?.tls, directive("tls", certificate?.file, certificate?.key)), options)]
    : [];
}

/** What a site says of itself, apart from TLS and its rules. */
export function siteLines({ bind, accessLog, origins }: Site): Node[] {
  const output = accessLog === "stdout" ? option("output", "stdout") : option("output", "file", accessLog);
  return [
    ...(bind.length > 0 ? [directive("bind", ...bind.map(listenerHost))] : []),
    ...(accessLog ? [withBlock(tracedTo(origins?.log, directive("log")), accessLog === "stderr" ? [] : [output])] : []),
  ];
}
