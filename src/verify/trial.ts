import type { Configuration } from "../ir/site";
import { startApache } from "./apache";
import { startCaddy } from "./caddy";
import { canSend, mapLimited } from "./client";
import { keyOf, loginsOf, surroundingsOf, upstreamFailuresOf, type Asked } from "./follow-ups";
import { settingOf } from "./habits/setting";
import { judge } from "./judge";
import { startNginx } from "./nginx";
import { observe } from "./observe";
import type { Program } from "./programs";
import { isLoopback, Sandbox, type Server } from "./sandbox";
import type { Caddyfile, Judgement, Observation, Probe, Skipped, SourceServer } from "./types";

/** Requests to send while the stand-in disk holds these files. Paths are production's, and `name/` is a folder. */
export interface Round {
  files: string[];
  probes: Probe[];
}

export interface Trial {
  source: SourceServer;
  caddies: Caddyfile[];
  rounds: Round[];
  /** Runs the stand-in scripts with the real PHP-FPM. */
  phpFpm?: Program;
  /** Whether to go on with a password, and with an upstream that redirects or fails. True when absent. */
  followUps?: boolean;
  /** The source's rules. They tell what a rule does from what the server does by nature. */
  configuration?: Configuration;
}

export interface Row extends Asked {
  /** Its place in `rounds`. */
  round: number;
  /** In the order of `caddies`. */
  caddies: { observation: Observation; judgement: Judgement }[];
}

export interface TrialResult {
  rows: Row[];
  skipped: Skipped[];
}

const AT_ONCE = 4;

function sendableOf(probes: Probe[], sandbox: Sandbox): Probe[] {
  return probes.filter((probe) => {
    if (sandbox.pretendedClients || isLoopback(probe.from)) return canSend(probe);
    sandbox.skip(`requests from ${probe.from}`, "the configuration takes the client's address from a proxy's header");
    return false;
  });
}

async function askSource(round: Round, trial: Trial, server: Server, sandbox: Sandbox): Promise<Asked[]> {
  const asked = new Map<string, Asked>();
  const ask = async (probes: Probe[]): Promise<Asked[]> => {
    const fresh = new Map<string, Probe>();
    for (const probe of sendableOf(probes, sandbox)) {
      const key = keyOf(probe);
      if (!asked.has(key) && !(probe.guardOnly && fresh.has(key))) fresh.set(key, probe);
    }
    const answers = await mapLimited([...fresh.values()], AT_ONCE, async (probe) => ({
      probe,
      source: await observe(probe, server, sandbox),
    }));
    for (const answer of answers) asked.set(keyOf(answer.probe), answer);
    return answers;
  };

  const first = await ask(round.probes);
  if (trial.followUps !== false) {
    await ask(loginsOf(first, [...sandbox.accounts.values()]));
    await ask(upstreamFailuresOf([...asked.values()]));
  }
  await ask(surroundingsOf([...asked.values()]));
  return [...asked.values()];
}

async function runRound(index: number, trial: Trial, [source, ...caddies]: Server[], sandbox: Sandbox): Promise<Row[]> {
  sandbox.scratch.replaceStandIns(trial.rounds[index].files);
  const asked = await askSource(trial.rounds[index], trial, source, sandbox);
  const server = trial.source.format === "nginx" ? "nginx" : "apache";
  const around = settingOf(
    { server, interests: sandbox.interests, disk: sandbox.scratch.kindOf },
    asked,
    trial.configuration,
  );

  return mapLimited(asked, AT_ONCE, async ({ probe, source: expected }) => {
    const compare = async (caddy: Server, at: number): Promise<Row["caddies"][number]> => {
      const setting = { ...around, caddy: trial.caddies[at].program };
      const observation = await observe(probe, caddy, sandbox);
      const judgement = judge(probe, expected, observation, setting);
      if (judgement.verdict !== "different") return { observation, judgement };
      return {
        observation,
        judgement: judge(probe, expected, observation, setting, await observe(probe, source, sandbox, true)),
      };
    };
    return { probe, source: expected, round: index, caddies: await Promise.all(caddies.map(compare)) };
  });
}

/** Like `Promise.all`, but it waits for every start to end, so that none is still going on while the sandbox closes. */
async function allStarted(starts: Promise<Server>[]): Promise<Server[]> {
  await Promise.allSettled(starts);
  return Promise.all(starts);
}

/**
 * Runs the source server and each Caddy in a sandbox, sends them the same requests and judges Caddy's answers.
 * Throws a `StartError` when a server refuses its configuration.
 */
export async function runTrial(trial: Trial): Promise<TrialResult> {
  const sandbox = new Sandbox(
    trial.rounds.flatMap(({ probes }) => probes),
    trial.phpFpm,
  );
  try {
    await sandbox.open();
    // The source goes first, since its configuration decides whether a client's address can be pretended.
    const source = await (trial.source.format === "nginx" ? startNginx : startApache)(trial.source, sandbox);
    const servers = [source, ...(await allStarted(trial.caddies.map((caddyfile) => startCaddy(caddyfile, sandbox))))];
    await sandbox.startFastcgi();

    const rows: Row[][] = [];
    for (const index of trial.rounds.keys()) rows.push(await runRound(index, trial, servers, sandbox));
    for (const { process } of servers) process.assertRunning();
    return { rows: rows.flat(), skipped: sandbox.skipped };
  } finally {
    await sandbox.close();
  }
}
