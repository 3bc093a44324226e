import { ConversionError, diagnose, type Reporter } from "../diagnostics/reporter";
import { join } from "../ir/analysis/join";
import type { Knowledge } from "../ir/analysis/knowledge";
import type { Site } from "../ir/site";
import type { Origin } from "../ir/values";
import { countSteps } from "../ir/walk";
import { languages } from "../regex";
import { CUT_AFTER, Inliner, TooMuchToInline } from "./inline";
import { inStages } from "./stages";

/** Unrolling may give this many times the site's own steps, and this many more, before stages are the shorter form. */
const UNROLLED = { times: 6, more: 1_500 };
/** Stages with more branches than this are no longer something that a person could maintain. */
const READABLE_STAGES = 120;
/** No site grows past this many branches. */
const MOST_BRANCHES = 400_000;

function inlineSite(site: Site, start: Knowledge, budget: number, onCut?: (origin: Origin | undefined) => void): Site {
  languages.renewAllowance();
  let atErrors: Knowledge | undefined;
  const inliner = new Inliner(
    site.routines,
    budget,
    ({ variables }) => {
      if (site.errorSteps.length === 0 || variables === atErrors?.variables) return;
      atErrors = join(start, [atErrors, start.with({ variables })]);
    },
    onCut,
  );
  const steps = inliner.inline(site.steps, start);
  return { ...site, steps, errorSteps: inliner.inline(site.errorSteps, atErrors ?? start), routines: new Map() };
}

/** The site with no call, leave or restart left, since Caddy goes through its routes once. */
export function resolveRestarts(site: Site, start: Knowledge, reporter: Reporter): Site {
  const size = [site.steps, site.errorSteps, ...site.routines.values()].reduce(
    (sum, steps) => sum + countSteps(steps),
    0,
  );
  const budget = Math.min(size * UNROLLED.times + UNROLLED.more, MOST_BRANCHES);
  const attempts = [
    (): Site => inlineSite(site, start, budget),
    (): Site => inlineSite(inStages(site), start, READABLE_STAGES),
    (): Site => {
      const cuts = new Set<Origin>();
      const cut = inlineSite(site, start, budget, (origin) => cuts.add(origin ?? site.origin));
      reporter.report("restarts-cut", [...cuts][0] ?? site.origin, { count: CUT_AFTER });
      return cut;
    },
    (): Site => inlineSite(inStages(site), start, MOST_BRANCHES),
  ];
  for (const attempt of attempts) {
    try {
      return attempt();
    } catch (error) {
      if (!(error instanceof TooMuchToInline)) throw error;
    }
  }
  const details = { what: "The number of rules once restarts are unrolled", limit: MOST_BRANCHES.toLocaleString("en") };
  throw new ConversionError([diagnose("limit-exceeded", site.origin, details)]);
}
