// Builds a new Caddy configuration from the parts of an adapted one that are known to be harmless.
import { listenerOf, type Listener, type Listeners } from "../listeners";
import { isAtLeast } from "../programs";
import type { Sandbox } from "../sandbox";
import { mapTexts, mapValues, objectOf, objectsOf, pick, textsOf, type Json, type JsonObject } from "./json";
import { PRETENDED_CLIENT, rangesOf } from "./matchers";
import { isolateErrors, isolateRoute, isolateRoutes, type Isolation } from "./routes";

/** Their work is done by the stand-in certificate. */
const REPLACED_APPS = ["http", "tls", "pki"];

function isolatePolicy(policy: JsonObject, { sandbox, program }: Isolation): JsonObject {
  const { mode, ...trust } = objectOf(policy.client_authentication);
  const trusted = { trusted_ca_certs: [sandbox.certificate.base64] };
  const pool = isAtLeast(program, "2.8.0") ? { ca: { provider: "inline", ...trusted } } : trusted;
  const { sni } = objectOf(policy.match);
  return {
    ...pick(policy, "protocol_min", "protocol_max", "default_sni"),
    match: sni && { sni },
    client_authentication: policy.client_authentication && { mode, ...(Object.keys(trust).length > 0 ? pool : {}) },
  };
}

/** Servers whose addresses count as the same become one, in which what names a host comes first. */
function merged(servers: JsonObject[]): JsonObject {
  if (servers.length === 1) return servers[0];
  const joined = (of: (server: JsonObject) => Json): JsonObject[] =>
    servers.flatMap((server) => objectsOf(of(server))).sort((a, b) => Number(!a.match) - Number(!b.match));
  const policies = joined((server) => server.tls_connection_policies);
  return {
    ...servers[0],
    routes: joined((server) => server.routes),
    errors: { routes: joined((server) => objectOf(server.errors).routes) },
    tls_connection_policies: policies.length > 0 ? policies : undefined,
  };
}

function withProductionPlaceholders(text: string, port: number, { scratch, pretendedClients }: Sandbox): string {
  const placed = text
    .replaceAll("{http.request.local.port}", String(port))
    .replace(/(?<!\\)\{file\.([^{}]*)\}/g, (_, file: string) => `{file.${scratch.place(file)}}`);
  return pretendedClients
    ? placed.replace(/\{http\.(?:request\.remote\.host|vars\.client_ip)\}/g, PRETENDED_CLIENT)
    : placed;
}

function isolateServer(server: JsonObject, port: number, address: string, isolation: Isolation): Json {
  const { sandbox } = isolation;
  const { source, ranges } = objectOf(server.trusted_proxies);
  if (server.listener_wrappers) sandbox.skip("Caddy's listener wrappers", "requests are sent straight to the server");
  const isolated = {
    ...pick(
      server,
      "strict_sni_host",
      "client_ip_headers",
      "trusted_proxies_strict",
      "max_header_bytes",
      "expected_underscore_headers",
    ),
    listen: [address],
    protocols: ["h1"],
    routes: isolateRoutes(server.routes, isolation),
    errors: isolateErrors(server.errors, isolation),
    named_routes:
      server.named_routes &&
      mapValues(objectOf(server.named_routes), (route) => isolateRoute(objectOf(route), isolation)),
    trusted_proxies: source === "static" ? { source, ranges: rangesOf(textsOf(ranges), sandbox) } : undefined,
    automatic_https: {
      ...pick(objectOf(server.automatic_https), "disable", "disable_redirects", "skip"),
      disable_certificates: true,
    },
    tls_connection_policies:
      server.tls_connection_policies &&
      objectsOf(server.tls_connection_policies).map((policy) => isolatePolicy(policy, isolation)),
  };
  return mapTexts(isolated, (text) => withProductionPlaceholders(text, port, sandbox));
}

