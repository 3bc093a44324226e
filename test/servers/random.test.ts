import { test } from "uvu";
import * as assert from "uvu/assert";
import { compareSamples, isUnexplained, report, samplesOf } from "../random/campaign";
import { installed, needs } from "./installed";

const SEED = 1;
const COUNT = 15;

for (const [format, server] of [
  ["htaccess", "apache"],
  ["apache", "apache"],
  ["nginx", "nginx"],
] as const) {
  needs(
    test,
    server,
    "caddy",
  )(`random ${format} configurations have no silent difference`, async () => {
    const { faults, requests, invalid } = await compareSamples(samplesOf(format, SEED, COUNT), installed);
    assert.is(faults.filter(isUnexplained).map(report).join("\n"), "");
    assert.ok(invalid.length < COUNT / 2 && requests > COUNT);
  });
}

test.run();
