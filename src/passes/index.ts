import type { Reporter } from "../diagnostics/reporter";
import { afterRefusal, startOf } from "../analysis/start";
import type { Configuration, Site } from "../ir/site";
import type { Step } from "../ir/steps";
import { countSteps, someStep } from "../ir/walk";
import { dropIdleSettings, hoistSettings } from "./hoist";
import { mergeBranches } from "./merge";
import { resolveRestarts } from "./restarts";
import { dropTakenAddresses, leaveUpgradesToCaddy, mergeEqualSites } from "./sites";
import { expandTables } from "./tables";
import { dropUnused } from "./unused";

const onSteps = (site: Site, pass: (steps: Step[]) => Step[]): Site => ({
  ...site,
  steps: pass(site.steps),
  errorSteps: pass(site.errorSteps),
});

/** Nobody reads a larger site from top to bottom, and merging would take a third of its time. */
const MOST_STEPS_TO_MERGE = 8_000;

function simplify(resolved: Site, isFragment: boolean): Site {
  const site = onSteps(resolved, (steps) => hoistSettings(dropIdleSettings(steps)));
  if (countSteps(site.steps) > MOST_STEPS_TO_MERGE) return site;
  const start = startOf(resolved, isFragment);
  return dropUnused({
    ...site,
    steps: mergeBranches(site.steps, start).steps,
    errorSteps: mergeBranches(site.errorSteps, afterRefusal(site, start)).steps,
  });
}

/** Merging branches lets more settings be hoisted, and that lets more branches merge. */
function isWorthSecondLook({ steps }: Site): boolean {
  const hasInnerSettings = steps.some(
    (step) =>
      step.kind === "choose" && someStep([step], (inner) => inner.kind === "header" || inner.kind === "limitBody"),
  );
  return hasInnerSettings && countSteps(steps) <= 400;
}

/** The same behaviour with no call, leave or restart, and with nothing in it that cannot happen or has no effect. */
export function normalize(configuration: Configuration, reporter: Reporter): Configuration {
  const { isFragment } = configuration;
  let sites = dropTakenAddresses(configuration.sites, reporter);
  sites = sites.map((site) =>
    dropUnused(onSteps(resolveRestarts(site, startOf(site, isFragment), reporter), expandTables)),
  );
  if (!isFragment) sites = leaveUpgradesToCaddy(sites, reporter);
  sites = sites.map((site) => simplify(site, isFragment));
  sites = sites.map((site) => (isWorthSecondLook(site) ? simplify(site, isFragment) : site));
  return { ...configuration, sites: mergeEqualSites(sites) };
}
