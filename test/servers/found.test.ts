// Random sites on which Caddy once answered otherwise, each with the request that showed it. `npm run fuzz -- --save` writes such samples.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compareSamples, isUnexplained, report } from "../random/campaign";
import { installed, needs } from "./installed";

const lines = fs.readFileSync(path.join(__dirname, "../random/found.jsonl"), "utf8").trim().split("\n");
const samples = lines.map((line) => JSON.parse(line));

for (const [format, server] of [
  ["htaccess", "apache"],
  ["apache", "apache"],
  ["nginx", "nginx"],
] as const) {
  needs(
    test,
    server,
    "caddy",
  )(`the ${format} sites that once differed answer as ${server} does`, async () => {
    const own = samples.filter((sample) => sample.format === format);
    const { faults, requests, invalid } = await compareSamples(own, installed, 0);
    assert.is(faults.filter(isUnexplained).map(report).join("\n"), "");
    assert.equal(invalid, []);
    assert.ok(requests >= own.length);
  });
}

test.run();
