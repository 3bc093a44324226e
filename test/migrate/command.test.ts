import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { progressLine } from "../../src/cli/migrate-display";
import { caddify } from "../cli/helpers";
import { project, server } from "./helpers";

function command(files: Record<string, string>) {
  const made = project(files);
  return { ...made, call: (...flags: string[]) => caddify(["migrate", made.source, "--out", made.out, ...flags]) };
}

test("--dry-run and --check write nothing, and --check tells stale from current", () => {
  const { call, out, change } = command({ "a.conf": server("a.com", "frobnicate on;") });
  assert.match(call("--dry-run").stdout, /Would create .*Caddyfile/);
  assert.is(call("--check").status, 1);
  assert.not.ok(fs.existsSync(out));
  assert.is(call().status, 1);
  assert.is(call("--check").status, 0);
  change("a.conf", server("a.org"));
  assert.match(call("--check").stdout, /Stale: .*a\.caddy/);
});

test("a pipe gets the table, and neither colour nor progress", () => {
  const { status, stdout, stderr } = command({ "a.conf": server("a.com") }).call();
  assert.match(
    stdout,
    "Site  State  Errors  Warnings  Source\na     ready  0       0         a.conf\n\n1 site: 1 ready.\n",
  );
  assert.equal([status, stderr], [0, ""]);
});

test("--json prints the versioned report, also when the write is refused", () => {
  const { call, out } = command({ "a.conf": server("a.com") });
  const report = JSON.parse(call("--json").stdout);
  assert.equal([report.version, report.written, report.sites[0].output], [1, true, "sites/a.caddy"]);
  fs.appendFileSync(`${out}/Caddyfile`, "# mine\n");
  const { status, stdout } = call("--json");
  assert.is(status, 2);
  assert.equal(JSON.parse(stdout).files[1], { path: "Caddyfile", action: "refuse", reason: "edited" });
});

test("a folder with no site is an error, and nothing is written", () => {
  const { call, out } = command({ "notes.txt": "hello\n" });
  const { status, stderr } = call();
  assert.is(status, 2);
  assert.match(stderr, "There is no Apache or nginx site");
  assert.not.ok(fs.existsSync(out));
});

test("progress shows on a terminal, once the run is long", () => {
  const shown = (isTTY: boolean, milliseconds: number) => {
    const written: string[] = [];
    let now = 0;
    const line = progressLine({ isTTY, write: (text) => written.push(text) }, () => now);
    now = milliseconds;
    line.show({ stage: "reading", count: 7, path: "a/.htaccess" });
    line.clear();
    return written.join("");
  };
  assert.is(shown(true, 1000), "\r\x1b[KReading file 7: a/.htaccess\r\x1b[K");
  assert.is(shown(true, 10), "");
  assert.is(shown(false, 1000), "");
});

test.run();
