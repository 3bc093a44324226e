import { randomInt } from "node:crypto";
import net from "node:net";

export const LOOPBACK = "127.0.0.1";

/** Below the ranges from which systems give ports to outgoing connections, so that none is taken while a server starts. */
const FIRST = 12_000;
const END = 32_000;

/** Ports that a server of this process has, or is about to have. */
const taken = new Set<number>();

function canListen(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = net.createServer().on("error", () => resolve(false));
    server.listen(port, LOOPBACK, () => server.close(() => resolve(true)));
  });
}

/** The loopback ports on which one server listens in place of its production ports. */
export class Ports {
  readonly byProduction = new Map<number, number>();

  local(production: number): number {
    let port = this.byProduction.get(production);
    if (port !== undefined) return port;
    do port = randomInt(FIRST, END);
    while (taken.has(port));
    taken.add(port);
    this.byProduction.set(production, port);
    return port;
  }

  address(production: number): string {
    return `${LOOPBACK}:${this.local(production)}`;
  }

  async areFree(): Promise<boolean> {
    return (await Promise.all([...this.byProduction.values()].map(canListen))).every(Boolean);
  }

  /** The text with production ports in place of the local ones. */
  restore(text: string): string {
    let restored = text;
    for (const [production, local] of this.byProduction) restored = restored.replaceAll(`:${local}`, `:${production}`);
    return restored;
  }

  release(): void {
    for (const port of this.byProduction.values()) taken.delete(port);
  }
}
