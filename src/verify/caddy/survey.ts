// What a Caddyfile that was written by hand speaks of.
import { automaticHostsOf, hostsOf, listeningServers } from "./isolate";
import { objectOf, objectsOf, textsOf, type Json, type JsonObject } from "./json";

export interface Survey {
  /** Those on which its sites answer. */
  origins: string[];
  /** One path for each that a `path` matcher names. */
  paths: string[];
  /** Its document roots. */
  roots: string[];
}

/** The name under which a site that takes any name is asked. */
export const ANY_HOST = "example.com";

function originsOf(server: JsonObject, port: number): string[] {
  const originFor = (host: string, isPlain: boolean): string =>
    `${isPlain ? "http" : "https"}://${host}${port === (isPlain ? 80 : 443) ? "" : `:${port}`}`;
  const [hosts, automatic] = [hostsOf(server), automaticHostsOf(server)];
  const hasTls = port === 443 || server.tls_connection_policies !== undefined;
  if (hosts.length === 0) return [originFor(ANY_HOST, !hasTls)];
  return hosts.map((host) => originFor(host, port === 80 || (!automatic.includes(host) && !hasTls)));
}

function objectsBelow(value: Json): JsonObject[] {
  if (Array.isArray(value)) return value.flatMap(objectsBelow);
  if (typeof value !== "object" || !value) return [];
  return [value, ...Object.values(value).flatMap(objectsBelow)];
}

function exampleOf(pattern: string): string {
  const path = pattern.replace(/^\*/, "/page").replace(/\/\*$/, "/page").replaceAll("*", "");
  return path.replace(/\/{2,}/g, "/");
}

export function surveyOf(config: JsonObject): Survey {
  const objects = objectsBelow(objectOf(config.apps).http);
  const patterns = objects.flatMap(({ match }) => objectsOf(match).flatMap(({ path }) => textsOf(path)));
  const roots = objects.flatMap(({ handler, root }) => (handler && typeof root === "string" ? [root] : []));
  return {
    origins: [...new Set(listeningServers(config).flatMap(([{ port }, server]) => originsOf(server, port)))],
    paths: [...new Set(patterns.map(exampleOf))].filter((path) => path.startsWith("/") && !path.includes("{")),
    roots: [...new Set(roots)],
  };
}
