import { spawnSync } from "node:child_process";
import path from "node:path";

export const BIN = path.join(__dirname, "../../bin/caddify.js");

interface Settings {
  cwd?: string;
  input?: string | Uint8Array;
  env?: NodeJS.ProcessEnv;
}

/** Runs the built command. */
export function caddify(args: string[], { cwd, input = "", env }: Settings = {}) {
  const plain = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, FORCE_COLOR: undefined, NO_COLOR: undefined };
  return spawnSync(process.execPath, [BIN, ...args], {
    cwd,
    input,
    env: { ...plain, ...env },
    encoding: "utf8",
    maxBuffer: Infinity,
  });
}
