// Runs the command as a whole process, and says what that cost.
import { spawnSync } from "node:child_process";
import path from "node:path";

export const CADDIFY = path.join(__dirname, "../bin/caddify.js");
const LONGEST_RUN_SECONDS = 30;

/** Reading extra certificates triples Node's own start-up, which would flatter every ratio. */
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };

export interface Cost {
  seconds: number;
  megabytes: number;
  outputBytes: number;
  messages: string;
}

/** Any other exit code than `expected` fails the row: a run that left something untranslated did not do the whole job. */
export function runNode(args: string[], expected = 0): Cost {
  const start = performance.now();
  const { status, signal, stdout, stderr, output } = spawnSync(process.execPath, args, {
    env,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
    maxBuffer: Infinity,
    timeout: LONGEST_RUN_SECONDS * 1000,
  });
  const seconds = (performance.now() - start) / 1000;
  if (signal === "SIGTERM") throw new Error(`no end in ${LONGEST_RUN_SECONDS} s`);
  if (status !== expected) throw new Error(`ended with ${status ?? signal}\n${String(stderr).slice(0, 500)}`);
  return { seconds, megabytes: Number(String(output[3])) / 1024, outputBytes: stdout.length, messages: String(stderr) };
}

export const caddify = (args: string[], expected = 0): Cost =>
  runNode(["--require", path.join(__dirname, "peak-memory.cjs"), CADDIFY, ...args], expected);
