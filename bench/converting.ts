// The rows that time the command itself, each run as a whole process.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import type { Scratch } from "../src/verify/scratch";
import { htaccessTree, nginxServers, redirects, rewriteRules, TYPICAL_HTACCESS } from "./inputs";
import { AT_LIMITS, type Limit } from "./limits";
import { CADDIFY, caddify, runNode, type Cost } from "./process";
import { alternate, median, type Result, type Row } from "./row";
import { findCaddy } from "./servers";
import { SHAPES, type Shape } from "./shapes";

const STARTUP_ROUNDS = 40;
const ROUNDS = 3;

type Budget = Pick<Cost, "seconds" | "megabytes">;

/** Each input has a folder to itself, so that no other file is taken for part of the site. */
function place(scratch: Scratch, name: string, text: string): string {
  scratch.add(name, text);
  return scratch.place(name);
}

function judge(costs: Cost[], limit: Budget): Result {
  const seconds = median(costs.map((cost) => cost.seconds));
  const megabytes = Math.max(...costs.map((cost) => cost.megabytes));
  return {
    measured: `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`,
    isMet: seconds <= limit.seconds && megabytes <= limit.megabytes,
  };
}

const startup: Row = {
  name: "startup",
  target: "at most 3 times `node -e 0`",
  async measure(scratch) {
    const input = place(scratch, "www/.htaccess", TYPICAL_HTACCESS);
    const [ours, bare] = await alternate(STARTUP_ROUNDS, [
      async () => runNode([CADDIFY, input]).seconds * 1000,
      async () => runNode(["-e", "0"]).seconds * 1000,
    ]);
    return {
      measured: `${(ours / bare).toFixed(2)} times (${ours.toFixed(0)} ms, ${bare.toFixed(0)} ms)`,
      isMet: ours <= 3 * bare,
    };
  },
};

const large = (name: string, { file, make }: Shape): Row => ({
  name: `large-${name}`,
  target: "100,000 lines in 6 s and 600 MB",
  async measure(scratch) {
    const input = place(scratch, `large/${file}`, make(100_000));
    const costs = Array.from({ length: ROUNDS }, () => caddify([input]));
    return judge(costs, { seconds: 6, megabytes: 600 });
  },
});

const shape = (name: string, { file, make }: Shape, lines: number): Row => ({
  name: `shape-${name}`,
  target: "ten times the lines: 12 times the time; output 5 times the input",
  async measure(scratch) {
    const text = make(lines);
    const smaller = caddify([place(scratch, `smaller/${file}`, make(lines / 10))]);
    const larger = caddify([place(scratch, `larger/${file}`, text)]);
    const [growth, size] = [larger.seconds / smaller.seconds, larger.outputBytes / text.length];
    return {
      measured: `${growth.toFixed(1)} times (${larger.seconds.toFixed(2)} s, ${larger.megabytes.toFixed(0)} MB); ${size.toFixed(1)} times`,
      isMet: growth <= 12 && size <= 5,
    };
  },
});

const atLimit = (name: string, { limit, make }: Limit): Row => ({
  name: `limit-${name}`,
  target: "converted at the limit and refused past it, in 20 s and 1 GB",
  async measure(scratch) {
    const [within, past] = [limit, limit + 1].map((size) => {
      const [input] = Object.entries(make(size)).map(([file, text]) => place(scratch, `${size}/${file}`, text));
      return caddify([input], size > limit ? 2 : 0);
    });
    const [converted, refused] = [within, past].map((cost) => judge([cost], { seconds: 20, megabytes: 1024 }));
    return { ...converted, isMet: converted.isMet && refused.isMet && past.messages.includes("[limit-exceeded]") };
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
      return caddify(["migrate", scratch.place("tree"), "--out", out]);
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

/** `shapeLines` is the length of each shape's larger input. */
export const convertingRows = (shapeLines: number): Row[] => [
  startup,
  large("redirects", { file: ".htaccess", make: redirects }),
  large("rewrites", { file: ".htaccess", make: rewriteRules }),
  large("captures", SHAPES.captures),
  large("servers", { file: "site.conf", make: nginxServers }),
  migrate,
  ...Object.entries(SHAPES).map(([name, one]) => shape(name, one, shapeLines)),
  ...Object.entries(AT_LIMITS).map(([name, one]) => atLimit(name, one)),
];
