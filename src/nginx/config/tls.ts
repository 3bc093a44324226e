import type { Address, Tls } from "../../ir/site";
import { configPath, isCertbots } from "./folder";
import { approximated } from "./ledger";
import type { Reading } from "./reading";
import type { Scope } from "./scope";
import { withEnvironment } from "./text";

const CLIENT_MODES = new Map<string, NonNullable<Tls["clients"]>["mode"]>([
  ["on", "required"],
  ["optional", "optional"],
  ["optional_no_ca", "unverified"],
]);

export const usesCertbot = ({ source }: Reading, scope: Scope): boolean =>
  !source.keepsCertificates && isCertbots(scope.value("ssl_certificate") ?? "");

/** Caddy gets certificates only for names that are written out. */
const isSpelledOut = ({ host }: Address): boolean => host !== undefined && !host.includes("*");

function certificateOf(reading: Reading, scope: Scope, addresses: Address[]): Tls["certificate"] {
  const [file, ...others] = scope.list("ssl_certificate");
  const [key] = scope.list("ssl_certificate_key");
  if (!file || !key) return undefined;
  const { reporter, ledger } = reading;
  if (usesCertbot(reading, scope) && addresses.every(isSpelledOut)) {
    reporter.report("certbot-certificate", file);
    return undefined;
  }
  if (/\$[a-z{]/.test(withEnvironment(file.args[0] + key.args[0]).replaceAll("{$", ""))) {
    const difference = "Caddy picks a certificate by the names in it, not by a variable, so it gets its own";
    approximated(reporter, file, difference, "To use your files, add `tls` with `load` and their folder.");
    return undefined;
  }
  if (usesCertbot(reading, scope)) reporter.report("certbot-certificate-kept", file);
  for (const other of others) ledger.notNeeded(other, "Caddy serves a site with one certificate, the first");
  return { file: configPath(reading.folder, file.args[0]), key: configPath(reading.folder, key.args[0]) };
}

export function readTls(reading: Reading, scope: Scope, addresses: Address[]): Tls | undefined {
  const secure = addresses.filter(({ scheme }) => scheme !== "http");
  if (secure.length === 0) return undefined;
  const tls: Tls = {};
  const certificate = certificateOf(reading, scope, secure);
  if (certificate) tls.certificate = certificate;

  const protocols = scope.one("ssl_protocols");
  if (protocols?.args.join() === "TLSv1.3") tls.minimumVersion = "1.3";
  else if (protocols) reading.ledger.notNeeded(protocols, "Caddy speaks TLS 1.2 and 1.3, and nothing older");

  const mode = CLIENT_MODES.get(scope.value("ssl_verify_client")?.toLowerCase() ?? "");
  if (mode) {
    const files = [scope.value("ssl_client_certificate"), scope.value("ssl_trusted_certificate")];
    const trustedFiles = [...new Set(files.flatMap((file) => (file ? configPath(reading.folder, file) : [])))];
    tls.clients = { mode, trustedFiles, origin: scope.one("ssl_verify_client") };
    if (scope.one("ssl_verify_depth")) tls.clients.depth = Number(scope.value("ssl_verify_depth"));
  }
  return Object.keys(tls).length > 0 ? tls : undefined;
}
