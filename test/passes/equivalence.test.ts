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

/** The first request that the passes change the answer to. Where they cut a loop short, it may get 500. */
function difference(site) {
  const normalized = normalize(site.configuration, site.reporter);
  const isCut = site.reporter.diagnostics.some(({ code }) => code === "restarts-cut");
  // As docs/differences.md assumes.
  const disk = diskOf(site.files.filter((file) => !/\/\.(?:php|html?)$/.test(file)));
  for (const request of site.requests) {
    const [before, after] = [site.configuration, normalized].map((one) =>
      briefOfOutcome(evaluate(one, request, disk), request),
    );
    if (before !== after && !(isCut && after.startsWith("500"))) return { request, before, after };
  }
  return undefined;
}

for (const format of ["htaccess", "apache", "nginx"] as const) {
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
