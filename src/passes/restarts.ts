import { ConversionError, diagnose, type Reporter } from "../diagnostics/reporter";
import { join } from "../analysis/join";
import type { Binding, Knowledge } from "../analysis/knowledge";
import { freshUnknown } from "../analysis/terms";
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

/** After this many different sets of variables, any of them may hold anything when an error comes. */
const MOST_JOINS = 40;

/** Gathers what the error steps can know of the variables. */
class VariablesAtErrors {
  private joined?: Knowledge;
  private readonly seen = new Set<Knowledge["variables"]>();

  constructor(private readonly start: Knowledge) {}

  add({ variables }: Knowledge): void {
    if (this.seen.has(variables) || this.seen.add(variables).size > MOST_JOINS) return;
    this.joined = join(this.start, [this.joined, this.start.with({ variables })]);
  }

  get knowledge(): Knowledge {
    if (this.seen.size <= MOST_JOINS) return this.joined ?? this.start;
    const variables = new Map<string, Binding>();
    for (const one of this.seen)
      for (const name of one.keys()) if (!variables.has(name)) variables.set(name, { term: [freshUnknown()] });
    return this.start.with({ variables });
  }
}

function inlineSite(site: Site, start: Knowledge, budget: number, cutsCycles: boolean, reporter: Reporter): Site {
  languages.renewAllowance();
  const atErrors = new VariablesAtErrors(start);
  const cuts = new Map<string, Origin>();
  const closed = new Set<Origin>();
  const inliner = new Inliner(site.routines, budget, cutsCycles, {
    onAnswer: (known) => site.errorSteps.length > 0 && atErrors.add(known),
    onCut: (origin = site.origin) => cuts.has(origin.file) || cuts.set(origin.file, origin),
    onGiveUp: (origin = site.origin) => closed.add(origin),
  });
  const steps = inliner.inline(site.steps, start);
  const errorSteps = inliner.inline(site.errorSteps, atErrors.knowledge);
  for (const origin of closed) {
    cuts.delete(origin.file);
    reporter.report("rules-too-tangled", origin);
  }
  for (const origin of cuts.values()) reporter.report("restarts-cut", origin, { count: CUT_AFTER });
  return { ...site, steps, errorSteps, routines: new Map() };
}

/** The site with no call, leave or restart left, since Caddy goes through its routes once. */
export function resolveRestarts(site: Site, start: Knowledge, reporter: Reporter): Site {
  const size = [site.steps, site.errorSteps, ...site.routines.values()].reduce(
    (sum, steps) => sum + countSteps(steps),
    0,
  );
  const budget = Math.min(size * UNROLLED.times + UNROLLED.more, MOST_BRANCHES);
  const attempts = [
    (): Site => inlineSite(site, start, budget, false, reporter),
    (): Site => inlineSite(inStages(site), start, READABLE_STAGES, false, reporter),
    (): Site => inlineSite(site, start, budget, true, reporter),
    (): Site => inlineSite(inStages(site), start, MOST_BRANCHES, false, reporter),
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
