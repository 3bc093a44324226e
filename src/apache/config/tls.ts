import type { Address, ClientCertificates, Tls } from "../../ir/site";
import { join } from "../../syntax/paths";
import type { Tree } from "./mounts";
import { approximated, notNeeded } from "./problems";
import { optionOf, scopesOf, type Server } from "./scope";

const VERSIONS = ["tlsv1", "tlsv1.1", "tlsv1.2", "tlsv1.3"];

/** No public authority vouches for a wildcard without DNS, an address, or a name of a private network. */
const UNCERTIFIABLE =
  /\*|^[^.]*$|^[\d.]+$|\.(?:lan|corp|home|intra(?:net)?|internal|local(?:domain|host)?|private|test|arpa)$/;

function certificateOf({ host, source, reporter, locate }: Server, addresses: Address[]): Tls["certificate"] {
  const { options } = host;
  const certificate = options.get("sslcertificatefile") ?? options.get("mdcertificatefile");
  if (!certificate) return undefined;
  const [file] = certificate.value;
  const key = options.get("sslcertificatekeyfile") ?? options.get("mdcertificatekeyfile");
  const own = { file: locate(file), key: locate(key?.value[0] ?? file) };
  if (source.keepsCertificates || !/\/letsencrypt\/|snakeoil/.test(file)) return own;
  const names = addresses.flatMap(({ host: name }) => name ?? []);
  if (names.length > 0 && !names.some((name) => !name.includes("{$") && UNCERTIFIABLE.test(name)))
    return void notNeeded(reporter, certificate.origin, "Caddy gets and renews the site's certificate by itself");
  if (!file.includes("snakeoil")) reporter.report("certbot-certificate-kept", certificate.origin);
  return own;
}

/** certbot keeps the certificate and its chain in one file too. */
function withChain(
  { host, reporter, locate }: Server,
  certificate: Tls["certificate"],
): Pick<Tls, "certificate" | "chain"> {
  const chain = host.options.get("sslcertificatechainfile");
  if (!chain) return { certificate };
  const file = locate(chain.value[0]);
  if (!certificate || certificate.file === file || certificate.file.endsWith("/fullchain.pem")) {
    notNeeded(reporter, chain.origin, "the certificate that Caddy sends comes with its chain");
    return { certificate };
  }
  const whole = certificate.file.replace(/(\/letsencrypt\/live\/[^/]+\/)cert\.pem$/, "$1fullchain.pem");
  return whole === certificate.file
    ? { certificate, chain: { file, origin: chain.origin } }
    : { certificate: { ...certificate, file: whole } };
}

/** OpenSSL finds the certificates of a folder by their hashes, as in `5ed36f99.0`. */
function authoritiesOf({ host, source, locate }: Server): Pick<ClientCertificates, "trustedFiles" | "trustedFolder"> {
  const [files = [], [folder] = []] = ["file", "path"].map((kind) =>
    host.options.get(`sslcacertificate${kind}`)?.value.map(locate),
  );
  const entries = folder === undefined ? [] : source.files.list(folder);
  const hashed = entries?.filter(({ name }) => /^[\da-f]{8}\.\d+$/.test(name)).map(({ name }) => join(folder, name));
  return { trustedFiles: [...files, ...(hashed ?? [])], trustedFolder: entries ? undefined : folder };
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
function clientsOf(server: Server, trees: Tree[]): Tls["clients"] {
  const { host, serverScopes, reporter } = server;
  const written = serverScopes.findLast(({ settings }) => settings.clientCertificate)?.settings.clientCertificate;
  const own = written?.value ?? "none";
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
  const depth = Number(optionOf(host, "sslverifydepth") ?? NaN);
  return { mode, ...authoritiesOf(server), depth: depth >= 0 ? depth : undefined, origin: (asking ?? written)?.origin };
}

export function tlsOf(server: Server, addresses: Address[], trees: Tree[]): Tls | undefined {
  const secure = addresses.filter(({ scheme }) => scheme !== "http");
  if (secure.length === 0) return undefined;
  const tls = {
    ...withChain(server, certificateOf(server, secure)),
    minimumVersion: minimumVersionOf(server),
    clients: clientsOf(server, trees),
  };
  return Object.values(tls).some(Boolean) ? tls : undefined;
}
