// UPDATE_SNAPSHOTS=1 writes the expected Caddyfiles anew. CASES=word,word picks cases by name.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convertCase, readCorpus, SNAPSHOTS } from "./support/corpus";

const cases = readCorpus();

test("there are cases to run", () => assert.ok(cases.length > 0));

for (const one of cases) {
  for (const [version, name] of SNAPSHOTS) {
    test(`${one.name} converts to its ${name}`, () => {
      const file = path.join(one.folder, name);
      const { caddyfile } = convertCase(one, version);
      if (process.env.UPDATE_SNAPSHOTS) fs.writeFileSync(file, caddyfile);
      assert.ok(fs.existsSync(file), `${name} is missing. UPDATE_SNAPSHOTS=1 writes it.`);
      assert.fixture(caddyfile, fs.readFileSync(file, "utf8"));
    });
  }
}

test.run();
