import { test } from "uvu";
import * as assert from "uvu/assert";
import { version } from "../../package.json";
import { scratch } from "../support/scratch";
import { caddify } from "./helpers";

test("--version", () => {
  const { status, stdout } = caddify(["--version"]);
  assert.equal([status, stdout], [0, `${version}\n`]);
});

for (const command of ["convert", "explain", "verify", "migrate", "snippet", "docs"]) {
  test(`${command} --help has examples`, () => {
    const { status, stdout } = caddify([command, "--help"]);
    assert.is(status, 0);
    assert.match(stdout, new RegExp(`^Usage: caddify ${command}[^]*\nExamples:\n.*caddify`));
  });
}

const MISUSES: [string[], string][] = [
  [["covnert", "site.conf"], "Did you mean convert?"],
  [["verfy", "site.conf", "--json"], "Did you mean verify?"],
  [["site.conf", "--stirct"], "Did you mean --strict?"],
  [["--verison"], "Did you mean --version?"],
  [["site.conf", "--from", "iis"], "htaccess, apache, nginx"],
  [["site.conf", "--caddy", "2.5"], "Give 2.6.2 or a later Caddy 2"],
  [["site.conf", "--root", "/a\n/b"], "Give one line of text"],
  [["site.conf", "other.conf"], "too many arguments"],
];
for (const [args, advice] of MISUSES) {
  test(`${JSON.stringify(args)} gets advice and exit code 2`, () => {
    const { status, stdout, stderr } = caddify(args, { cwd: scratch({ "site.conf": "root /srv;" }) });
    assert.equal([status, stdout], [2, ""]);
    assert.match(stderr, advice);
  });
}

test("a file is converted even if its name is close to a command's", () => {
  assert.is(caddify(["verity"], { cwd: scratch({ verity: "root /srv;" }) }).status, 0);
});

test("an unexpected failure is a message, not a stack trace", () => {
  const cwd = scratch({ "break.cjs": 'JSON.stringify = () => { throw new TypeError("broken"); };' });
  const { status, stderr } = caddify(["--json"], {
    cwd,
    input: "root /srv;",
    env: { NODE_OPTIONS: "--require ./break.cjs" },
  });
  assert.is(status, 2);
  assert.match(stderr, /^error: caddify failed unexpectedly: broken\n[^\n]+\n$/);
});

test("a full disk is not called a fault in caddify", () => {
  const full =
    'require("fs").writeSync = () => { throw Object.assign(new Error("ENOSPC: no space left on device, write"), { syscall: "write" }); };';
  const cwd = scratch({ "full.cjs": full });
  const { status, stderr } = caddify([], { cwd, input: "root /srv;", env: { NODE_OPTIONS: "--require ./full.cjs" } });
  assert.equal([status, stderr], [2, "error: Cannot write the output: no space left on device.\n"]);
});

test.run();
