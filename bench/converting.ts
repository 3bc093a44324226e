// The rows that time the command itself, each run as a whole process.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import type { Scratch } from "../src/verify/scratch";
import { htaccessTree, nginxLocations, nginxServers, redirects, rewriteRules, TYPICAL_HTACCESS } from "./inputs";
import { alternate, median, type Result, type Row } from "./row";
import { findCaddy } from "./servers";

const CADDIFY = path.join(__dirname, "../bin/caddify.js");
const STARTUP_ROUNDS = 60;
const ROUNDS = 3;

/** Reading extra certificates triples Node's own start-up, which would flatter every ratio. */
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };

interface Cost {
  seconds: number;
  megabytes: number;
}

function runNode(args: string[]): Cost {
  const start = performance.now();
  const { status, stderr, output } = spawnSync(process.execPath, args, {
    env,
    stdio: ["ignore", "ignore", "pipe", "pipe"],
    maxBuffer: Infinity,
    timeout: 300_000,
  });
  const seconds = (performance.now() - start) / 1000;
  // A run that left something untranslated did not do the whole job.
  if (status !== 0) throw new Error(`It ended with ${status}: ${String(stderr).slice(0, 500)}`);
  return { seconds, megabytes: Number(String(output[3])) / 1024 };
}

const caddify = (...args: string[]): Cost =>
  runNode(["--require", path.join(__dirname, "peak-memory.cjs"), CADDIFY, ...args]);

/** Each input has a folder to itself, so that no other file is taken for part of the site. */
function place(scratch: Scratch, name: string, text: string): string {
  scratch.add(name, text);
  return scratch.place(name);
}

function judge(costs: Cost[], limit: Cost): Result {
  const seconds = median(costs.map((cost) => cost.seconds));
  const megabytes = Math.max(...costs.map((cost) => cost.megabytes));
  return {
    measured: `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`,
    isMet: seconds <= limit.seconds && megabytes <= limit.megabytes,
  };
}

const startup: Row = {
  name: "startup",
  target: "at most 1.8 times `node -e 0`",
  async measure(scratch) {
    const input = place(scratch, "www/.htaccess", TYPICAL_HTACCESS);
    const [ours, bare] = await alternate(STARTUP_ROUNDS, [
      async () => runNode([CADDIFY, input]).seconds * 1000,
      async () => runNode(["-e", "0"]).seconds * 1000,
    ]);
    return {
      measured: `${(ours / bare).toFixed(2)} times (${ours.toFixed(0)} ms, ${bare.toFixed(0)} ms)`,
      isMet: ours <= 1.8 * bare,
    };
  },
};

const large = (name: string, file: string, make: (lines: number) => string): Row => ({
  name: `large-${name}`,
  target: "100,000 lines in 4 s and 600 MB",
  async measure(scratch) {
    const input = place(scratch, `large/${file}`, make(100_000));
    return judge(
      Array.from({ length: ROUNDS }, () => caddify(input)),
      { seconds: 4, megabytes: 600 },
    );
  },
});

const growth = (name: string, file: string, make: (size: number) => string, size: number): Row => ({
  name: `growth-${name}`,
  target: `${size.toLocaleString("en")} to ${(size * 10).toLocaleString("en")}: at most 12 times the time`,
  async measure(scratch) {
    const smaller = place(scratch, `smaller/${file}`, make(size));
    const larger = place(scratch, `larger/${file}`, make(size * 10));
    const [short, long] = await alternate(ROUNDS, [
      async () => caddify(smaller).seconds,
      async () => caddify(larger).seconds,
    ]);
    return {
      measured: `${(long / short).toFixed(1)} times (${short.toFixed(2)} s, ${long.toFixed(2)} s)`,
      isMet: long <= 12 * short,
    };
  },
});

const migrate: Row = {
  name: "migrate",
  target: "3,000 `.htaccess` files in 5 s and 500 MB, and Caddy loads the result",
  async measure(scratch) {
    for (const [name, text] of htaccessTree()) scratch.add(`tree/${name}`, text);
    const out = path.join(scratch.folder, "out");
    const costs = Array.from({ length: ROUNDS }, () => {
      fs.rmSync(out, { recursive: true, force: true });
      return caddify("migrate", scratch.place("tree"), "--out", out);
    });
    const caddyEnv = { HOME: scratch.folder, SITE_ADDRESS: "http://localhost" };
    const check = spawnSync(findCaddy().path, ["validate", "--config", "Caddyfile"], {
      cwd: out,
      env: caddyEnv,
      stdio: "ignore",
    });
    const { measured, isMet } = judge(costs, { seconds: 5, megabytes: 500 });
    return {
      measured: `${measured}, ${check.status === 0 ? "loads" : "does not load"}`,
      isMet: isMet && check.status === 0,
    };
  },
};

export const convertingRows: Row[] = [
  startup,
  large("redirects", ".htaccess", redirects),
  large("rewrites", ".htaccess", rewriteRules),
  large("servers", "site.conf", nginxServers),
  growth("redirects", ".htaccess", redirects, 10_000),
  growth("rewrites", ".htaccess", rewriteRules, 10_000),
  growth("servers", "site.conf", nginxServers, 10_000),
  growth("locations", "site.conf", nginxLocations, 500),
  migrate,
];
