// UPDATE_SNAPSHOTS=1 writes the expected Caddyfiles anew. CASES=word,word picks cases by name.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { NEWEST_CADDY } from "../src/caddy/versions";
import { convertCase, CORPUS, readCorpus, SNAPSHOTS } from "./support/corpus";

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

test("no case is longer than its bound in sizes.json", () => {
  const bounds = JSON.parse(fs.readFileSync(path.join(CORPUS, "sizes.json"), "utf8"));
  for (const { name, folder } of cases) {
    const lines = fs.readFileSync(path.join(folder, "Caddyfile"), "utf8").match(/^\s*[^\s#]/gm)?.length ?? 0;
    assert.ok(lines <= bounds[name], `${name} has ${lines} lines, and its bound is ${bounds[name]}.`);
  }
});

test("no conversion changes the output of a later one", () => {
  const convertAll = (list) => new Map(list.map((one) => [one.name, convertCase(one, NEWEST_CADDY)]));
  const [forwards, backwards] = [cases, cases.toReversed()].map(convertAll);
  for (const { name } of cases) assert.equal(backwards.get(name), forwards.get(name), name);
});

test.run();
