import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../support/scratch";
import { places, project, server, states } from "./helpers";

const keepEdited = true;
const actions = (report) => Object.fromEntries(report.files.map(({ path, action }) => [path, action]));

async function edited(files: Record<string, string>, file: string) {
  const made = project(files);
  await made.run();
  fs.appendFileSync(path.join(made.out, file), "# mine\n");
  return made;
}

test("an edited file stays, and the other sites go on", async () => {
  const { run, out, output, change } = await edited(
    { "a.conf": server("a.com"), "b.conf": server("b.com") },
    "sites/b.caddy",
  );
  change("a.conf", server("a.org"));
  const report = await run({ keepEdited });
  assert.equal(states(report), { a: "ready", b: "ready" });
  assert.match(output("sites/a.caddy"), "a.org");
  assert.match(output("sites/b.caddy"), "# mine");
  assert.equal(fs.readdirSync(`${out}/sites`), ["a.caddy", "b.caddy"]);
});

test("when its source changes, the fresh translation stands beside it until it is brought over", async () => {
  const { run, out, output, change } = await edited({ "a.conf": server("a.com") }, "sites/a.caddy");
  const before = output("sites/a.caddy");
  change("a.conf", server("a.org"));
  assert.equal(places(await run({ keepEdited }), "edit-outdated"), ["a.conf:1"]);
  assert.is(output("sites/a.caddy"), before);
  assert.match(output("sites/a.caddy.new"), "a.org");
  assert.not.ok((await run({ keepEdited })).written);

  fs.writeFileSync(`${out}/sites/a.caddy`, `${output("sites/a.caddy.new")}# mine\n`);
  const report = await run({ keepEdited });
  assert.equal([actions(report)["sites/a.caddy.new"], states(report).a], ["remove", "ready"]);
});

test("an edited site that lags behind keeps the snippet that it was written with", async () => {
  const site = (name: string) => server(name, "include snippets/rule.conf;");
  const rule = (status: number) => `location /x { return ${status}; }\n`;
  const files = { "a.conf": site("a.com"), "b.conf": site("b.com"), "snippets/rule.conf": rule(418) };
  const { run, output, change } = await edited(files, "sites/b.caddy");
  const ruleOf = (file: string) => output(path.join("sites", /import (\S+)/.exec(output(file))![1]));

  change("snippets/rule.conf", rule(419));
  await run({ keepEdited });
  assert.match(ruleOf("sites/b.caddy"), "419");

  change("snippets/rule.conf", rule(420));
  change("b.conf", site("b.org"));
  await run({ keepEdited });
  assert.match(ruleOf("sites/b.caddy"), "419");
  for (const file of ["sites/a.caddy", "sites/b.caddy.new"]) assert.match(ruleOf(file), "420");
  assert.not.ok((await run({ keepEdited })).written);
});

test("a site that an edited Caddyfile still imports is not removed", async () => {
  const { run, output } = await edited({ "a.conf": server("a.com"), "b.conf": server("b.com") }, "Caddyfile");
  await run({ keepEdited, exclude: ["b.conf"] });
  assert.match(output("sites/b.caddy"), "b.com");
  assert.not.match(output("Caddyfile.new"), "b.caddy");
});

const asRoot = process.getuid?.() === 0 ? test : test.skip;
asRoot("a replaced file keeps its owner and group", async () => {
  const { run, out, change } = project({ "a.conf": server("a.com") });
  await run();
  fs.chownSync(`${out}/sites/a.caddy`, 33, 34);
  change("a.conf", server("a.org"));
  await run();
  const { uid, gid } = fs.statSync(`${out}/sites/a.caddy`);
  assert.equal([uid, gid], [33, 34]);
});

const HASH = `$2a$04$${"a".repeat(53)}`;
const guarded = (users: string) => ({
  "a.conf": server("a.com", "auth_basic Staff; auth_basic_user_file /etc/nginx/staff; root /srv;"),
  staff: users,
});

test("hashes that must be supplied go into one file, which not even force overwrites", async () => {
  const { run, out, output } = project(guarded(`ann:$apr1$x$y\nbob:${HASH}\n`));
  const [warning] = (await run()).diagnostics;
  const [, block] = /^\((.*)\) \{\n\tann \S+\n\}$/m.exec(output("passwords.caddy"))!;
  assert.equal([warning.code, warning.hint.includes(block)], ["password-hash", true]);
  assert.match(output("Caddyfile"), "import passwords.caddy\nimport sites/a.caddy");
  assert.match(output("sites/a.caddy"), new RegExp(`bob .*\\s+import ${block}\\n`));

  const supplied = output("passwords.caddy").replace(/ann \S+/, `ann ${HASH}`);
  fs.writeFileSync(`${out}/passwords.caddy`, supplied);
  assert.equal(states(await run({ force: true })), { a: "ready" });
  assert.is(output("passwords.caddy"), supplied);
});

test("a user whom the source drops is not let in, and the others keep their hashes", async () => {
  const { run, out, output, change } = project(guarded("ann:$apr1$x$y\neve:$apr1$x$y\n"));
  await run();
  const supplied = output("passwords.caddy").replace(/(ann|eve) \S+/g, `$1 ${HASH}`);
  fs.writeFileSync(`${out}/passwords.caddy`, supplied);
  change("staff", "ann:$apr1$x$y\n");
  assert.equal(states(await run()), { a: "ready" });
  const [, block] = /import (users-\S+)/.exec(output("sites/a.caddy"))!;
  assert.ok(output("passwords.caddy").startsWith(supplied));
  assert.ok(output("passwords.caddy").endsWith(`(${block}) {\n\tann ${HASH}\n}\n`));
});

test("an area for one user imports that user alone", async () => {
  const { run, output, source, change } = project({ users: "ann:{SHA}x\nbob:{SHA}y\n" });
  change(".htaccess", `AuthType Basic\nAuthName x\nAuthUserFile ${source}/users\nRequire user bob\n`);
  await run();
  assert.equal(output("passwords.caddy").match(/^\t\w+/gm), ["\tbob"]);
});

test("what release 0.1.0 wrote is taken for ours, or for edited", async () => {
  const sample = scratch(JSON.parse(fs.readFileSync(path.join(__dirname, "written-by-0.1.0.json"), "utf8")));
  const { run, out, output } = project({ "a.conf": server("a.com", "return 410;"), "b.conf": server("b.com") });
  fs.cpSync(sample, out, { recursive: true });
  fs.appendFileSync(`${out}/sites/b.caddy`, "# mine\n");
  const { "sites/a.caddy": a, "sites/b.caddy": b, "MIGRATION.md": guide } = actions(await run({ keepEdited }));
  assert.equal([a, b, guide], ["update", "keep", "update"]);
  assert.match(output("sites/a.caddy"), "410");
});

test.run();
