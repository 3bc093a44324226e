// Runs a converted configuration on the real Caddy, with stand-ins behind it.
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import { convert, type Conversion, type ConvertOptions } from "../../src/convert";
import { isCaddyListening } from "../../src/verify/caddy";
import { ServerProcess } from "../../src/verify/process";
import type { Program } from "../../src/verify/programs";
import { scratch } from "../support/scratch";

export const portOf = (server: net.Server): number => (server.address() as net.AddressInfo).port;

export async function listening<T extends net.Server>(server: T): Promise<T> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.unref();
}

/** A port that nothing listens on. */
export async function freePort(): Promise<number> {
  const server = await listening(net.createServer());
  const port = portOf(server);
  await once(server.close(), "close");
  return port;
}

export const upstream = async (handler: http.RequestListener): Promise<number> =>
  portOf(await listening(http.createServer(handler)));

export interface Running extends Conversion {
  /** What stands for port 80. */
  httpPort: number;
}

export async function withConverted(
  caddy: Program,
  [text, options]: [string, ConvertOptions],
  use: (running: Running) => Promise<void>,
): Promise<void> {
  const conversion = convert(text, { ...options, caddy: caddy.version });
  const httpPort = await freePort();
  const own = `{\nadmin off\nhttp_port ${httpPort}\n`;
  const { caddyfile } = conversion;
  const folder = scratch({
    Caddyfile: caddyfile.startsWith("{\n") ? own + caddyfile.slice(2) : `${own}}\n${caddyfile}`,
  });
  const server = new ServerProcess("caddy", [caddy.path, "run", "--config", `${folder}/Caddyfile`], folder);
  try {
    await server.waitUntil(() => isCaddyListening(server.output));
    await use({ ...conversion, httpPort });
  } catch (error) {
    (error as Error).message += `\nOn Caddy ${caddy.version}:\n${caddyfile}`;
    throw error;
  } finally {
    await server.stop();
  }
}

export interface Answer {
  /** 0 when the connection or the handshake fails. */
  status: number;
  body: string;
  headers: http.IncomingHttpHeaders;
}

/** `chunks` are sent as a chunked body. */
export function ask(url: string, options: https.RequestOptions = {}, chunks: string[] = []): Promise<Answer> {
  return new Promise((resolve) => {
    const settings = { agent: false, rejectUnauthorized: false, ...options };
    const request = (url.startsWith("https") ? https : http).request(url, settings, (response) => {
      let body = "";
      response.on("data", (data) => (body += String(data)));
      response.on("close", () => resolve({ status: response.statusCode ?? 0, body, headers: response.headers }));
    });
    request.on("error", () => resolve({ status: 0, body: "", headers: {} }));
    for (const chunk of chunks) request.write(chunk);
    request.end();
  });
}
