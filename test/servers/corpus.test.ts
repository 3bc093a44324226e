// Every case on the real servers. CASES=word,word picks cases by name.
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { adapt } from "../../src/verify/caddy";
import { isolateConfig } from "../../src/verify/caddy/isolate";
import { Listeners } from "../../src/verify/listeners";
import { runCommand } from "../../src/verify/programs";
import { Sandbox } from "../../src/verify/sandbox";
import type { Caddyfile } from "../../src/verify/types";
import { convertCase, readCorpus, type Case } from "../support/corpus";
import { installed, needs } from "./installed";
import { differencesIn, serverOf, sideBySide, tryCase } from "./trials";

interface Converted extends Caddyfile {
  /** The conversion warns that this Caddy lacks something. Then its answers may differ, but must not leak. */
  isTooOld: boolean;
}

/** `caddy validate` opens logs and certificates, so it is given the configuration with stand-ins for those. */
async function checkWithCaddy(caddyfile: Caddyfile): Promise<void> {
  const { program } = caddyfile;
  const sandbox = new Sandbox([]);
  const ports = new Listeners();
  try {
    await sandbox.open();
    const { config, warnings } = await adapt(caddyfile, sandbox);
    const json = sandbox.scratch.write(
      "caddy.json",
      JSON.stringify(isolateConfig(config, ports, { sandbox, program })),
    );
    const validated = await runCommand(program.path, ["validate", "--config", json]);
    assert.ok(validated.succeeded, `caddy ${program.version} validate: ${validated.stderr}`);
    if (program === installed.caddies.at(-1)) assert.not.match(warnings + validated.stderr, /deprecat/i);

    const file = sandbox.scratch.write("Caddyfile", caddyfile.caddyfile);
    assert.ok((await runCommand(program.path, ["fmt", "--overwrite", file])).succeeded);
    assert.fixture(caddyfile.caddyfile, fs.readFileSync(file, "utf8"), `caddy ${program.version} fmt changes it`);
  } finally {
    ports.release();
    await sandbox.close();
  }
}

async function checkAnswers(one: Case, caddies: Converted[]): Promise<void> {
  const { rows } = await tryCase(one, caddies);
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
      for (const caddy of caddies) await checkWithCaddy(caddy);
      await checkAnswers(one, caddies);
    },
  );
}

test.run();
