import { StartError } from "../process";
import { runCommand } from "../programs";
import { Sandbox, type Server } from "../sandbox";
import type { Caddyfile } from "../types";
import { isolateConfig } from "./isolate";
import type { JsonObject } from "./json";
import { surveyOf, type Survey } from "./survey";

/** Caddy reads these files while it adapts, and they may be missing or not ours to read. */
const TRUSTED_CERTIFICATE = /^([ \t]*(?:trusted_(?:ca|leaf)_cert_file)[ \t]+).*$/gm;

interface Adapted {
  config: JsonObject;
  warnings: string;
}

/** Has Caddy turn a Caddyfile into JSON, which starts nothing. `{$NAME}` is filled from our environment. */
async function adapt({ program, caddyfile, path }: Caddyfile, sandbox: Sandbox): Promise<Adapted> {
  const text = caddyfile.replace(TRUSTED_CERTIFICATE, `$1${sandbox.certificateFile}`);
  const file = path && text === caddyfile ? path : sandbox.scratch.write(`Caddyfile-${sandbox.nextNumber()}`, text);
  const { succeeded, stdout, stderr } = await runCommand(program.path, [
    "adapt",
    "--adapter",
    "caddyfile",
    "--config",
    file,
  ]);
  if (succeeded) return { config: JSON.parse(stdout), warnings: stderr };
  throw new StartError("caddy", (stderr.trim().split("\n").at(-1) ?? "").replaceAll(file, path ?? "Caddyfile"));
}

/** Its log is the sign, since Caddy writes its PID file before it listens. */
export const isCaddyListening = (output: string): boolean => output.includes("serving initial configuration");

export async function startCaddy(caddyfile: Caddyfile, sandbox: Sandbox): Promise<Server> {
  const { program } = caddyfile;
  const { config, warnings } = await adapt(caddyfile, sandbox);
  const server = await sandbox.start("caddy", (listeners) => {
    const isolated = isolateConfig(config, listeners, { sandbox, program });
    const file = sandbox.scratch.write(`caddy-${sandbox.nextNumber()}.json`, JSON.stringify(isolated));
    return {
      command: [program.path, "run", "--config", file],
      isReady: isCaddyListening,
    };
  });
  sandbox.caddyLogs.set(program, warnings + server.process.output);
  return server;
}

export async function surveyCaddyfile(caddyfile: Caddyfile): Promise<Survey> {
  const sandbox = new Sandbox([]);
  try {
    await sandbox.open();
    return surveyOf((await adapt(caddyfile, sandbox)).config);
  } finally {
    await sandbox.close();
  }
}
