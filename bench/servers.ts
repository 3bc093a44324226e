// Real servers for the rows that count requests. All listen on loopback only, and end with the benchmark.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { NEWEST_CADDY } from "../src/caddy/versions";
import { isCaddyListening } from "../src/verify/caddy";
import { LOOPBACK, Ports } from "../src/verify/ports";
import { ServerProcess } from "../src/verify/process";
import { findProgram, type Program, type ServerName } from "../src/verify/programs";
import type { Scratch } from "../src/verify/scratch";

const APACHE_MODULES = "/usr/lib/apache2/modules";

/** The one that `$CADDY` names, or else the one that the tests install, or else the one on the PATH. */
export function findCaddy(): Program {
  const cache = process.env.XDG_CACHE_HOME ?? path.join(os.homedir(), ".cache");
  const installed = path.join(cache, `caddify/caddy-${NEWEST_CADDY}/caddy`);
  return findProgram("caddy", process.env.CADDY ?? (fs.existsSync(installed) ? installed : undefined));
}

export class Servers {
  private readonly running: ServerProcess[] = [];
  private readonly ports = new Ports();

  constructor(private readonly scratch: Scratch) {}

  newAddress(): string {
    return this.ports.address(this.ports.byProduction.size);
  }

  async startCaddy(program: Program, caddyfile: string): Promise<void> {
    const options = `{\n\tadmin off\n\tauto_https off\n\tdefault_bind ${LOOPBACK}\n`;
    const text = caddyfile.startsWith("{\n") ? options + caddyfile.slice(2) : `${options}}\n${caddyfile}`;
    const file = this.scratch.write(`Caddyfile.${this.running.length}`, text);
    const command = [program.path, "run", "--adapter", "caddyfile", "--config", file];
    const server = new ServerProcess("caddy", command, this.scratch.folder);
    this.running.push(server);
    await server.waitUntil(() => isCaddyListening(server.output));
  }

  /** Returns its address, in Caddy's spelling. */
  async startPhpFpm(): Promise<string> {
    const socket = `${this.scratch.folder}/php.sock`;
    const pool = `[www]\nuser = nobody\nlisten = ${socket}\npm = static\npm.max_children = 4\n`;
    const file = this.scratch.write("php-fpm.conf", `[global]\nerror_log = ${this.scratch.folder}/php.log\n${pool}`);
    const program = findProgram("php-fpm");
    await this.start("php-fpm", (pid) => [
      program.path,
      "--no-php-ini",
      "--nodaemonize",
      "--fpm-config",
      file,
      "--pid",
      pid,
    ]);
    return `unix/${socket}`;
  }

  /** An application that costs as little as can be, so that the proxy in front of it is what is measured. */
  async startUpstream(): Promise<string> {
    const address = this.newAddress();
    const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
    const server = `server { listen ${address}; access_log off; keepalive_requests 1000000; return 200 ok; }`;
    const file = this.scratch.write("nginx.conf", `events {}\nhttp { ${folders.join(" ")} ${server} }\n`);
    const program = findProgram("nginx");
    await this.start("nginx", (pid) => [
      program.path,
      "-p",
      this.scratch.folder,
      "-e",
      "stderr",
      "-c",
      file,
      "-g",
      `daemon off; pid ${pid};`,
    ]);
    return address;
  }

  /** Returns its address. */
  async startApache(root: string): Promise<string> {
    const address = this.newAddress();
    const modules = ["mpm_event", "authz_core", "alias", "dir"].map(
      (name) => `LoadModule ${name}_module ${APACHE_MODULES}/mod_${name}.so`,
    );
    const settings = [
      ...modules,
      `Listen ${address}`,
      "ServerName localhost",
      "User nobody",
      "Group nogroup",
      "ErrorLog apache.log",
      "MaxKeepAliveRequests 0",
      `DocumentRoot ${root}`,
      `<Directory />\nAllowOverride None\n</Directory>`,
      `<Directory ${root}>\nAllowOverride All\n</Directory>`,
    ];
    const file = this.scratch.write("apache.conf", `${settings.join("\n")}\n`);
    const program = findProgram("apache");
    await this.start("apache", (pid) => [
      program.path,
      "-d",
      this.scratch.folder,
      "-f",
      file,
      "-c",
      `PidFile ${pid}`,
      "-DFOREGROUND",
    ]);
    return address;
  }

  async stop(): Promise<void> {
    await Promise.all(this.running.map((server) => server.stop()));
    this.ports.release();
  }

  /** Each of these servers writes its PID file once it listens. */
  private async start(name: ServerName, command: (pidFile: string) => string[]): Promise<void> {
    const pidFile = `${this.scratch.folder}/${this.running.length}.pid`;
    const server = new ServerProcess(name, command(pidFile), this.scratch.folder);
    this.running.push(server);
    await server.waitUntil(() => fs.existsSync(pidFile));
  }
}
