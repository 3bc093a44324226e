import { gunzipSync } from "node:zlib";
import { send, type Reply } from "./client";
import { OUTSIDE } from "./listeners";
import { CLIENT_HEADER, type Sandbox, type Server } from "./sandbox";
import { readMarker } from "./stand-ins/markers";
import { isLoopback, STAND_IN_PROXY } from "./trusted-proxy";
import { DEFAULT_CLIENT, type Content, type Observation, type Probe } from "./types";
import { absolute, splitOrigin } from "./urls";

const STOCK_PAGE =
  /<hr><center>nginx|^<!DOCTYPE HTML PUBLIC "-\/\/|^(?:File not found|Access denied|No input file specified)\.\n$/;
const LISTING = /<title>Index of |<div class=.listing|^\[(?:\{"name":|\]$)/;

function textOf(body: Buffer): string {
  try {
    return String(body[0] === 0x1f && body[1] === 0x8b ? gunzipSync(body) : body);
  } catch {
    return String(body);
  }
}

function contentOf(status: number, body: string): Content {
  if (status >= 300 && status < 400) return { kind: "nothing" };
  const marked = readMarker(body);
  if (marked) return marked;
  if (status === 200 && LISTING.test(body)) return { kind: "listing" };
  return body === "" || STOCK_PAGE.test(body) ? { kind: "nothing" } : { kind: "text", text: body.trim() };
}

/** What a reply shows. `restore` takes out of a text whatever would not be there in production. */
export function toObservation(reply: Reply, probe: Probe, restore: (text: string) => string): Observation {
  if ("failure" in reply) return { status: 0, content: { kind: reply.failure }, headers: {} };
  const restored = Object.entries(reply.headers).map(([name, value]) => [name, restore(value)] as const);
  const { location, ...headers } = Object.fromEntries(restored);
  return {
    status: reply.status,
    content: contentOf(reply.status, restore(textOf(reply.body))),
    location: location ? absolute(location, probe.origin, probe.target) : undefined,
    headers,
  };
}

/**
 * Asks a server of the sandbox. No connection is made to a port that is not that server's.
 * `isAfresh` asks on a new connection.
 */
export async function observe(probe: Probe, server: Server, sandbox: Sandbox, isAfresh = false): Promise<Observation> {
  const listener = server.listeners.route(probe.at ?? OUTSIDE, splitOrigin(probe.origin).port);
  if (!listener) return { status: 0, content: { kind: "unreachable" }, headers: {} };

  const localAddress = isLoopback(probe.from) ? probe.from : sandbox.proxy ? STAND_IN_PROXY : DEFAULT_CLIENT;
  const headers = sandbox.pretendedClients ? { ...probe.headers, [CLIENT_HEADER]: probe.from } : probe.headers;
  const certificate = probe.withoutCertificate ? undefined : sandbox.certificate;
  const agents = isAfresh || !certificate ? undefined : sandbox.agents;
  const reply = await send({ ...probe, headers }, { ...listener, localAddress, certificate, agents });
  const restore = (text: string): string =>
    sandbox.scratch.restore(server.listeners.restore(text)).replaceAll(localAddress, probe.from);
  return toObservation(reply, probe, restore);
}
