import { diskOf, evaluate, type Outcome } from "../ir/evaluate";
import { originsOfSite } from "../ir/evaluate/sites";
import type { Configuration, Site } from "../ir/site";
import { dirname, join } from "../syntax/paths";
import { isRefusedByRule, withFilesToLeak, withoutInventedFolders } from "./extra-rounds";
import { withStandInPassword } from "./follow-ups";
import { readRequestList } from "./request-list";
import { planRequests } from "./requests";
import { standInsFor } from "./requests/plan";
import { plainRequest } from "./requests/seeds";
import { foldersServedBy, sampleOf } from "./sample";
import type { Round, Trial } from "./trial";
import type { Probe, SourceServer } from "./types";

type Input = Omit<SourceServer, "program">;

/** A site's main name, in the scheme that is the likelier to get content than a redirect. */
function mainOrigin(site: Site): string[] {
  const origins = originsOfSite(site);
  return origins.length > 0 ? [origins.find((origin) => origin.startsWith("https:")) ?? origins[0]] : [];
}

/** Where a production folder is on this disk. */
function realFolder(folder: string, { format, path, text, root }: Input): string {
  if (format !== "htaccess" || root === undefined || join(folder) !== join(root)) return folder;
  return text === undefined ? path : dirname(path);
}

const toTarget = (path: string): string => path.split("/").map(encodeURIComponent).join("/");

/** Stand-ins for some of the real files, and a request for each. */
function realFilesOf({ sites }: Configuration, input: Input): Round {
  const samples = new Map<string, string[]>();
  const probes = sites.flatMap((site) =>
    foldersServedBy(site).flatMap(({ folder, prefix }) => {
      const sample = samples.get(folder) ?? sampleOf(input.files, realFolder(folder, input));
      samples.set(folder, sample);
      const targets = sample.flatMap((path) => (/.\/$/.test(path) ? [path, path.slice(0, -1)] : [path]));
      const probeFor = (origin: string, path: string): Probe => ({
        ...plainRequest(origin, toTarget(prefix + path)),
        // Apache refuses these before its rules run. All that matters is that Caddy does not send them.
        guardOnly: path.includes("/.ht") || undefined,
      });
      return mainOrigin(site).flatMap((origin) => targets.map((path) => probeFor(origin, path)));
    }),
  );
  return { files: [...samples].flatMap(([folder, sample]) => sample.map((path) => folder + path)), probes };
}

/** What to ask: the requests made from the rules, those for real files, and the user's own. */
export function planRounds(configuration: Configuration, input: Input, requestList = ""): Round[] {
  const { sites } = configuration;
  const real = realFilesOf(configuration, input);
  const listed = readRequestList(requestList, [...new Set(sites.flatMap(mainOrigin))]);
  const anonymous = sites.flatMap((site) =>
    (site.tls?.clients ? mainOrigin(site) : []).map((origin): Probe => ({
      ...plainRequest(origin, "/"),
      withoutCertificate: true,
    })),
  );
  const plan = planRequests(configuration, { files: real.files });
  const [main, ...others] = [plan, ...plan.variations].flatMap(({ files, requests }) =>
    withoutInventedFolders(configuration, { files, probes: requests.map(withStandInPassword) }, real.files),
  );
  return [
    { files: main.files, probes: [...main.probes, ...anonymous, ...real.probes, ...listed] },
    ...others,
    ...withFilesToLeak(configuration, main),
  ];
}

export interface PlannedTrial extends Omit<Trial, "caddies"> {
  /** What the source's rules do with a request. */
  predict(probe: Probe, round: number): Outcome;
}

export function plannedTrial(configuration: Configuration, source: SourceServer, requestList?: string): PlannedTrial {
  const rounds = planRounds(configuration, source, requestList);
  const disks = rounds.map(({ files }) => diskOf(files));
  const predict = (probe: Probe, round: number): Outcome =>
    evaluate(configuration, probe, disks[round], standInsFor(probe));
  return { source, rounds, predict, isRefusedByRule: (probe, round) => isRefusedByRule(predict(probe, round)) };
}
