import { test } from "uvu";
import * as assert from "uvu/assert";
import { diskOf, evaluate } from "../../src/ir/evaluate";
import { normalize } from "../../src/passes";
import { briefOfOutcome } from "../random/answers";
import { samplesOf } from "../random/campaign";
import { shrink } from "../random/shrink";
import { describe, narrowedTo, siteOf } from "../random/site";

const SEED = Number(process.env.SEED ?? 1);
const RUNS = Number(process.env.RUNS ?? 40);

/** The first request that the passes change the answer to. A pass that warns may change it. */
function difference(site) {
  const reported = site.reporter.diagnostics.length;
  const normalized = normalize(site.configuration, site.reporter);
  if (site.reporter.diagnostics.length > reported && site.reporter.diagnostics.some((one) => one.severity !== "note"))
    return undefined;
  const disk = diskOf(site.files);
  for (const request of site.requests) {
    const [before, after] = [site.configuration, normalized].map((one) =>
      briefOfOutcome(evaluate(one, request, disk), request),
    );
    if (before !== after) return { request, before, after };
  }
  return undefined;
}

for (const format of ["htaccess", "nginx"] as const) {
  test(`the passes change no answer of random ${format} configurations`, async () => {
    for (const sample of samplesOf(format, SEED, RUNS)) {
      const site = siteOf(sample, "site", 30);
      const found = difference(site);
      if (!found) continue;
      const differs = (one) => difference(siteOf(one, "site", 0));
      const smallest = await shrink(narrowedTo(site, found.request), async (samples) =>
        samples.map((one) => Boolean(differs(one))),
      );
      const { before, after } = differs(smallest) ?? found;
      assert.is(after, before, describe(smallest));
    }
  });
}

test.run();
