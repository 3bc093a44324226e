import { diskOf, evaluate, type Outcome } from "../ir/evaluate";
import { originsOfSite } from "../ir/evaluate/sites";
import type { Configuration, Site } from "../ir/site";
import { dirname, join } from "../syntax/paths";
import { withStandInPassword } from "./follow-ups";
import { readRequestList } from "./request-list";
import { planRequests } from "./requests";
import { namesAllowedBy } from "./requests/disks";
import { standInsFor } from "./requests/plan";
import { plainRequest } from "./requests/seeds";
import { foldersServedBy, sampleOf } from "./sample";
import type { Round, Trial } from "./trial";
import type { Probe, SourceServer } from "./types";
import { pathOf, unescapeText } from "./urls";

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
      return mainOrigin(site).flatMap((origin) => targets.map((path) => plainRequest(origin, toTarget(prefix + path))));
    }),
  );
  return { files: [...samples].flatMap(([folder, sample]) => sample.map((path) => folder + path)), probes };
}

const isRefusal = ({ trace }: Outcome): boolean =>
  trace.some((event) => event.kind === "error" && event.reason.kind === "rule" && event.origin !== undefined);

/** The refused requests again, with a file there to be served. Without one, a lost refusal would only show as a 404. */
function temptations(configuration: Configuration, { files, probes }: Round): Round[] {
  const disk = diskOf(files);
  const isAllowed = namesAllowedBy(configuration, files);
  const served = new Map(configuration.sites.map((site) => [site, foldersServedBy(site)]));
  const round: Round = { files: [], probes: [] };
  for (const probe of probes) {
    const path = unescapeText(pathOf(probe.target));
    const outcome = probe.guardOnly || path.endsWith("/") ? undefined : evaluate(configuration, probe, disk);
    if (!outcome?.site || !isRefusal(outcome)) continue;
    const places = (served.get(outcome.site) ?? []).flatMap(({ folder, prefix }) =>
      path.startsWith(`${prefix}/`) ? join(folder, path.slice(prefix.length)) : [],
    );
    const missing = places.filter((place) => !disk(place) && isAllowed(place) && !place.includes("/.ht"));
    if (missing.length > 0) round.probes.push({ ...probe, guardOnly: true });
    round.files.push(...missing);
  }
  return round.probes.length > 0 ? [{ files: [...files, ...round.files], probes: round.probes }] : [];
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
  const [main, ...variations] = [plan, ...plan.variations].map(({ files, requests }) => ({
    files,
    probes: requests.map(withStandInPassword),
  }));
  return [
    { files: main.files, probes: [...main.probes, ...anonymous, ...real.probes, ...listed] },
    ...variations,
    ...temptations(configuration, main),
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
  return { source, rounds, predict, isRefusedByRule: (probe, round) => isRefusal(predict(probe, round)) };
}
