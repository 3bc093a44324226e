import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../support/scratch";
import { BIN, caddify } from "./helpers";

const REDIRECT = "RewriteEngine On\nRewriteRule ^old$ https://example.org/new [R=301,L]\n";
const UNKNOWN = `${REDIRECT}FrobnicateAll on\n`;
const WITH_WARNING = "Header set X-Name “a b”\n";

test("prints the Caddyfile, with the file's folder as the root", () => {
  const cwd = scratch({ "www/.htaccess": REDIRECT });
  const { status, stdout, stderr } = caddify(["www/.htaccess"], { cwd });
  assert.equal([status, stderr], [0, ""]);
  assert.match(stdout, "{$SITE_ADDRESS:localhost} {");
  assert.match(stdout, `root ${cwd}/www\n`);
  assert.match(stdout, "https://example.org/new");
  assert.is(caddify(["convert", "www"], { cwd }).stdout, stdout);
});

test("the options reach the Caddyfile", () => {
  const input = "FallbackResource /index.php\n";
  const args = [
    "-",
    "--site",
    "a.example",
    "--site",
    "b.example",
    "--root",
    "/srv/a",
    "--php",
    "php:9000",
    "--caddy",
    "2.6",
  ];
  const { stdout } = caddify(args, { input });
  for (const expected of ["a.example, b.example {", "root * /srv/a", "php:9000"]) assert.match(stdout, expected);
  assert.not.match(caddify(["--fragment", "--from", "htaccess"], { input }).stdout, "SITE_ADDRESS");
});

test("a template's variables stay variables", () => {
  const cwd = scratch({ "site.conf.template": "server { listen 80; location / { proxy_pass http://app:${PORT}; } }" });
  assert.match(caddify(["site.conf.template"], { cwd }).stdout, "app:{$PORT}");
});

