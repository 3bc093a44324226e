// The real servers that scripts/install-servers.sh provides.
import os from "node:os";
import path from "node:path";
import type { Callback, Test } from "uvu";
import { NEWEST_CADDY, OLDEST_CADDY } from "../../src/caddy/versions";
import { findProgram, VerifyError, type Program, type ServerName } from "../../src/verify/programs";

function find(server: ServerName, given?: string): Program | undefined {
  try {
    return findProgram(server, given);
  } catch (error) {
    if (error instanceof VerifyError) return undefined;
    throw error;
  }
}

const cache = process.env.XDG_CACHE_HOME || path.join(os.homedir(), ".cache");
const built = (release: string): string => path.join(cache, `caddify/caddy-${release}/caddy`);

/** With RELEASES=between, these run in place of the oldest Caddy and the current one. */
const BETWEEN = ["2.8.4", "2.10.0"];
const wanted = new Map(
  process.env.RELEASES === "between"
    ? BETWEEN.map((release) => [release, find("caddy", built(release))])
    : [
        [OLDEST_CADDY, find("caddy")],
        [NEWEST_CADDY, find("caddy", process.env.CADDY || built(NEWEST_CADDY))],
      ],
);

export const installed = {
  apache: find("apache"),
  nginx: find("nginx"),
  phpFpm: find("php-fpm"),
  /** The older one first. */
  caddies: [...wanted.values()].filter((caddy) => caddy !== undefined),
};

const isCi = Boolean(process.env.CI);
const announced = new Set<string>();

/** Declares one test for each server that is missing: skipped, or under CI failing. */
export function reportMissing(test: Test, name: string): void {
  if (announced.has(name)) return;
  announced.add(name);
  const message = `${name} is not installed; scripts/install-servers.sh installs it`;
  if (!isCi) return void console.log(`Skipped: the tests that need ${name}. ${message}.`);
  test(`${name} is installed`, () => {
    throw new Error(message);
  });
}

/** `test` when these servers are installed, and `test.skip` otherwise. One Caddy is enough to run on. */
export function needs(test: Test, ...servers: ServerName[]): (name: string, run: Callback) => void {
  const found = {
    apache: installed.apache,
    nginx: installed.nginx,
    "php-fpm": installed.phpFpm,
    caddy: installed.caddies[0],
  };
  const missing = servers.filter((server) => !found[server]);
  for (const server of missing) reportMissing(test, server);
  if (servers.includes("caddy") && found.caddy) {
    for (const [release, caddy] of wanted) if (!caddy) reportMissing(test, `Caddy ${release}`);
  }
  return missing.length === 0 ? test : test.skip;
}
