import { originsOfSite, rootsOf } from "../../ir/evaluate/sites";
import type { Configuration } from "../../ir/site";
import { addCompressedCopies, addEdges, addFileBeforeSlash, addFileInFolder, addPassengers } from "./details";
import { GrowingDisk, namesAllowedBy } from "./disks";
import { Explorer } from "./explore";
import { furnished } from "./furnish";
import { Guards } from "./guards";
import { turnsOnCase } from "./habits";
import { cpuMilliseconds, Plan, type PlannedRequest, type Rehearsal } from "./plan";
import { samplesOf, seedsOf } from "./seeds";

export { reachedRules, rulesOf, type Coverage } from "./coverage";
export type { PlannedRequest } from "./plan";

export interface PlanOptions {
  /** What is on the disk anyhow, as absolute paths. */
  files?: string[];
  /** The origins to start from. By default, one for each address of each site. */
  origins?: string[];
  /** The most requests to make. */
  limit?: number;
  /** How much processor time to spend on looking for them. */
  milliseconds?: number;
}

/** Requests, and the absolute paths that must exist while they are asked. A name that ends in a slash is a folder. */
export interface PlannedRound {
  requests: PlannedRequest[];
  files: string[];
}

export interface RequestPlan extends PlannedRound {
  /** Further rounds, for files that matter both when present and when absent, such as a maintenance flag. */
  variations: PlannedRound[];
}

/** The search may take this much for so many sites, and more in proportion for more. */
const [REQUESTS, MILLISECONDS, SITES] = [2000, 10_000, 5];

function roundOn(plan: Plan, disk: GrowingDisk, guardOnly: Set<PlannedRequest>): PlannedRound {
  const requests = plan.kept.flatMap((attempt) => (attempt.disk === disk ? [attempt.request] : []));
  return {
    requests: requests.map((request) => (guardOnly.has(request) ? { ...request, guardOnly: true } : request)),
    files: disk.files,
  };
}

/** Makes requests that take each rule of the configuration both ways. The most telling ones come first. */
export function planRequests(configuration: Configuration, options: PlanOptions = {}): RequestPlan {
  const disk = new GrowingDisk(namesAllowedBy(configuration, options.files ?? []));
  const share = Math.max(1, configuration.sites.length / SITES);
  const deadline = cpuMilliseconds() + (options.milliseconds ?? MILLISECONDS * share);
  const plan = new Plan(configuration, disk, options.limit ?? REQUESTS * share, deadline);
  const each = (attempts: Plan["kept"], visit: (rehearsal: Rehearsal) => void): void => {
    for (const attempt of [...attempts]) if (!plan.isFull) visit(plan.try(attempt));
  };
  for (const file of options.files ?? []) disk.add(file);
  for (const root of configuration.sites.flatMap(rootsOf)) disk.add(`${root}/`);

  const explorer = new Explorer(plan);
  const seeds = seedsOf(options.origins ?? configuration.sites.flatMap((site) => originsOfSite(site)));
  each(
    seeds.map((request) => ({ request, disk })),
    (rehearsal) => explorer.add(rehearsal),
  );
  explorer.run();

  for (const add of [addPassengers, addFileInFolder, addFileBeforeSlash, addCompressedCopies])
    each(explorer.found, (rehearsal) => add(plan, rehearsal));
  each(explorer.found, (rehearsal) => {
    const { site } = rehearsal.outcome;
    const samples = site && plan.isFirst(`samples ${plan.idOf(site)}`) ? samplesOf(site, rehearsal.request.origin) : [];
    for (const request of samples) plan.keep(furnished(plan, plan.try({ request, disk })));
    addEdges(plan, rehearsal);
  });

  const guards = new Guards(plan);
  const guardOnly = new Set<PlannedRequest>();
  each(plan.kept, (rehearsal) => {
    guards.note(rehearsal);
    if (turnsOnCase(rehearsal)) guardOnly.add(rehearsal.request);
  });
  guards.finish();

  const variations = plan.variations.map((variation) => roundOn(plan, variation, guardOnly));
  return { ...roundOn(plan, disk, guardOnly), variations: variations.filter(({ requests }) => requests.length > 0) };
}
