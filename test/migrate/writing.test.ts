import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { migrate, MigrationError } from "../../src/migrate";
import { ownership } from "../../src/migrate/stamp";
import { caddify } from "../cli/helpers";
import { scratch } from "../support/scratch";
import { places, project, redirect, server, snapshot } from "./helpers";

const twoSites = () => project({ "a.conf": server("a.com"), "b.conf": server("b.com") });
const actions = (report) => Object.fromEntries(report.files.map(({ path, action }) => [path, action]));
const refusal = (promise: Promise<unknown>) =>
  promise.then(
    () => assert.unreachable("it went ahead"),
    (error) => error,
  );

test("a second run changes nothing, and no run changes a source", async () => {
  const { run, source, out } = twoSites();
  const before = snapshot(source);
  assert.ok((await run()).written);
  const first = snapshot(out);
  assert.equal(
    first.map(([name]) => name),
    ["Caddyfile", "MIGRATION.md", "sites/a.caddy", "sites/b.caddy"],
  );
  assert.not.ok((await run()).written);
  assert.equal(snapshot(out), first);
  assert.equal(snapshot(source), before);
});

test("output inside the source is not taken for a source, and is reported when it would be served", async () => {
  const source = scratch({ ".htaccess": redirect("a.example"), "a.conf": server("a.com") });
  const out = path.join(source, "nginx-to-caddy");
  assert.is(places(await migrate(source, { out }), "output-served").length, 1);
  assert.not.ok((await migrate(source, { out })).written);
});

test("an edited output stops the whole write until it is forced", async () => {
  const { run, out, output, change } = twoSites();
  await run();
  fs.appendFileSync(path.join(out, "sites/b.caddy"), "# mine\n");
  change("a.conf", server("a.org"));
  const before = snapshot(out);
  const error = await refusal(run());
  assert.instance(error, MigrationError);
  assert.match(error.message, "b.caddy was edited");
  assert.equal(snapshot(out), before);
  await run({ force: true });
  assert.match(output("sites/a.caddy"), "a.org");
  assert.not.match(output("sites/b.caddy"), "# mine");
});

test("a file that caddify did not write is not replaced", async () => {
  const out = scratch({ Caddyfile: "example.com\n" });
  assert.match((await refusal(twoSites().run({ out }))).message, "was not written by caddify");
  assert.equal(fs.readdirSync(out), ["Caddyfile"]);
});

test("not even force replaces a source", async () => {
  const source = scratch({ "a.conf": server("a.com", "include Caddyfile;"), Caddyfile: "return 204;\n" });
  assert.match((await refusal(migrate(source, { out: source, force: true }))).message, "one of the source files");
});

test("line ends changed by Git are not an edit, and permissions are kept", async () => {
  const { run, out, output, change } = twoSites();
  await run();
  const file = path.join(out, "sites/a.caddy");
  fs.writeFileSync(file, output("sites/a.caddy").replaceAll("\n", "\r\n"));
  fs.chmodSync(file, 0o640);
  assert.not.ok((await run()).written);
  change("a.conf", server("a.org"));
  assert.is(actions(await run())["sites/a.caddy"], "update");
  assert.is(fs.statSync(file).mode & 0o777, 0o640);
});

test("the file of a site that is gone is removed, unless it was edited", async () => {
  const { run, out } = project({ "a.conf": server("a.com"), "b.conf": server("b.com"), "c.conf": server("c.com") });
  await run();
  fs.appendFileSync(path.join(out, "sites/c.caddy"), "# mine\n");
  fs.writeFileSync(path.join(out, "sites/own.caddy"), "own.com\n");
  await run({ exclude: ["{b,c}.conf"] });
  assert.equal(fs.readdirSync(path.join(out, "sites")).sort(), ["a.caddy", "c.caddy", "own.caddy"]);
});

test("a full disk leaves the old output as it was", async () => {
  const { run, out, change } = twoSites();
  await run();
  const before = snapshot(out);
  change("a.conf", server("a.org"));
  const { writeFileSync } = fs;
  let writes = 0;
  fs.writeFileSync = (file, content, options) => {
    writeFileSync(file, ++writes === 2 ? "half" : content, options);
    if (writes === 2) throw new Error("ENOSPC: no space left on device");
  };
  const error = await refusal(run()).finally(() => (fs.writeFileSync = writeFileSync));
  assert.match(error.message, "ENOSPC");
  assert.equal(snapshot(out), before);
});

test("after a kill at any point of the write, every file is whole and the next run finishes", async () => {
  const hook = `const fs = require("node:fs"), rename = fs.renameSync;
    let left = Number(process.env.RENAMES);
    fs.renameSync = (...paths) => (left-- ? rename(...paths) : process.kill(process.pid, "SIGKILL"));`;
  const preload = path.join(scratch({ "kill.cjs": hook }), "kill.cjs");
  for (const renames of [0, 1, 2, 3]) {
    const { run, source, out, output, change } = twoSites();
    await run();
    change("a.conf", server("a.org"));
    fs.renameSync(path.join(source, "b.conf"), path.join(source, "c.conf"));
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(preload)}`, RENAMES: String(renames) };
    assert.is(caddify(["migrate", source, "--out", out], { env }).signal, "SIGKILL");

    const imported = [...output("Caddyfile").matchAll(/^import (.*)/gm)].map(([, file]) => file);
    for (const file of ["Caddyfile", "MIGRATION.md", ...imported]) assert.is(ownership(output(file)), "ours");
    await run();
    assert.equal(
      snapshot(out).map(([name]) => name),
      ["Caddyfile", "MIGRATION.md", "sites/a.caddy", "sites/c.caddy"],
    );
  }
});

test.run();
