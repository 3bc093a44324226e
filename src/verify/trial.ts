import { evaluate } from "../ir/evaluate";
import { chooseSite } from "../ir/evaluate/sites";
import { splitOrigin } from "../ir/evaluate/url";
import type { Configuration } from "../ir/site";
import { startApache } from "./apache";
import { startCaddy } from "./caddy";
import { canSend, mapLimited } from "./client";
import { otherAddressesOf, passedOnOf, proxiedClientsOf } from "./follow-ups/addresses";
import { deniedLoginsOf, loginsOf, surroundingsOf, type Asked } from "./follow-ups/answers";
import { poolFailuresOf, upstreamFailuresOf, visitorsOf } from "./follow-ups/backends";
import { settingOf } from "./habits/setting";
import { judge } from "./judge";
import { EVERY_ADDRESS, OUTSIDE, plainHost } from "./listeners";
import { startNginx } from "./nginx";
import { observe } from "./observe";
import type { Program } from "./programs";
import { Sandbox, type Server } from "./sandbox";
import { isLoopback } from "./trusted-proxy";
import {
  keyOf,
  type Caddyfile,
  type Judgement,
  type Observation,
  type Probe,
  type Skipped,
  type SourceServer,
} from "./types";

/** Requests to send while the stand-in disk holds these files. Paths are production's, and `name/` is a folder. */
export interface Round {
  files: string[];
  probes: Probe[];
  /** The text of those files that are no stand-ins, for the real PHP-FPM to run. */
  scripts?: Map<string, string>;
}

export interface Trial {
  source: SourceServer;
  caddies: Caddyfile[];
  rounds: Round[];
  /** Runs the stand-in scripts with the real PHP-FPM. */
  phpFpm?: Program;
  /** The source's rules. They tell what a rule does from what the server does by nature. */
  configuration: Configuration;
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
  /** What each Caddy had to say until it listened, such as that a directive is deprecated. */
  caddyLogs: Map<Program, string>;
}

const AT_ONCE = 4;

function isSendable(probe: Probe, sandbox: Sandbox): boolean {
  const { from, origin } = probe;
  if (/[^!-~]/.test(origin))
    sandbox.skip(`requests for ${origin}`, "no client sends such a name; write it in Punycode");
  if (sandbox.pretendedClients || isLoopback(from) || from === sandbox.proxy?.addresses[0]) return canSend(probe);
  if (!sandbox.proxy) sandbox.skip(`requests from ${from}`, "this client's address cannot be pretended");
  return false;
}

/** A request goes to an address that its site listens on. */
function addressed(probe: Probe, { sites }: Configuration, { listeners }: Server): Probe {
  const authority = splitOrigin(probe.origin);
  const port = Number(authority.port);
  const bound = chooseSite(sites, authority)?.bind.map(plainHost) ?? [];
  const candidates = [...(bound.includes(EVERY_ADDRESS) ? [] : bound), OUTSIDE, ...listeners.namedOn(port)];
  const at = probe.at ?? candidates.find((one) => listeners.route(one, port));
  return at === OUTSIDE ? probe : { ...probe, at };
}

async function askSource(
  index: number,
  trial: Trial,
  [server, ...caddies]: Server[],
  sandbox: Sandbox,
): Promise<Asked[]> {
  const { configuration } = trial;
  const asked = new Map<string, Asked>();
  const ask = async (probes: Probe[]): Promise<Asked[]> => {
    const fresh = new Map<string, Probe>();
    for (const probe of probes.filter((one) => isSendable(one, sandbox))) {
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

  const planned = trial.rounds[index].probes.map((probe) => addressed(probe, configuration, server));
  const first = await ask(planned);
  if (sandbox.hasMemberDown) return first;
  const answered = [...first, ...(await ask(loginsOf(first, [...sandbox.accounts.values()])))];
  await ask([
    ...upstreamFailuresOf(answered),
    ...visitorsOf(answered, sandbox),
    ...deniedLoginsOf(answered, (probe) => evaluate(configuration, probe, sandbox.scratch.kindOf)),
    ...passedOnOf(answered, server.listeners),
    ...(sandbox.proxy ? proxiedClientsOf(planned, answered, sandbox.proxy) : []),
  ]);
  await ask(surroundingsOf([...asked.values()]));
  if (index === 0)
    await ask(
      otherAddressesOf(
        answered,
        server.listeners,
        caddies.map(({ listeners }) => listeners),
      ),
    );
  return [...asked.values()];
}

async function runRound(index: number, trial: Trial, servers: Server[], sandbox: Sandbox): Promise<Row[]> {
  const [source, ...caddies] = servers;
  sandbox.scratch.replaceStandIns(trial.rounds[index].files, trial.rounds[index].scripts);
  const asked = await askSource(index, trial, servers, sandbox);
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

/** `poolFailures` are requests for a second trial, in which a member of each pool is down. */
async function runServers(trial: Trial): Promise<TrialResult & { poolFailures: Probe[] }> {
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
    return {
      rows: rows.flat(),
      skipped: sandbox.skipped,
      caddyLogs: sandbox.caddyLogs,
      poolFailures: poolFailuresOf(rows[0] ?? [], sandbox),
    };
  } finally {
    await sandbox.close();
  }
}

/**
 * Runs the source server and each Caddy in a sandbox, sends them the same requests and judges Caddy's answers.
 * Throws a `StartError` when a server refuses its configuration.
 */
export async function runTrial(trial: Trial): Promise<TrialResult> {
  const { poolFailures, ...result } = await runServers(trial);
  if (poolFailures.length === 0) return result;
  const again = await runServers({ ...trial, rounds: [{ ...trial.rounds[0], probes: poolFailures }] });
  return { ...result, rows: [...result.rows, ...again.rows] };
}
