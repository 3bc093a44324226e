import { spawnSync } from "node:child_process";
import vm from "node:vm";
import { generate } from "../../src/caddy";
import { parseVersion } from "../../src/caddy/versions";
import { diskOf, evaluate } from "../../src/ir/evaluate";
import type { Configuration } from "../../src/ir/site";
import { normalize } from "../../src/passes";
import { StartError } from "../../src/verify/process";
import type { Program } from "../../src/verify/programs";
import { standInsFor } from "../../src/verify/requests/plan";
import { runTrial, type Row } from "../../src/verify/trial";
import type { Probe, SourceServer } from "../../src/verify/types";
import { scratch } from "../support/scratch";
import { byDesign } from "./by-design";
import { briefOfObservation, briefOfOutcome } from "./answers";
import { filesInMemory, type RandomSite } from "./site";

const CONVERSION_MILLISECONDS = 15_000;

/** With no Caddy, the source server is compared with the interpreter alone. */
export interface Servers {
  apache: Program;
  nginx: Program;
  caddies: Program[];
}

export interface Fault {
  site: RandomSite;
  request?: Probe;
  /** The first stage whose answer is no longer the source server's. */
  stage: "reader" | "passes" | "Caddyfile";
  /** Faults with the same kind are likely to have the same cause. */
  kind: string;
  isLeak: boolean;
  /** The conversion gave no warning and no error. */
  isSilent: boolean;
  /** The documented difference that it is an example of, if any. */
  byDesign?: string;
  details: string[];
}

interface Converted {
  site: RandomSite;
  normalized: Configuration;
  bodies: string[];
  isSilent: boolean;
}

function convertSite(site: RandomSite, { caddies }: Servers): Converted {
  const normalized = caddies.length > 0 ? normalize(site.configuration, site.reporter) : site.configuration;
  const namePrefix = `${site.host.split(".")[0]}-`;
  const bodies = caddies.map(
    ({ version }) => generate(normalized, { version: parseVersion(version), namePrefix }, site.reporter).body,
  );
  return { site, normalized, bodies, isSilent: site.reporter.diagnostics.every(({ severity }) => severity === "note") };
}

/** A conversion that never ends is a fault to report, and must not stop the run. */
const inTime = <T>(work: () => T): T => vm.runInNewContext("work()", { work }, { timeout: CONVERSION_MILLISECONDS });

const virtualHost = ({ host, root }: RandomSite): string => `<VirtualHost *:80>
  ServerName ${host}
  DocumentRoot ${root}
  <Directory ${root}>
    AllowOverride All
    Options FollowSymLinks
    DirectoryIndex index.php index.html
    Require all granted
  </Directory>
</VirtualHost>
`;

/** One configuration that serves all the sites. */
function sourceOf(sites: RandomSite[], servers: Servers): SourceServer {
  const texts = new Map(sites.flatMap((site) => [...site.texts]));
  const files = filesInMemory(
    texts,
    sites.flatMap((site) => site.files),
  );
  return sites[0].sample.format === "nginx"
    ? {
        format: "nginx",
        program: servers.nginx,
        path: "/etc/nginx/all.conf",
        text: [...texts.values()].join(""),
        files,
      }
    : {
        format: "apache",
        program: servers.apache,
        path: "/etc/apache2/all.conf",
        text: sites.map(virtualHost).join(""),
        files,
      };
}

const interpret = (configuration: Configuration, site: RandomSite, request: Probe) =>
  evaluate(configuration, request, diskOf(site.files), standInsFor(request));

/** The status and the kind of content. */
const outline = (brief: string): string => /^\d+(?: [a-z]+)?/.exec(brief)[0];

