import { execFile, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";

export type ServerName = "apache" | "nginx" | "caddy" | "php-fpm";

export interface Program {
  path: string;
  /** X.Y.Z */
  version: string;
}

/** The comparison cannot be made. The message says why, and what to do. */
export class VerifyError extends Error {
  override name = "VerifyError";
}

const SERVERS: Record<ServerName, { title: string; file: RegExp; debianPackage: string }> = {
  apache: { title: "Apache", file: /^(?:apache2|httpd)$/, debianPackage: "apache2-bin" },
  nginx: { title: "nginx", file: /^nginx$/, debianPackage: "nginx" },
  caddy: { title: "Caddy", file: /^caddy$/, debianPackage: "caddy" },
  "php-fpm": { title: "PHP-FPM", file: /^php-fpm[\d.]*$/, debianPackage: "php-fpm" },
};

/** Servers live in folders that only root has on its PATH. */
const SYSTEM_FOLDERS = ["/usr/local/sbin", "/usr/sbin"];

export const titleOf = (server: ServerName): string => SERVERS[server].title;

export interface Output {
  succeeded: boolean;
  stdout: string;
  stderr: string;
}

/** Runs a command to its end. */
export function runCommand(file: string, args: string[]): Promise<Output> {
  return new Promise((resolve) => {
    execFile(file, args, { maxBuffer: 1 << 30, timeout: 120_000 }, (error, stdout, stderr) =>
      resolve({ succeeded: !error, stdout, stderr }),
    );
  });
}

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch {
    return [];
  }
}

function locate(server: ServerName, given?: string): string | undefined {
  if (given?.includes("/")) return isExecutable(given) ? path.resolve(given) : undefined;
  const folders = [...(process.env.PATH ?? "").split(path.delimiter), ...SYSTEM_FOLDERS].filter(path.isAbsolute);
  for (const folder of folders) {
    const names = given ? [given] : namesIn(folder).filter((name) => SERVERS[server].file.test(name));
    const found = names.map((name) => path.join(folder, name)).find(isExecutable);
    if (found) return found;
  }
  return undefined;
}

function versionOf(server: ServerName, file: string): string | undefined {
  const ask = (argument: string): string =>
    spawnSync(file, [argument], { encoding: "utf8", timeout: 20_000 }).output?.join("") ?? "";
  const version = /\d+\.\d+\.\d+/.exec(ask(server === "caddy" ? "version" : "-v"))?.[0];
  if (version || server !== "caddy") return version;
  // A Caddy built by `go install` calls its version "unknown".
  return /caddyserver\/caddy\/v2\s+v(\d+\.\d+\.\d+)/.exec(ask("build-info"))?.[1];
}

type Given = Partial<Record<ServerName, string>>;

function missing(servers: ServerName[], given: Given): VerifyError {
  const sentences = servers.map(
    (server) => `${titleOf(server)} was not found${given[server] ? ` at ${given[server]}` : ""}.`,
  );
  const packages = servers.map((server) => SERVERS[server].debianPackage).join(" ");
  return new VerifyError(`${sentences.join(" ")} On Debian or Ubuntu, run:\n  sudo apt-get install ${packages}`);
}

/** Finds a server on the PATH, or under the name or path that was given. Throws a `VerifyError` when it is missing. */
export function findProgram(server: ServerName, given?: string): Program {
  const title = titleOf(server);
  const file = locate(server, given);
  if (!file) throw missing([server], { [server]: given });
  const version = versionOf(server, file);
  if (!version) throw new VerifyError(`${file} does not tell its version as ${title} does. Name another program.`);
  return { path: file, version };
}

/** Like `findProgram`, but one error names all that are missing. */
export function findPrograms(servers: ServerName[], given: Given = {}): Program[] {
  const absent = servers.filter((server) => !locate(server, given[server]));
  if (absent.length > 0) throw missing(absent, given);
  return servers.map((server) => findProgram(server, given[server]));
}

const rank = (version: string): number => version.split(".").reduce((sum, part) => sum * 1000 + Number(part), 0);

export const isAtLeast = ({ version }: Program, oldest: string): boolean => rank(version) >= rank(oldest);
