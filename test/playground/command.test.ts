import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { caddify } from "../cli/helpers";
import { scratch } from "../support/scratch";
import { ADDRESS, buildPage } from "./browser";

/** Runs the command with a browser that only writes down what it was asked to open. */
function withBrowser(...args: string[]) {
  const program = path.join(scratch({ browser: '#!/bin/sh\necho "$1" > "$0.asked"\n' }), "browser");
  fs.chmodSync(program, 0o755);
  const { status, stdout, stderr } = caddify(["playground", ...args], { env: { BROWSER: program } });
  const asked = fs.existsSync(`${program}.asked`) && fs.readFileSync(`${program}.asked`, "utf8");
  return { status, stdout, stderr, asked };
}

test.before(buildPage);

test("prints the page's address and opens it", () => {
  assert.equal(withBrowser(), { status: 0, stdout: `${ADDRESS}\n`, stderr: "", asked: `${ADDRESS}\n` });
});

test("--no-open only prints it", () => {
  assert.equal(withBrowser("--no-open"), { status: 0, stdout: `${ADDRESS}\n`, stderr: "", asked: false });
});

test("says so when the browser is missing or fails", () => {
  for (const BROWSER of [path.join(scratch(), "absent"), "false"]) {
    const { status, stdout, stderr } = caddify(["playground"], { env: { BROWSER } });
    assert.equal([status, stdout], [0, `${ADDRESS}\n`]);
    assert.match(stderr, "No browser could be started");
  }
});

test.run();
