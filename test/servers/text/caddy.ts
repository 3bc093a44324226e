import { isCaddyListening } from "../../../src/verify/caddy";
import { LOOPBACK, Ports } from "../../../src/verify/ports";
import { ServerProcess } from "../../../src/verify/process";
import type { Program } from "../../../src/verify/programs";
import { scratch } from "../../support/scratch";

/** What a placeholder or a directive would give away or answer with, had a text become one. */
export const SECRET = "given-away";
export const SECRET_FILE = `${scratch({ secret: SECRET })}/secret`;

/** Runs the sites on a loopback port, with the secret in the environment variable X. Their Caddyfile is left as it is. */
export async function withCaddy(caddy: Program, sites: string, use: (port: number) => Promise<void>): Promise<void> {
  const ports = new Ports();
  do ports.byProduction.clear();
  while (ports.local(80) && !(await ports.areFree()));
  const options = ["admin off", "auto_https off", `default_bind ${LOOPBACK}`, `http_port ${ports.local(80)}`];
  const caddyfile = `{\n${options.join("\n")}\n}\n${sites}`;
  const folder = scratch({ Caddyfile: caddyfile });
  const command = ["env", `X=${SECRET}`, caddy.path, "run", "--config", `${folder}/Caddyfile`];
  const server = new ServerProcess("caddy", command, folder);
  try {
    await server.waitUntil(() => isCaddyListening(server.output));
    await use(ports.local(80));
  } catch (error) {
    const line = Number(/Caddyfile:(\d+)/.exec(error.message)?.[1]);
    if (line) error.message += `\n${caddyfile.split("\n")[line - 1]}`;
    throw error;
  } finally {
    await server.stop();
    ports.release();
  }
}
