import { spawnSync } from "node:child_process";
import vm from "node:vm";
import { convert, optimise } from "../../src/convert";
import { Reporter } from "../../src/diagnostics/reporter";
import { diskOf, evaluate } from "../../src/ir/evaluate";
import type { Configuration } from "../../src/ir/site";
import { StartError } from "../../src/verify/process";
import type { Program } from "../../src/verify/programs";
import { standInsFor } from "../../src/verify/requests/plan";
import { runTrial, type Row } from "../../src/verify/trial";
import type { Probe, SourceServer } from "../../src/verify/types";
import { scratch } from "../support/scratch";
import { briefOfObservation, briefOfOutcome } from "./answers";
import { filesInMemory, type RandomSite } from "./site";

const CONVERSION_MILLISECONDS = 15_000;

/** With no Caddy, the source server is compared with the interpreter alone. */
export interface Servers {
  apache: Program;
  nginx: Program;
  caddies: Program[];
  /** Converts as `--exact` does. */
  exact?: boolean;
}

export interface Fault {
  site: RandomSite;
  request?: Probe;
  /** The first stage whose answer is no longer the source server's. */
  stage: "reader" | "passes" | "relax" | "generator";
  /** Faults with the same kind are likely to have the same cause. */
  kind: string;
  isLeak: boolean;
  /** The conversion gave no warning and no error. */
  isSilent: boolean;
  details: string[];
}

interface Converted {
  site: RandomSite;
  /** For each Caddy, the global options and the rest. */
  caddyfiles: { head: string; body: string }[];
  warnings: string[];
  /** After the passes, and after the shortcuts too. Made when the first fault needs them. */
  optimised?: Configuration[];
}

