// Every case on the real servers. CASES=word,word picks cases by name, and RELEASES=between other Caddys.
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { runCommand } from "../../src/verify/programs";
import type { Caddyfile } from "../../src/verify/types";
import { convertCase, readCorpus, type Case } from "../support/corpus";
import { scratch } from "../support/scratch";
import { installed, needs } from "./installed";
import { differencesIn, serverOf, sideBySide, tryCase } from "./trials";

interface Converted extends Caddyfile {
  /** The conversion warns that this Caddy lacks something. Then its answers may differ, but must not leak. */
  isTooOld: boolean;
}

async function checkFormat({ program, caddyfile }: Caddyfile): Promise<void> {
  const file = `${scratch({ Caddyfile: caddyfile })}/Caddyfile`;
  assert.ok((await runCommand(program.path, ["fmt", "--overwrite", file])).succeeded);
  assert.fixture(caddyfile, fs.readFileSync(file, "utf8"), `caddy ${program.version} fmt changes it`);
}

/** To run is to be valid: `caddy validate` does the same but for listening. */
async function checkAnswers(one: Case, caddies: Converted[]): Promise<void> {
  const { rows, caddyLogs } = await tryCase(one, caddies);
  assert.not.match(caddyLogs.get(caddies.at(-1).program), /deprecat/i);
  const differences = differencesIn(rows, caddies, (index) => caddies[index].isTooOld);
  assert.ok(differences.length === 0, `${differences.length} answers differ\n${differences.slice(0, 6).join("\n")}`);
  assert.ok(
    rows.some(({ source }) => source.status > 0 && source.status < 500),
    "the source server answers no request",
  );
}

function convertForEachCaddy(one: Case): Converted[] {
  return installed.caddies.map((program) => {
    const { caddyfile, diagnostics } = convertCase(one, program.version);
    return { program, caddyfile, isTooOld: diagnostics.some(({ code }) => code === "needs-newer-caddy") };
  });
}

const add = sideBySide(test);

for (const one of readCorpus()) {
  const server = serverOf(one);
  add(
    needs(test, server, "php-fpm", "caddy"),
    `${one.name} is valid, formatted and answers as ${server} does`,
    async () => {
      const caddies = convertForEachCaddy(one);
      for (const caddy of caddies) await checkFormat(caddy);
      await checkAnswers(one, caddies);
    },
  );
}

test.run();