/** Each server, once for every address that it listens on. */
export function listeningServers(config: JsonObject, sandbox?: Sandbox): [Listener, JsonObject][] {
  const servers = Object.values(objectOf(objectOf(objectOf(config.apps).http).servers)).map(objectOf);
  return servers.flatMap((server) =>
    textsOf(server.listen).flatMap((address): [Listener, JsonObject][] => {
      if (/:\d+$|^unix\//.test(address)) return [[listenerOf(address, /^tcp4\//), server]];
      sandbox?.skip(`Caddy's listener ${address}`, "it is not a single port");
      return [];
    }),
  );
}

export const hostsOf = ({ routes }: JsonObject): string[] =>
  objectsOf(routes).flatMap(({ match }) => objectsOf(match).flatMap(({ host }) => textsOf(host)));

/** The names that a server off the HTTP port has automatic HTTPS for. */
export function automaticHostsOf(server: JsonObject): string[] {
  const { disable, skip } = objectOf(server.automatic_https);
  return disable ? [] : hostsOf(server).filter((host) => !textsOf(skip).includes(host));
}

function redirectsToHttps(server: JsonObject): boolean {
  const { disable, disable_redirects } = objectOf(server.automatic_https);
  const hasTls = server.tls_connection_policies !== undefined || automaticHostsOf(server).length > 0;
  return hasTls && !disable && !disable_redirects;
}

function managesCertificate(server: JsonObject): boolean {
  const own = objectsOf(server.tls_connection_policies).filter((policy) => policy.certificate_selection);
  const hasOwn = (host: string): boolean =>
    own.some(({ match }) => !match || textsOf(objectOf(match).sni).includes(host));
  return !objectOf(server.automatic_https).disable_certificates && !automaticHostsOf(server).every(hasOwn);
}

/**
 * Caddy puts its redirects to HTTPS before the HTTP site for any name only while it manages some certificate.
 * So it gets one to manage, from an authority in the scratch folder that is never installed.
 */
const MANAGED = {
  tls: { automation: { policies: [{ issuers: [{ module: "internal" }] }] } },
  pki: { certificate_authorities: { local: { install_trust: false } } },
  server: {
    routes: [{ match: [{ host: ["managed.invalid"] }] }],
    automatic_https: { disable_redirects: true },
    protocols: ["h1"],
  },
};
const UNUSED_PORT = 0;

/** The result has no admin endpoint, no log file, no outside issuer of certificates, and no listener but these. */
export function isolateConfig(config: JsonObject, listeners: Listeners, isolation: Isolation): JsonObject {
  const { sandbox } = isolation;
  const apps = objectOf(config.apps);
  for (const app of Object.keys(apps).filter((name) => !REPLACED_APPS.includes(name))) {
    sandbox.skip(`Caddy's app ${app}`, "it is not known to be harmless");
  }
  const [httpPort, httpsPort] = [objectOf(apps.http).http_port ?? 80, objectOf(apps.http).https_port ?? 443].map(
    Number,
  );
  const listening = listeningServers(config, sandbox);
  const byAddress = new Map<string, { port: number; sharing: Set<JsonObject> }>();
  for (const [listener, server] of listening) {
    const address = listeners.add(listener);
    byAddress.set(address, { port: listener.port, sharing: new Set(byAddress.get(address)?.sharing).add(server) });
  }
  const servers = [...byAddress].map(([address, { port, sharing }]) => [
    address,
    isolateServer(merged([...sharing]), port, address, isolation),
  ]);
  const secure = listening.filter(([{ port }, server]) => port !== httpPort && redirectsToHttps(server));
  for (const [listener] of secure) listeners.add({ ...listener, port: httpPort });
  const isManaging =
    listening.some(([{ port }]) => port === httpPort) && secure.some(([, server]) => managesCertificate(server));
  if (isManaging) servers.push(["managed", { ...MANAGED.server, listen: [listeners.address(UNUSED_PORT)] }]);
  const file = sandbox.certificateFile;
  return {
    admin: { disabled: true, config: { persist: false } },
    storage: { module: "file_system", root: `${sandbox.scratch.folder}/caddy-storage` },
    apps: {
      tls: {
        certificates: { load_files: [{ certificate: file, key: file }] },
        disable_ocsp_stapling: true,
        ...(isManaging && MANAGED.tls),
      },
      pki: isManaging ? MANAGED.pki : undefined,
      http: {
        http_port: listeners.local(httpPort),
        https_port: listeners.local(httpsPort),
        servers: Object.fromEntries(servers),
      },
    },
  };
}