/** Sites that run in one Caddy must not have snippets of the same name. */
function forSharing(caddyfile: string, { host }: RandomSite): Converted["caddyfiles"][number] {
  const [, head = "", body] = /^(\{\n.*?\n\}\n)?(.*)$/s.exec(caddyfile);
  return { head, body: body.replace(/^(?:&?\(|\t*(?:import|invoke) )/gm, `$&${host}-`) };
}

function convertSite(site: RandomSite, { caddies, exact }: Servers): Converted {
  const { text, options } = site.input;
  const conversions = caddies.map(({ version }) => convert(text, { ...options, caddy: version, exact }));
  const diagnostics = [site.reporter, ...conversions].flatMap((one) => one.diagnostics);
  return {
    site,
    caddyfiles: conversions.map(({ caddyfile }) => forSharing(caddyfile, site)),
    warnings: [...new Set(diagnostics.flatMap(({ severity, code }) => (severity === "note" ? [] : code)))],
  };
}

const together = (all: Converted[], at: number): string =>
  [all[0].caddyfiles[at].head, ...all.map(({ caddyfiles }) => caddyfiles[at].body)].join("\n");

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

/** The input is one site of a server, so the names that it does not have belong to another. */
const otherNames = ({ sample, port }: RandomSite): string =>
  sample.format === "nginx" && port !== 80 ? `server { listen ${port} default_server; return 444; }\n` : "";

/** One configuration that serves all the sites. */
function sourceOf(sites: RandomSite[], servers: Servers): SourceServer {
  const texts = new Map(sites.flatMap((site) => [...site.texts]));
  const files = filesInMemory(
    texts,
    sites.flatMap((site) => site.files),
  );
  const { format } = sites[0].sample;
  const text = sites
    .map((site) => (format === "htaccess" ? virtualHost(site) : otherNames(site) + site.input.text))
    .join("");
  return format === "nginx"
    ? { format, program: servers.nginx, path: "/etc/nginx/all.conf", text, files }
    : { format: "apache", program: servers.apache, path: "/etc/apache2/all.conf", text, files };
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

/** What Apache refuses by itself is not compared. */
const isSafeguard = ({ probe, source: { status } }: Row): boolean =>
  (status === 404 ? /^[^?]*%2f/i : /^[^?]*%(?:20|3f)/i).test(probe.target) && [403, 404].includes(status);

function faultIn(converted: Converted, row: Row, { caddies, exact }: Servers): Fault[] {
  const { site, warnings } = converted;
  const having = (verdict: string) => row.caddies.find(({ judgement }) => judgement.verdict === verdict);
  const failed = having("leak") ?? having("different");
  if (caddies.length > 0 ? !failed : site.sample.format !== "nginx" && isSafeguard(row)) return [];
  const briefOf = (configuration: Configuration): string =>
    briefOfOutcome(interpret(configuration, site, row.probe), row.probe);
  const [source, read] = [briefOfObservation(row.source, row.probe), briefOf(site.configuration)];
  if (!failed && read === source) return [];
  converted.optimised ??=
    failed && [true, exact].map((one) => optimise(site.configuration, { exact: one }, new Reporter()));
  const [passed, relaxed] = converted.optimised?.map(briefOf) ?? [read, read];
  const stages = {
    reader: read,
    passes: passed,
    relax: relaxed,
    generator: failed && briefOfObservation(failed.observation, row.probe),
  };
  const [stage, wrong] = (Object.entries(stages).find(([, brief]) => brief !== source) ?? ["generator", source]) as [
    Fault["stage"],
    string,
  ];
  const details = [
    `source:      ${source}`,
    `interpreter: ${read}${passed === read ? "" : `; after the passes: ${passed}`}${relaxed === passed ? "" : `; relaxed: ${relaxed}`}`,
    ...row.caddies.map(
      (one, at) =>
        `Caddy ${caddies[at].version}: ${briefOfObservation(one.observation, row.probe)} (${one.judgement.verdict})`,
    ),
    ...(failed?.judgement.mismatches ?? []).flatMap(({ aspect, source: was, caddy }) =>
      ["status", "content", "location"].includes(aspect) ? [] : [`${aspect}: ${was} -> ${caddy}`],
    ),
  ];
  const kind = `${site.sample.format}, ${stage}: ${changeOf(source, wrong)}`;
  const isLeak = failed?.judgement.verdict === "leak";
  const said = warnings.length > 0 ? [`warnings: ${warnings.join(", ")}`] : [];
  return [
    { site, request: row.probe, stage, kind, isLeak, isSilent: said.length === 0, details: [...details, ...said] },
  ];
}

function failure(site: RandomSite, stage: Fault["stage"], what: string, detail: string): Fault {
  const kind = `${site.sample.format}, ${stage}: ${what}`;
  return { site, stage, kind, isLeak: false, isSilent: true, details: [detail] };
}

/** Finds by halving the sites whose Caddyfile this Caddy refuses. */
function unloadable(all: Converted[], program: Program, at: number): Fault[] {
  const cwd = scratch({ Caddyfile: together(all, at) });
  const env = { HOME: cwd };
  const { status, stderr } = spawnSync(program.path, ["validate", "--config", "Caddyfile"], {
    cwd,
    env,
    encoding: "utf8",
  });
  if (status === 0) return [];
  if (all.length === 1) {
    const words = /ERROR: .{0,160}|.{0,240}$/s.exec(stderr.slice(Math.max(stderr.indexOf("ERROR: "), 0)).trim())[0];
    return [failure(all[0].site, "generator", "it does not load", `${program.version}: ${words}`)];
  }
  return [all.slice(0, all.length >> 1), all.slice(all.length >> 1)].flatMap((half) => unloadable(half, program, at));
}

export interface Comparison {
  faults: Fault[];
  requests: number;
  /** The codes of the warnings and errors, for each site whose conversion gave some. */
  warned: Map<RandomSite, string[]>;
  /** Sites that the source server itself refuses to load. */
  invalid: RandomSite[];
}

async function runTogether(all: Converted[], servers: Servers, result: Comparison): Promise<void> {
  if (all.length === 0) return;
  const sites = all.map(({ site }) => site);
  const byHost = new Map(all.map((one) => [one.site.host, one]));
  const ownerOf = ({ probe }: Row): Converted => byHost.get(/\w+\.example(?=$|:)/.exec(probe.origin)[0]);
  try {
    const { rows } = await runTrial({
      source: sourceOf(sites, servers),
      caddies: servers.caddies.map((program, at) => ({
        program,
        caddyfile: together(all, at),
      })),
      rounds: [{ files: sites.flatMap(({ files }) => files), probes: sites.flatMap(({ requests }) => requests) }],
      configuration: { sites: sites.flatMap(({ configuration }) => configuration.sites), todos: [], isFragment: false },
    });
    result.requests += rows.length;
    result.faults.push(...rows.flatMap((row) => faultIn(ownerOf(row), row, servers)));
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
  const result: Comparison = { faults: [], requests: 0, warned: new Map(), invalid: [] };
  const converted = sites.flatMap((site) => {
    try {
      return [inTime(() => convertSite(site, servers))];
    } catch (error) {
      result.faults.push(failure(site, "passes", `it throws "${error.message}"`, error.stack));
      return [];
    }
  });
  for (const { site, warnings } of converted) if (warnings.length > 0) result.warned.set(site, warnings);
  const optionsOf = ({ caddyfiles }: Converted): string => caddyfiles.map(({ head }) => head).join();
  for (const options of new Set(converted.map(optionsOf))) {
    await runTogether(
      converted.filter((one) => optionsOf(one) === options),
      servers,
      result,
    );
  }
  return result;
}
