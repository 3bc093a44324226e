// Builds a new Caddy configuration from the parts of an adapted one that are known to be harmless.
import type { Ports } from "../ports";
import { isAtLeast } from "../programs";
import type { Sandbox } from "../sandbox";
import { mapTexts, mapValues, objectOf, objectsOf, pick, textsOf, type Json, type JsonObject } from "./json";
import { PRETENDED_CLIENT } from "./matchers";
import { isolateErrors, isolateRoute, isolateRoutes, type Context } from "./routes";

/** Their work is done by the stand-in certificate. */
const REPLACED_APPS = ["http", "tls", "pki"];

function isolatePolicy(policy: JsonObject, { sandbox, program }: Context): JsonObject {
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

/** Servers on one port and different addresses become one, in which what names a host comes first. */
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

function isolateServer(server: JsonObject, port: number, ports: Ports, context: Context): Json {
  const { sandbox } = context;
  if (server.listener_wrappers) sandbox.skip("Caddy's listener wrappers", "requests are sent straight to the server");
  const isolated = {
    ...pick(server, "strict_sni_host", "client_ip_headers", "trusted_proxies_strict", "max_header_bytes"),
    listen: [ports.address(port)],
    protocols: ["h1"],
    routes: isolateRoutes(server.routes, context),
    errors: isolateErrors(server.errors, context),
    named_routes:
      server.named_routes &&
      mapValues(objectOf(server.named_routes), (route) => isolateRoute(objectOf(route), context)),
    trusted_proxies: objectOf(server.trusted_proxies).source === "static" ? server.trusted_proxies : undefined,
    automatic_https: {
      ...pick(objectOf(server.automatic_https), "disable", "disable_redirects", "skip"),
      disable_certificates: true,
    },
    tls_connection_policies:
      server.tls_connection_policies &&
      objectsOf(server.tls_connection_policies).map((policy) => isolatePolicy(policy, context)),
  };
  return mapTexts(isolated, (text) => withProductionPlaceholders(text, port, sandbox));
}

export function serversByPort(config: JsonObject, sandbox?: Sandbox): Map<number, JsonObject[]> {
  const byPort = new Map<number, JsonObject[]>();
  for (const server of Object.values(objectOf(objectOf(objectOf(config.apps).http).servers)).map(objectOf)) {
    for (const address of textsOf(server.listen)) {
      const port = Number(/:(\d+)$/.exec(address)?.[1]);
      if (port) byPort.set(port, [...new Set([...(byPort.get(port) ?? []), server])]);
      else sandbox?.skip(`Caddy's listener ${address}`, "it is not a single TCP port");
    }
  }
  return byPort;
}

/** The result has no admin endpoint, no log file, no issuer of certificates, and no listener but on `ports`. */
export function isolateConfig(config: JsonObject, ports: Ports, context: Context): JsonObject {
  const { sandbox } = context;
  const apps = objectOf(config.apps);
  for (const app of Object.keys(apps).filter((name) => !REPLACED_APPS.includes(name))) {
    sandbox.skip(`Caddy's app ${app}`, "it is not known to be harmless");
  }
  const { http_port = 80, https_port = 443 } = objectOf(apps.http);
  const servers = [...serversByPort(config, sandbox)].map(([port, sharing]) => [
    `port${port}`,
    isolateServer(merged(sharing), port, ports, context),
  ]);
  const file = sandbox.certificateFile;
  return {
    admin: { disabled: true, config: { persist: false } },
    storage: { module: "file_system", root: `${sandbox.scratch.folder}/caddy-storage` },
    apps: {
      tls: { certificates: { load_files: [{ certificate: file, key: file }] }, disable_ocsp_stapling: true },
      http: {
        http_port: ports.local(Number(http_port)),
        https_port: ports.local(Number(https_port)),
        servers: Object.fromEntries(servers),
      },
    },
  };
}
