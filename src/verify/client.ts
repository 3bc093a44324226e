import http from "node:http";
import https from "node:https";
import net from "node:net";
import tls from "node:tls";
import type { Certificate } from "./stand-ins/certificate";
import type { Probe } from "./types";
import { sendable, splitOrigin } from "./urls";

/** Where a probe is really sent. Its own origin only gives the scheme and the Host header. */
export interface Connection {
  host: string;
  port: number;
  localAddress?: string;
  certificate?: Certificate;
  /** Without these, the request gets a connection of its own. */
  agents?: Agents;
}

/** Connections that are kept open, since a TLS handshake takes as long as twenty requests. */
export type Agents = Record<"http" | "https", http.Agent>;

export const createAgents = (): Agents => ({
  http: new http.Agent({ keepAlive: true }),
  https: new https.Agent({ keepAlive: true }),
});

export type Reply =
  | { status: number; headers: Record<string, string>; body: Buffer }
  | { failure: "unreachable" | "closed"; reason: string };

const TIMEOUT_SECONDS = 20;
const MOST_BODY_BYTES = 4 * 1024 * 1024;
const USUAL_HEADERS = { accept: "*/*", "user-agent": "Mozilla/5.0 (X11; Linux x86_64) caddify" };
const UNREACHABLE = ["ECONNREFUSED", "ENOTFOUND", "EAI_AGAIN", "EHOSTUNREACH", "ENETUNREACH"];

const NO_CERTIFICATE = {};
const secureContexts = new WeakMap<object, tls.SecureContext>();

/** Making one takes longer than a request does. */
function secureContextFor(certificate?: Certificate): tls.SecureContext {
  const key = certificate ?? NO_CERTIFICATE;
  const context =
    secureContexts.get(key) ?? tls.createSecureContext({ cert: certificate?.pem, key: certificate?.key, ca: [] });
  secureContexts.set(key, context);
  return context;
}

function readReply(response: http.IncomingMessage, resolve: (reply: Reply) => void): void {
  const chunks: Buffer[] = [];
  let size = 0;
  response.on("data", (chunk: Buffer) => {
    chunks.push(chunk);
    if ((size += chunk.length) > MOST_BODY_BYTES) response.destroy();
  });
  response.on("close", () => {
    const headers = Object.entries(response.headersDistinct).map(([name, lines = []]) => [name, lines.join(", ")]);
    const body = Buffer.concat(chunks).subarray(0, MOST_BODY_BYTES);
    resolve({ status: response.statusCode ?? 0, headers: Object.fromEntries(headers), body });
  });
}

/** Sends one request, and follows no redirect. */
export function send(probe: Probe, connection: Connection): Promise<Reply> {
  const { host, port, localAddress, certificate, agents } = connection;
  const { scheme, host: name } = splitOrigin(probe.origin);
  const asked = { host: probe.origin.replace(/^\w+:\/\//, ""), ...USUAL_HEADERS, ...probe.headers };
  const headers = Object.entries(asked).map(([header, value]) => [header, Buffer.from(value).toString("latin1")]);
  return new Promise((resolve, reject) => {
    const options: https.RequestOptions & tls.ConnectionOptions = {
      host,
      port,
      localAddress,
      method: probe.method,
      path: sendable(probe.target),
      headers: Object.fromEntries(headers),
      agent: agents?.[scheme] ?? false,
      insecureHTTPParser: true,
      maxHeaderSize: 1 << 20,
      signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000),
      servername: net.isIP(name) || name.startsWith("[") ? "" : name,
      // Nothing secret is sent, and a server that is not yet in service seldom has its certificate.
      rejectUnauthorized: false,
      secureContext: scheme === "https" ? secureContextFor(certificate) : undefined,
    };
    const request = (scheme === "https" ? https : http).request(options, (response) => {
      request.removeAllListeners("error").on("error", () => response.destroy());
      readReply(response, resolve);
    });
    request.on("error", ({ code = "", message }: NodeJS.ErrnoException) => {
      if (request.reusedSocket) send(probe, { ...connection, agents: undefined }).then(resolve, reject);
      // Only Linux has all of 127.0.0.0/8.
      else if (code === "EADDRNOTAVAIL" && localAddress)
        send(probe, { ...connection, localAddress: undefined }).then(resolve, reject);
      else resolve({ failure: UNREACHABLE.includes(code) ? "unreachable" : "closed", reason: message });
    });
    if (probe.chunkedBytes) request.write("x".repeat(probe.chunkedBytes));
    request.end();
  });
}

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** False for a request that HTTP cannot carry, such as one with a line break in a header. */
export function canSend({ method, origin, target, headers }: Probe): boolean {
  return (
    TOKEN.test(method) &&
    method !== "CONNECT" &&
    /^https?:\/\/[!-~]+$/.test(origin) &&
    target.startsWith("/") &&
    Object.entries(headers).every(([name, value]) => TOKEN.test(name) && !/(?!\t)\p{Cc}/u.test(value))
  );
}

/** Like `Promise.all` over `map`, with only `atOnce` running at a time. */
export async function mapLimited<T, R>(items: T[], atOnce: number, work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  let next = 0;
  const worker = async (): Promise<void> => {
    for (let index = next++; index < items.length; index = next++) results[index] = await work(items[index]);
  };
  await Promise.all(Array.from({ length: atOnce }, worker));
  return results;
}
