import { fixturesOf } from "../../analysis/fixtures";
import { textOf } from "../../ir/build";
import { diskOf, evaluate, type Outcome } from "../../ir/evaluate";
import { originsOfSite } from "../../ir/evaluate/sites";
import type { Configuration } from "../../ir/site";
import { rootsOf } from "../../ir/walk";
import { withStandInPassword } from "../follow-ups/answers";
import { readRequestList } from "../request-list";
import { planRequests } from "../requests";
import { standInsFor } from "../requests/plan";
import { plainRequest } from "../requests/seeds";
import type { Round, Trial } from "../trial";
import type { Probe, SourceInput, SourceServer } from "../types";
import { withFilesToLeak, withoutInventedFolders } from "./other-disks";
import { realFilesOf } from "./real-files";
import { mainOrigin } from "../served";

/** Requests that do not come from the source's rules. */
export interface Further {
  /** The user's own, as `readRequestList` reads them. */
  list?: string;
  /** Paths that a given Caddyfile has rules for, which the source may not have. */
  paths?: string[];
}

const MOST_FURTHER_PATHS = 500;
/** Each takes a TLS handshake of its own. */
const MOST_WITHOUT_CERTIFICATE = 200;

/** A certificate that is optional guards only some paths, so more than the home page is asked without one. */
function withoutCertificates({ sites }: Configuration, planned: Probe[]): Probe[] {
  return sites.flatMap((site) => {
    const [origin] = site.tls?.clients ? mainOrigin(site) : [];
    if (!origin) return [];
    const own = site.tls?.clients?.mode === "required" ? [] : planned.filter((probe) => probe.origin === origin);
    const probes = [plainRequest(origin, "/"), ...own.slice(0, MOST_WITHOUT_CERTIFICATE)];
    return probes.map((probe) => ({ ...probe, withoutCertificate: true }));
  });
}

/** A star in a server's name stands for any number of labels, and in Caddy's for one. */
function belowWildcards({ sites, isFragment }: Configuration): Probe[] {
  const starred = sites.map((site) => ({
    ...site,
    addresses: site.addresses.filter(({ host }) => host?.startsWith("*.")),
  }));
  const origins = isFragment ? [] : starred.flatMap((site) => originsOfSite(site));
  return origins.map((origin) => plainRequest(origin.replace("://", "://deeper."), "/"));
}

/** The input may be a part of a server, whose site for a name that nothing claims is not known. There only a leak counts. */
function guardingUnclaimed(configuration: Configuration, { files, probes }: Round): Round {
  const disk = diskOf(files);
  const isUnclaimed = (probe: Probe): boolean => {
    const { site, trace } = evaluate(configuration, probe, disk);
    const last = trace.at(-1);
    return !site || (last?.kind === "step" && last.step.kind === "abort" && !last.origin?.text.startsWith("return"));
  };
  return { files, probes: probes.map((probe) => (isUnclaimed(probe) ? { ...probe, guardOnly: true } : probe)) };
}

/** The pages and scripts that rules name. The translation takes them to exist, where no root shows otherwise. */
function namedFiles({ sites, surveys }: Configuration): string[] {
  return sites.flatMap((site) => {
    const roots = [site.steps, site.errorSteps, ...site.routines.values()].flatMap(rootsOf).map(textOf);
    const names = [...fixturesOf(site, surveys)].filter((name) => /^\/[^\0]*[^/]$/.test(name) && !name.includes("\0"));
    return new Set(roots).size === 1 && roots[0] ? names.map((name) => roots[0] + name) : [];
  });
}

/** What to ask: the requests made from the rules, those for real files, and the user's own. */
export function planRounds(configuration: Configuration, input: SourceInput, further: Further = {}): Round[] {
  const { sites } = configuration;
  const real = realFilesOf(configuration, input);
  const origins = [...new Set(sites.flatMap(mainOrigin))];
  const named = (further.paths ?? []).flatMap((path) => origins.map((origin) => plainRequest(origin, path)));
  const listed = [...named.slice(0, MOST_FURTHER_PATHS), ...readRequestList(further.list ?? "", origins)];
  const given = [...new Set([...real.files, ...namedFiles(configuration)])];
  const plan = planRequests(configuration, { files: given });
  const [main, ...others] = [plan, ...plan.variations].flatMap(({ files, requests }) =>
    withoutInventedFolders(configuration, { files, probes: requests.map(withStandInPassword) }, given),
  );
  const added = [...withoutCertificates(configuration, main.probes), ...real.probes, ...belowWildcards(configuration)];
  const [first, ...rest] = [{ files: main.files, probes: [...main.probes, ...added] }, ...others].map((round) =>
    guardingUnclaimed(configuration, round),
  );
  return [{ ...first, probes: [...first.probes, ...listed] }, ...rest, ...withFilesToLeak(configuration, main)];
}

export interface PlannedTrial extends Omit<Trial, "caddies"> {
  /** What the source's rules do with a request. */
  predict(probe: Probe, round: number): Outcome;
}

export function plannedTrial(configuration: Configuration, source: SourceServer, further?: Further): PlannedTrial {
  const rounds = planRounds(configuration, source, further);
  const disks = rounds.map(({ files }) => diskOf(files));
  const predict = (probe: Probe, round: number): Outcome =>
    evaluate(configuration, probe, disks[round], standInsFor(probe));
  return { source, rounds, configuration, predict };
}