/** Which parts of two answers in brief differ: the status, the kind of content, the query, the headers or the rest. */
function changeOf(expected: string, actual: string): string {
  if (outline(expected) !== outline(actual)) return `${outline(expected)} -> ${outline(actual)}`;
  const parts = { headers: /\[.*/, query: /\?\S*/, "the rest": /.*/ };
  const [part] = Object.entries(parts).find(([, where]) => where.exec(expected)?.[0] !== where.exec(actual)?.[0]) ?? [
    "details",
  ];
  return `${outline(expected).replace(/\d+(?= upstream)/, "the")}, in ${part}`;
}

function faultIn({ site, normalized, isSilent }: Converted, row: Row, { caddies }: Servers): Fault[] {
  const failed = row.caddies.find(({ judgement }) => ["different", "leak"].includes(judgement.verdict));
  if (caddies.length > 0 && !failed) return [];
  const source = briefOfObservation(row.source);
  const [read, passed] = [site.configuration, normalized].map((one) =>
    briefOfOutcome(interpret(one, site, row.probe), row.probe),
  );
  if (!failed && read === source) return [];
  const stage = read !== source ? "reader" : passed !== read ? "passes" : "Caddyfile";
  const wrong = stage === "reader" ? read : stage === "passes" ? passed : briefOfObservation(failed.observation);
  const details = [
    `source:      ${source}`,
    `interpreter: ${read}${passed === read ? "" : `; after the passes: ${passed}`}`,
    ...row.caddies.map(
      (one, at) => `Caddy ${caddies[at].version}: ${briefOfObservation(one.observation)} (${one.judgement.verdict})`,
    ),
    ...(failed?.judgement.mismatches ?? []).flatMap(({ aspect, source: was, caddy }) =>
      ["status", "content", "location"].includes(aspect) ? [] : [`${aspect}: ${was} -> ${caddy}`],
    ),
  ];
  const kind = `${site.sample.format}, ${stage}: ${changeOf(source, wrong)}`;
  const known = failed && byDesign(row, failed, interpret(site.configuration, site, row.probe));
  const isLeak = failed?.judgement.verdict === "leak";
  return [{ site, request: row.probe, stage, kind, isLeak, isSilent, byDesign: isLeak ? undefined : known, details }];
}

function failure(site: RandomSite, stage: Fault["stage"], what: string, detail: string): Fault {
  const kind = `${site.sample.format}, ${stage}: ${what}`;
  return { site, stage, kind, isLeak: false, isSilent: true, details: [detail] };
}

/** Finds by halving the sites whose Caddyfile this Caddy refuses. */
function unloadable(all: Converted[], program: Program, at: number): Fault[] {
  const cwd = scratch({ Caddyfile: all.map(({ bodies }) => bodies[at]).join("\n") });
  const env = { HOME: cwd };
  const { status, stderr } = spawnSync(program.path, ["validate", "--config", "Caddyfile"], {
    cwd,
    env,
    encoding: "utf8",
  });
  if (status === 0) return [];
  if (all.length === 1) {
    const words = /ERROR: .{0,160}|.{0,240}$/s.exec(stderr.slice(Math.max(stderr.indexOf("ERROR: "), 0)).trim())[0];
    return [failure(all[0].site, "Caddyfile", "it does not load", `${program.version}: ${words}`)];
  }
  return [all.slice(0, all.length >> 1), all.slice(all.length >> 1)].flatMap((half) => unloadable(half, program, at));
}

export interface Comparison {
  faults: Fault[];
  requests: number;
  /** Sites whose conversion gave a warning or an error. */
  warned: RandomSite[];
  /** Sites that the source server itself refuses to load. */
  invalid: RandomSite[];
}

async function runTogether(all: Converted[], servers: Servers, result: Comparison): Promise<void> {
  if (all.length === 0) return;
  const sites = all.map(({ site }) => site);
  const byOrigin = new Map(all.map((one) => [`http://${one.site.host}`, one]));
  try {
    const { rows } = await runTrial({
      source: sourceOf(sites, servers),
      caddies: servers.caddies.map((program, at) => ({
        program,
        caddyfile: all.map(({ bodies }) => bodies[at]).join("\n"),
      })),
      rounds: [{ files: sites.flatMap(({ files }) => files), probes: sites.flatMap(({ requests }) => requests) }],
      configuration: { sites: sites.flatMap(({ configuration }) => configuration.sites), todos: [], isFragment: false },
    });
    result.requests += rows.length;
    result.faults.push(...rows.flatMap((row) => faultIn(byOrigin.get(row.probe.origin), row, servers)));
  } catch (error) {
    if (!(error instanceof StartError)) throw error;
    if (error.server === "caddy") {
      const faults = servers.caddies.flatMap((program, at) => unloadable(all, program, at));
      if (faults.length === 0) throw error;
      result.faults.push(...faults);
      await runTogether(
        all.filter(({ site }) => !faults.some((fault) => fault.site === site)),
        servers,
        result,
      );
    } else if (all.length > 1) {
      await runTogether(all.slice(0, all.length >> 1), servers, result);
      await runTogether(all.slice(all.length >> 1), servers, result);
    } else result.invalid.push(sites[0]);
  }
}

/** Runs sites of one format as virtual hosts of the real source server and of each Caddy. */
export async function compare(sites: RandomSite[], servers: Servers): Promise<Comparison> {
  const result: Comparison = { faults: [], requests: 0, warned: [], invalid: [] };
  const converted = sites.flatMap((site) => {
    try {
      return [inTime(() => convertSite(site, servers))];
    } catch (error) {
      result.faults.push(failure(site, "passes", `it throws "${error.message}"`, error.stack));
      return [];
    }
  });
  result.warned = converted.flatMap(({ site, isSilent }) => (isSilent ? [] : [site]));
  await runTogether(converted, servers, result);
  return result;
}
