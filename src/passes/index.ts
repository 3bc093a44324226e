import type { AbstractState } from "../analysis/abstract-state";
import { crowdOf } from "../analysis/crowd";
import { fixturesOf } from "../analysis/fixtures";
import { Prover, type Tolerances } from "../analysis/prover";
import { flattened } from "../analysis/specialise";
import { afterRefusal, startOf } from "../analysis/start";
import type { Reporter } from "../diagnostics/reporter";
import { READABLE_SITE } from "../ir/budgets";
import type { Configuration, Site } from "../ir/site";
import type { Step } from "../ir/steps";
import { countSteps } from "../ir/walk";
import { dropIdleSettings, hoistSettings } from "./hoist";
import { resolveJumps, type Unrolling } from "./loops";
import { mergeBranches } from "./merge";
import { simplify } from "./simplify";
import { dropTakenAddresses, leaveUpgradesToCaddy, mergeEqualSites } from "./sites";
import { withStatusBesideAnswer } from "./statuses";
import { expandTables } from "./tables";
import { dropDeadCode } from "./dead-code";

/** What the passes may do beyond keeping every answer. */
export interface Leeway extends Pick<Unrolling, "stopsEarly"> {
  tolerances: Tolerances;
}

export { withByProducts } from "./by-products";

const EXACT: Leeway = { tolerances: new Map() };

function onBothLists(site: Site, start: AbstractState, pass: (steps: Step[], known: AbstractState) => Step[]): Site {
  return dropDeadCode({
    ...site,
    steps: pass(site.steps, start),
    errorSteps: site.errorSteps.length > 0 ? pass(site.errorSteps, afterRefusal(site, start)) : [],
  });
}

function shortened(
  resolved: Site,
  { isFragment, surveys }: Configuration,
  { tolerances }: Leeway,
  reporter: Reporter,
): Site {
  const start = startOf(resolved, isFragment);
  const isReadable = countSteps(resolved.steps) <= READABLE_SITE;
  const site = onBothLists(resolved, start, (steps, known) => {
    const hoisted = hoistSettings(dropIdleSettings(steps));
    return isReadable ? mergeBranches(hoisted, known).steps : withStatusBesideAnswer(hoisted, known);
  });
  if (!isReadable) return { ...site, steps: flattened(site.steps) };
  const prover = new Prover({ site, start, tolerances, surveys });
  const simple = onBothLists(site, start, (steps, known) =>
    withStatusBesideAnswer(simplify(steps, known, prover), known),
  );
  const short = [...tolerances.values()].reduce(
    (relaxed, one) => one.afterPasses?.(relaxed, prover) ?? relaxed,
    simple,
  );
  prover.reportAssumptions(reporter);
  return { ...short, steps: flattened(short.steps) };
}

/** The same behaviour with no call, leave or restart, and with nothing in it that cannot happen or has no effect. */
export function normalize(configuration: Configuration, reporter: Reporter, leeway = EXACT): Configuration {
  const { isFragment, surveys } = configuration;
  const resolved = dropTakenAddresses(configuration.sites, reporter).map((given) => {
    const site = { ...given, fixtures: fixturesOf(given, surveys), crowd: crowdOf(given) };
    const flat = resolveJumps(site, startOf(site, isFragment), { reporter, stopsEarly: leeway.stopsEarly });
    return dropDeadCode({ ...flat, steps: expandTables(flat.steps), errorSteps: expandTables(flat.errorSteps) });
  });
  const count = (sites: Site[]): number => sites.reduce((sum, { addresses }) => sum + addresses.length, 0);
  const kept = isFragment ? resolved : leaveUpgradesToCaddy(resolved, reporter);
  const sites = mergeEqualSites(kept).map((site) => shortened(site, configuration, leeway, reporter));
  return { ...configuration, sites: mergeEqualSites(sites), leavesUpgrades: count(kept) < count(resolved) };
}
