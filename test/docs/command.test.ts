import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { docs } from "../../src/docs";
import { caddify } from "../cli/helpers";
import { scratch } from "../support/scratch";

const RULE = "return 301 https://example.org/;";
const fence = (tag: string, code = RULE) => `~~~${tag}\n${code}\n~~~\n`;
const RST = `.. code-block:: nginx\n\n   ${RULE}\n`;
const textAt = (cwd: string, name: string) => fs.readFileSync(path.join(cwd, name), "latin1");

test("a run says what it passed over, and ends with its counts", () => {
  const cwd = scratch({
    "a.md": [fence("nginx"), fence("conf"), fence("nginx", "# nothing"), fence("nginx", "location / {")].join("\n"),
    "b.rst": RST,
    "c.adoc": `----\n${RULE}\n----\n`,
  });
  const lastLines = (...args: string[]) =>
    caddify(["docs", ...args], { cwd })
      .stdout.trimEnd()
      .split("\n")
      .slice(-2);
  assert.equal(lastLines("."), [
    "Passed over 3 more blocks of Apache or nginx configuration; --all converts them.",
    "Blocks: 1 added, 0 refreshed, 0 current, 1 skipped, 1 failed.",
  ]);
  assert.is(textAt(cwd, "b.rst"), RST);
  assert.is(caddify(["docs", ".", "--check"], { cwd }).status, 0);
  assert.is(caddify(["docs", ".", "--check", "--all"], { cwd }).status, 1);
  assert.is(lastLines("b.rst")[0], "b.rst:1: added the Caddyfile block");
  assert.is(lastLines(".", "--all")[1], "Blocks: 2 added, 0 refreshed, 2 current, 1 skipped, 1 failed.");
});

test("--diff writes nothing, and prints the patch that gives what a run would write", () => {
  const pages = {
    "a b.md": Buffer.from(`Café\n\n${fence("nginx")}`, "latin1"),
    "sub/c.rst": RST.trimEnd().replaceAll("\n", "\r\n"),
  };
  const [cwd, written] = [scratch(pages), scratch(pages)];
  const patch = path.join(scratch(), "patch");
  const bin = path.join(__dirname, "../../bin/caddify.js");
  fs.writeFileSync(patch, spawnSync(process.execPath, [bin, "docs", ".", "--all", "--diff"], { cwd }).stdout);
  assert.is(textAt(cwd, "sub/c.rst"), pages["sub/c.rst"]);
  assert.is(spawnSync("git", ["apply", patch], { cwd }).status, 0);
  caddify(["docs", ".", "--all"], { cwd: written });
  for (const name of Object.keys(pages)) assert.is(textAt(cwd, name), textAt(written, name));
  assert.match(textAt(cwd, "sub/c.rst"), "redir");
});

test("no file outside the tree that was given is included, by a path or by a link", () => {
  const page = "<<< ../nginx.conf\n\n<<< ./link.conf{nginx}\n";
  const cwd = scratch({ "nginx.conf": RULE, "docs/a.md": page });
  fs.symlinkSync("../nginx.conf", path.join(cwd, "docs/link.conf"));
  assert.is(caddify(["docs", "docs", "--all"], { cwd }).stderr.match(/block-include-unread/g).length, 2);
  assert.is(textAt(cwd, "docs/a.md"), page);
  assert.match(caddify(["docs", ".", "--all"], { cwd }).stdout, "2 added");
});

test("a page keeps its mode, owner, group and hard links, and what an interrupted run left is removed", () => {
  const { pid } = spawnSync(process.execPath, ["-e", "0"]);
  const cwd = scratch({ "a.md": fence("nginx"), "b.md": fence("nginx"), "c.md": "", [`.c.md.${pid}.tmp`]: "" });
  fs.linkSync(path.join(cwd, "a.md"), path.join(cwd, "same.md"));
  const standing = () =>
    ["a.md", "b.md"].map((name) => {
      const { mode, uid, gid, nlink } = fs.statSync(path.join(cwd, name));
      return { mode, uid, gid, nlink };
    });
  for (const name of ["a.md", "b.md"]) {
    fs.chmodSync(path.join(cwd, name), 0o640);
    if (process.getuid() === 0) fs.chownSync(path.join(cwd, name), 1234, 2345);
  }
  const before = standing();
  assert.match(caddify(["docs", "."], { cwd }).stdout, "2 added");
  assert.equal(standing(), before);
  assert.match(textAt(cwd, "same.md"), "redir");
  assert.equal(fs.readdirSync(cwd).sort(), ["a.md", "b.md", "c.md", "same.md"]);
});

test("the blocks that release 0.1.0 wrote are refreshed, not doubled", async () => {
  const page = fs.readFileSync(path.join(__dirname, "released/page.md.txt"), "utf8");
  for (const all of [false, true]) {
    const { markdown, blocks } = await docs(page, { all });
    assert.equal(
      blocks.map(({ state }) => state),
      ["refreshed", "refreshed", "refreshed", ...(all ? ["added"] : [])],
    );
    assert.is(markdown.match(/caddify:v1/g).length, blocks.length);
    assert.not.match(markdown, "/path/to/site");
  }
});

test.run();
