import { createHash } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import type net from "node:net";
import type { Directive } from "../syntax/types";
import { createAgents } from "./client";
import { usualInterests } from "./interests";
import { Listeners } from "./listeners";
import { LOOPBACK } from "./ports";
import { ServerProcess, StartError } from "./process";
import { VerifyError, type Program, type ServerName } from "./programs";
import { Scratch } from "./scratch";
import { makeCertificate, type Certificate } from "./stand-ins/certificate";
import { createFastcgi } from "./stand-ins/fastcgi";
import { startPhpFpm } from "./stand-ins/php-fpm";
import { createUpstream, plainAddress, type Pool } from "./stand-ins/upstream";
import { isLoopback, type TrustedProxy } from "./trusted-proxy";
import { STAND_IN_PASSWORD, type Probe, type Skipped } from "./types";
import { splitOrigin } from "./urls";

/** Tells a server which address a request is to be taken to come from. */
export const CLIENT_HEADER = "x-caddify-client";

/** The user of a password file that cannot be read. */
const STAND_IN_USER = "user";

const ATTEMPTS = 5;

/** A running server, as the client needs to know it. */
export interface Server {
  listeners: Listeners;
  process: ServerProcess;
}

/** What a source's configuration is rebuilt for. */
export interface StandInHost {
  sandbox: Sandbox;
  listeners: Listeners;
  /** Reads a file that the configuration names. */
  read(path: string): string | undefined;
}

/** How to run a configuration that has been written into the scratch folder. */
export interface Launch {
  command: string[];
  isReady(output: string): boolean;
}

/** Everything that the servers get in place of the production host. */
export class Sandbox {
  readonly scratch = new Scratch();
  readonly certificate: Certificate;
  /** Holds the certificate and its key. */
  readonly certificateFile = `${this.scratch.folder}/certificate.pem`;
  readonly agents = createAgents();
  readonly pools = new Map<string, Pool>();
  /** The users of each password file. */
  readonly accounts = new Map<string, string[]>();
  readonly caddyLogs = new Map<Program, string>();
  readonly interests = usualInterests();
  /** The addresses that requests come from, when some are not on loopback and `CLIENT_HEADER` has to tell them. */
  pretendedClients?: string[];
  /** Set in place of `pretendedClients` when the source takes the client's address from a header of its own. */
  proxy?: TrustedProxy;
  upstreamAddress = "";
  /** Nothing listens here. It stands for the member of a pool that is down. */
  readonly deadSocket = `${this.scratch.folder}/down.sock`;

  private readonly skips = new Map<string, Skipped>();
  private readonly sockets = new Map<string, string>();
  private readonly processes: ServerProcess[] = [];
  private readonly standIns: net.Server[] = [];
  private readonly ports: Listeners[] = [];
  private count = 0;

  /** With `phpFpm`, the real PHP-FPM runs the stand-in scripts. */
  constructor(
    readonly probes: Probe[],
    private readonly phpFpm?: Program,
  ) {
    this.certificate = makeCertificate([
      ...new Set([LOOPBACK, ...probes.map(({ origin }) => splitOrigin(origin).host)]),
    ]);
    const clients = [...new Set(probes.map(({ from }) => from))];
    if (!clients.every(isLoopback)) this.pretendedClients = clients;
  }

  async open(): Promise<void> {
    this.scratch.write("certificate.pem", this.certificate.pem + this.certificate.key);
    const upstream = createUpstream(this.pools, this.interests);
    this.standIns.push(upstream);
    await once(upstream.listen(0, LOOPBACK), "listening");
    this.upstreamAddress = `${LOOPBACK}:${(upstream.address() as net.AddressInfo).port}`;
  }

  get skipped(): Skipped[] {
    return [...this.skips.values()];
  }

  skip(what: Directive | string, reason: string): void {
    const skipped: Skipped =
      typeof what === "string"
        ? { what, reason }
        : { what: what.text, reason, file: what.file, line: what.line, column: what.column };
    this.skips.set(JSON.stringify(skipped), skipped);
  }

  trust(proxy: TrustedProxy): void {
    this.pretendedClients = undefined;
    this.proxy = proxy;
    this.interests.variables.add("REMOTE_ADDR");
  }

  /** Whether the address is the first member of a pool that has others to fall back on. */
  leadsPool(address: string): boolean {
    const plain = (one: string): string => plainAddress(one.replace(/^\w+:\/\//, ""), 80);
    return [...this.pools.values()].some(({ members, hasSpare }) => hasSpare && plain(members[0]) === plain(address));
  }

  get hasMemberDown(): boolean {
    return this.probes.some(({ memberDown }) => memberDown);
  }

  nextNumber(): number {
    return ++this.count;
  }

  /** Makes a document root on the stand-in disk, and returns where it is. */
  documentRoot(production: string): string {
    this.scratch.add(`${production}/`);
    return this.scratch.place(production);
  }

  /** The socket that stands in for a FastCGI server. Apache's own PHP has the empty address. */
  fastcgiSocket(address: string): string {
    const socket = this.sockets.get(address) ?? `${this.scratch.folder}/fastcgi-${this.sockets.size}.sock`;
    this.sockets.set(address, socket);
    return socket;
  }

  /** Writes a file with the users of the given one, each with the stand-in password, and returns its path. */
  passwordFile(text: string | undefined): string {
    const names = [...(text ?? "").matchAll(/^([^\s#:][^\r\n:]*):/gm)].map(([, name]) => name);
    const users = names.length > 0 ? names : [STAND_IN_USER];
    const hash = createHash("sha1").update(STAND_IN_PASSWORD).digest("base64");
    const file = this.scratch.write(
      `users-${this.nextNumber()}`,
      users.map((user) => `${user}:{SHA}${hash}\n`).join(""),
      0o644,
    );
    this.accounts.set(file, users);
    return file;
  }

  launch(name: ServerName, command: string[]): ServerProcess {
    const server = new ServerProcess(name, command, this.scratch.disk);
    this.processes.push(server);
    return server;
  }

  /** Starts a server on the ports that `prepare` asks for, or on others if those turn out to be taken. */
  async start(name: ServerName, prepare: (listeners: Listeners) => Launch): Promise<Server> {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const listeners = new Listeners();
      this.ports.push(listeners);
      const { command, isReady } = prepare(listeners);
      if (!(await listeners.areFree())) continue;
      const process = this.launch(name, command);
      try {
        await process.waitUntil(() => isReady(process.output));
        return { listeners, process };
      } catch (error) {
        if (!(error instanceof StartError)) throw error;
        if (!/address already in use/i.test(error.output))
          throw new StartError(name, this.scratch.restore(error.output));
      }
    }
    throw new VerifyError("No free port was found on 127.0.0.1.");
  }

  /** Puts a server behind each socket that `fastcgiSocket` has named. */
  async startFastcgi(): Promise<void> {
    if (this.phpFpm && this.sockets.size > 0) return startPhpFpm(this.phpFpm, this.sockets, this);
    for (const [address, socket] of this.sockets) {
      const server = createFastcgi(address, this.scratch);
      this.standIns.push(server);
      await once(server.listen(socket), "listening");
      fs.chmodSync(socket, 0o666);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.processes.map((server) => server.stop()));
    for (const agent of Object.values(this.agents)) agent.destroy();
    for (const standIn of this.standIns) standIn.close();
    for (const ports of this.ports) ports.release();
    this.scratch.remove();
  }
}
