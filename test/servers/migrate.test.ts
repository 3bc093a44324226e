// The whole corpus as one folder to migrate: many sites, with clashes and snippets, in one Caddy.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { migrate } from "../../src/migrate";
import { runCommand } from "../../src/verify/programs";
import { CORPUS } from "../support/corpus";
import { scratch } from "../support/scratch";
import { installed, needs } from "./installed";

needs(test, "caddy")("each Caddy takes the migrated corpus as it is", async () => {
  const all = fs.readdirSync(CORPUS).filter((name) => fs.existsSync(path.join(CORPUS, name, "case.json")));
  // Caddy opens the authority for client certificates even to adapt a file, and the corpus holds none.
  const exclude = all.filter((name) => {
    const file = path.join(CORPUS, name, "site.conf");
    return fs.existsSync(file) && /ssl_?verify_?client/i.test(fs.readFileSync(file, "utf8"));
  });
  const cases = all.filter((name) => !exclude.includes(name));
  for (const caddy of installed.caddies) {
    const out = scratch();
    const { sites } = await migrate(CORPUS, { out, exclude, caddy: caddy.version });
    assert.equal([...new Set(sites.map(({ source }) => source.split("/")[0]))].sort(), cases.sort());
    assert.equal(
      sites.filter(({ format, imported, state }) => state === "failed" || (format === "htaccess" && !imported)),
      [],
    );

    const caddyfile = path.join(out, "Caddyfile");
    const { succeeded, stderr } = await runCommand(caddy.path, ["adapt", "--config", caddyfile]);
    assert.ok(succeeded, stderr);
    assert.not.match(stderr, "not formatted");
  }
});

test.run();
