import type { Tls } from "../../ir/site";
import type { Tree } from "./mounts";
import { approximated, notNeeded } from "./problems";
import { scopesOf, type Server } from "./scope";

const VERSIONS = ["tlsv1", "tlsv1.1", "tlsv1.2", "tlsv1.3"];

function certificateOf({ host: { options }, reporter, locate }: Server): Tls["certificate"] {
  const certificate = options.get("sslcertificatefile");
  if (!certificate) return undefined;
  const [file] = certificate.value;
  if (!/\/letsencrypt\/|snakeoil/.test(file))
    return { file: locate(file), key: locate(options.get("sslcertificatekeyfile")?.value[0] ?? file) };
  notNeeded(reporter, certificate.origin, "Caddy gets and renews the site's certificate by itself");
  return undefined;
}

function minimumVersionOf({ host, reporter }: Server): Tls["minimumVersion"] {
  const protocols = host.options.get("sslprotocol");
  if (!protocols) return undefined;
  const allowed = new Set<string>();
  for (const word of protocols.value.map((one) => one.toLowerCase())) {
    const name = word.replace(/^[+-]/, "");
    if (name === word) allowed.clear();
    for (const version of name === "all" ? VERSIONS : [name]) allowed[word.startsWith("-") ? "delete" : "add"](version);
  }
  if (allowed.size === 1 && allowed.has("tlsv1.3")) return "1.3";
  notNeeded(reporter, protocols.origin, "Caddy allows TLS 1.2 and 1.3");
  return undefined;
}

/** A section can ask for a certificate only if the whole site lets visitors offer one. */
function clientsOf({ host, serverScopes, reporter, locate }: Server, trees: Tree[]): Tls["clients"] {
  const own =
    serverScopes.findLast(({ settings }) => settings.clientCertificate)?.settings.clientCertificate?.value ?? "none";
  const sections = [
    ...serverScopes.flatMap(({ sections }) => sections),
    ...trees.flatMap(({ accessFiles }) => accessFiles),
  ];
  const inner = sections
    .flatMap(({ scope }) => scopesOf(scope))
    .flatMap(({ settings }) => settings.clientCertificate ?? []);
  const asking = inner.find(({ value }) => value !== "none");
  if (own === "none" && asking)
    approximated(
      reporter,
      asking.origin,
      "browsers are asked for a certificate on the whole site",
      "Give that part a name of its own if the prompt disturbs.",
    );
  const required = inner.some(({ value }) => value === "required");
  const mode = own === "required" ? own : required ? "optional" : own === "none" ? asking?.value : own;
  if (mode === undefined || mode === "none") return undefined;
  return { mode, trustedCertificates: host.options.get("sslcacertificatefile")?.value.map(locate)[0] };
}

export function tlsOf(server: Server, trees: Tree[]): Tls | undefined {
  const tls = {
    certificate: certificateOf(server),
    minimumVersion: minimumVersionOf(server),
    clients: clientsOf(server, trees),
  };
  return Object.values(tls).some(Boolean) ? tls : undefined;
}
