// Migrated trees on the real servers.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { migrate, MigrationError, type MigrationReport } from "../../src/migrate";
import { runCommand, type Program } from "../../src/verify/programs";
import { describeDifference, describeRequest } from "../../src/verify/render";
import type { Difference } from "../../src/verify/report";
import { project, server } from "../migrate/helpers";
import { debianApache, manySites, virtualHost } from "../migrate/trees";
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

const verifying = ({ path, version }: Program) => ({ verify: true, caddy: version, programs: { caddy: path } });

function assertAllAgree({ sites }: MigrationReport, count: number) {
  const described = (one: Difference) =>
    [describeRequest(one.request), ...describeDifference(one, ["old", "new"])].join("\n");
  const found = sites.flatMap(({ verification }) => verification!.failure ?? verification!.differences.map(described));
  assert.ok(found.length === 0, found.slice(0, 10).join("\n"));
  assert.is(sites.filter(({ verification }) => verification!.agrees && verification!.requests > 0).length, count);
}

needs(
  test,
  "nginx",
  "caddy",
)("thirty sites with shared includes, a default server and mixed certificates agree", async () => {
  for (const caddy of installed.caddies) assertAllAgree(await project(manySites(30)).run(verifying(caddy)), 30);
});

needs(
  test,
  "apache",
  "caddy",
)("virtual hosts with inherited rules, pools and passwords agree", async () => {
  const site = (name: string, more = "") =>
    virtualHost(`${name}.com`, `DocumentRoot /var/www/${name}\nphp_admin_value open_basedir /var/www/${name}\n${more}`);
  const guard =
    "<Location /staff>\nAuthType Basic\nAuthName x\nAuthUserFile /etc/apache2/staff\nRequire valid-user\n</Location>";
  const { run } = project({
    ...debianApache(),
    "mods-enabled/auth.load": "LoadModule auth_basic_module mod_auth_basic.so\n",
    "conf-enabled/webmail.conf":
      "Alias /mail /usr/share/webmail\n<Directory /usr/share/webmail/logs>\nRequire all denied\n</Directory>\n",
    "sites-enabled/a.conf": site("a", "Redirect /x /y"),
    "sites-enabled/b.conf": site("b", guard),
    staff: "ann:{SHA}x\n",
  });
  for (const caddy of installed.caddies) assertAllAgree(await run(verifying(caddy)), 3);
});

needs(
  test,
  "nginx",
  "caddy",
)("an edit is compared too, and marks only its own site", async () => {
  const guarded = (name: string) => server(name, "root /srv; location /private/ { deny all; }");
  const { run, out, output } = project({
    "nginx.conf": "events {}\nhttp { include sites-enabled/*; }\n",
    "sites-enabled/a": guarded("a.com"),
    "sites-enabled/b": guarded("b.com"),
  });
  const options = verifying(installed.caddies.at(-1)!);
  assertAllAgree(await run(options), 2);
  assert.match(output("MIGRATION.md"), /\| b \| agrees \| \d+ \|/);
  assert.not.ok((await run({ ...options, verify: false })).written);

  fs.writeFileSync(path.join(out, "sites/b.caddy"), output("sites/b.caddy").replaceAll("/private", "/other"));
  const { sites, diagnostics } = await run({ ...options, keepEdited: true });
  assert.equal(
    sites.map(({ verification }) => verification!.agrees),
    [true, false],
  );
  assert.equal([diagnostics[0].code, diagnostics[0].sites], ["verify-leak", ["b"]]);
});

needs(
  test,
  "apache",
  "nginx",
  "caddy",
)("sources of both servers, with --https and --php for one site, agree", async () => {
  const php = "root /srv; location ~ \\.php$ { include fastcgi.conf; fastcgi_pass 127.0.0.1:9000; }";
  const { run } = project({ "a.conf": server("a.com", php), "blog/.htaccess": "Redirect 301 /a /b\n" });
  assertAllAgree(await run({ ...verifying(installed.caddies.at(-1)!), https: true, php: "a=127.0.0.1:9001" }), 2);
});

needs(
  test,
  "apache",
  "caddy",
)("a server as Debian lays it out agrees, listings and refused names included", async () => {
  const { run } = project({ ...debianApache(), "mods-enabled/dir.conf": "DirectoryIndex index.php index.html\n" });
  for (const caddy of installed.caddies) assertAllAgree(await run(verifying(caddy)), 1);
});

test("without a server, --verify stops before anything is written", async () => {
  const { run, out } = project({ "a.conf": server("a.com") });
  const error = await run({ verify: true, programs: { nginx: "/nowhere/nginx" } }).catch((reason) => reason);
  assert.instance(error, MigrationError);
  assert.not.ok(fs.existsSync(out));
});

test.run();