test("an untranslated line gives output, a message with the line, and exit code 1", () => {
  const { status, stdout, stderr } = caddify(["-"], { input: UNKNOWN });
  assert.is(status, 1);
  assert.match(stdout, /# TODO.*FrobnicateAll on/);
  assert.match(stderr, /^<stdin>:3:1: error: .*\n {2}3 \| FrobnicateAll on\n/);
});

test("a warning changes the exit code only with --strict", () => {
  assert.equal(
    [[], ["--strict"]].map((flags) => caddify(flags, { input: WITH_WARNING }).status),
    [0, 1],
  );
});

test("notes show only with --verbose", () => {
  const input = "Options -Indexes # why\n";
  assert.is(caddify([], { input }).stderr, "");
  assert.match(caddify(["--verbose"], { input }).stderr, "[trailing-comment]");
});

test("a guessed encoding is a warning, unless only comments depend on it", () => {
  const cwd = scratch({
    "site.conf": "server { include part.conf; }",
    "part.conf": Buffer.from("# caf\xe9\nroot /caf\xe9;", "latin1"),
  });
  const { status, stdout, stderr } = caddify(["site.conf"], { cwd });
  assert.equal([status, stderr.match(/^\S+ warning|\[[\w-]+\]$/gm)], [0, ["part.conf:2:10: warning", "[not-utf-8]"]]);
  assert.match(stdout, "/café");
  assert.is(caddify([], { input: Buffer.from("root /srv; # caf\xe9", "latin1") }).stderr, "");
});

test("--json has the Caddyfile and every diagnostic", () => {
  const { status, stdout, stderr } = caddify(["--json"], { input: UNKNOWN });
  const { caddyfile, diagnostics, ...rest } = JSON.parse(stdout);
  assert.equal([status, stderr, rest], [1, "", {}]);
  assert.match(caddyfile, "https://example.org/new");
  const { message, hint, ...fields } = diagnostics.at(-1);
  assert.equal(fields, { severity: "error", code: "unknown-directive", file: "<stdin>", line: 3, column: 1 });
  assert.equal([typeof message, typeof hint], ["string", "string"]);
});

test("--json gives the reasons when nothing can be converted", () => {
  const { status, stdout } = caddify(["--json"], { input: "server {\n" });
  const { caddyfile, diagnostics } = JSON.parse(stdout);
  assert.equal([status, caddyfile, diagnostics[0].code], [2, null, "unclosed-block"]);
});

test("-o replaces a file only with --force", () => {
  const cwd = scratch({ ".htaccess": REDIRECT, Caddyfile: "mine" });
  const refused = caddify([".htaccess", "-o", "Caddyfile"], { cwd });
  assert.equal([refused.status, fs.readFileSync(`${cwd}/Caddyfile`, "utf8")], [2, "mine"]);
  assert.match(refused.stderr, "--force");

  fs.chmodSync(`${cwd}/Caddyfile`, 0o640);
  const forced = caddify([".htaccess", "-o", "Caddyfile", "--force"], { cwd });
  assert.equal([forced.status, forced.stdout], [0, ""]);
  assert.match(fs.readFileSync(`${cwd}/Caddyfile`, "utf8"), "https://example.org/new");
  assert.is(fs.statSync(`${cwd}/Caddyfile`).mode & 0o777, 0o640);
  assert.equal(fs.readdirSync(cwd), [".htaccess", "Caddyfile"]);
});

test("-o never replaces a file that was read, by any name", () => {
  const files = { "site.conf": "server { include part.conf; }", "part.conf": "root /srv;" };
  const cwd = scratch(files);
  fs.symlinkSync("site.conf", `${cwd}/link`);
  for (const output of ["./site.conf", "link", "part.conf"]) {
    const { status, stderr } = caddify(["site.conf", "-o", output, "--force"], { cwd });
    assert.is(status, 2);
    assert.match(stderr, "is part of the input");
  }
  for (const [name, text] of Object.entries(files)) assert.is(fs.readFileSync(`${cwd}/${name}`, "utf8"), text);
});

test("-o says why it cannot write", () => {
  const { status, stderr } = caddify(["-o", "none/Caddyfile"], { cwd: scratch(), input: REDIRECT });
  assert.equal([status, stderr], [2, "error: Cannot write none/Caddyfile: no such file or directory.\n"]);
});

const BAD_INPUT: [string, string | Uint8Array | undefined][] = [
  ["input-missing", undefined],
  ["input-empty", ""],
  ["input-binary", Buffer.from([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a, 0, 0, 0, 0x0d])],
  ["input-caddyfile", "example.com {\n\tfile_server\n}\n"],
  ["unclosed-block", "<IfModule mod_rewrite.c>\nRewriteEngine On\n"],
  ["unclosed-quote", 'server {\n  return 200 "a;\n}\n'],
  ["include-cycle", "server {\n  include input;\n}\n"],
];
for (const [code, content] of BAD_INPUT) {
  test(`${code} is one message, and nothing is written`, () => {
    const cwd = scratch(content === undefined ? {} : { input: content });
    const { status, stdout, stderr } = caddify(["input", "-o", "Caddyfile"], { cwd });
    assert.equal([status, stdout, fs.existsSync(`${cwd}/Caddyfile`)], [2, "", false]);
    assert.equal(stderr.match(/\[[a-z-]+\]$/gm), [`[${code}]`]);
  });
}

test("all syntax errors are shown together, each with its line", () => {
  const { stderr } = caddify([], { input: "server {\n  root /a\n}\n}\n" });
  assert.equal(stderr.match(/^<stdin>:\d+:\d+|^ {2}\d \|.*/gm), [
    "<stdin>:2:10",
    "  2 |   root /a",
    "<stdin>:4:1",
    "  4 | }",
  ]);
});

test("input that never ends is refused at the size limit", () => {
  const { status, stderr } = caddify(["/dev/zero"]);
  assert.is(status, 2);
  assert.match(stderr, "[limit-exceeded]");
});

test("NO_COLOR wins over everything", () => {
  const stderrWith = (env: NodeJS.ProcessEnv) => caddify([], { input: UNKNOWN, env }).stderr;
  assert.match(stderrWith({ FORCE_COLOR: "1" }), "\x1b[");
  assert.not.match(stderrWith({ FORCE_COLOR: "1", NO_COLOR: "1" }), "\x1b[");
});

test("a closed pipe is quiet", () => {
  const input = Array.from(
    { length: 4000 },
    (_, index) => `Redirect 301 /old-${index} https://example.org/new-${index}\n`,
  ).join("");
  const script = '{ "$0" "$1"; echo "exit $?" >&2; } | head -c 1';
  assert.is(spawnSync("sh", ["-c", script, process.execPath, BIN], { input, encoding: "utf8" }).stderr, "exit 0\n");
});

test.run();
