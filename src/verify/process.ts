import { spawn, type ChildProcess } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { titleOf, VerifyError, type ServerName } from "./programs";

/** A server refused its configuration, or ended by itself. */
export class StartError extends VerifyError {
  override name = "StartError";

  constructor(
    readonly server: ServerName,
    /** The server's own words. */
    readonly output: string,
  ) {
    super(`${titleOf(server)} does not run this configuration:\n${output.replace(/^/gm, "  ")}`);
  }
}

/**
 * Runs its arguments, and kills their process group and its own when they end or when standard input closes. The system
 * closes that pipe however this process ends, so no signal handler is needed and even SIGKILL leaves no server behind.
 */
const SUPERVISOR = `
  exec 3<&0
  "$@" </dev/null 3<&- &
  server=$!
  exec >/dev/null 2>&1
  stop() { kill -s KILL -- "-$server"; kill -s KILL 0; }
  { read -r _ <&3; stop; } &
  wait "$server"
  stop`;

const START_SECONDS = 120;
const KEPT_OUTPUT = 64 * 1024;

/** A shell in a process group of its own, which Ctrl-C does not reach, with a pipe to its standard input. */
export function spawnShell(script: string, args: string[], folder: string): ChildProcess {
  const env = { PATH: "/usr/bin:/bin", HOME: folder, XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
  return spawn("/bin/sh", ["-c", script, "caddify", ...args], { cwd: folder, env, detached: true });
}

/** A server that cannot outlive this process. It gets none of our environment. */
export class ServerProcess {
  private readonly child: ChildProcess;
  private readonly closed: Promise<void>;
  private hasEnded = false;
  output = "";

  constructor(
    private readonly server: ServerName,
    command: string[],
    folder: string,
  ) {
    this.child = spawnShell(SUPERVISOR, command, folder);
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.on("data", (chunk: Buffer) => (this.output = (this.output + chunk).slice(-KEPT_OUTPUT)));
    }
    this.closed = new Promise<void>((resolve) => {
      this.child.on("close", () => resolve());
      this.child.on("error", (error) => resolve(void (this.output += error.message)));
    }).then(() => void (this.hasEnded = true));
  }

  async waitUntil(isReady: () => boolean): Promise<void> {
    const deadline = Date.now() + START_SECONDS * 1000;
    while (!isReady()) {
      this.assertRunning();
      if (Date.now() > deadline) throw new StartError(this.server, `It was not ready after ${START_SECONDS} seconds.`);
      await sleep(5);
    }
  }

  assertRunning(): void {
    if (!this.hasEnded) return;
    const lines = this.output.trim().split("\n");
    const complaints = lines.filter((line) => !/^\{"level":"(?:info|warn)"/.test(line));
    throw new StartError(this.server, complaints.slice(-4).join("\n") || "It ended without a message.");
  }

  stop(): Promise<void> {
    this.child.stdin?.destroy();
    return this.closed;
  }
}
