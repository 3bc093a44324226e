import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { removeAbandoned, replaceFile, replaceFiles } from "../../src/replace-file";
import { scratch } from "../support/scratch";
import { caddify } from "./helpers";

const isRoot = process.getuid?.() === 0;
const read = (file: string): string => fs.readFileSync(file, "utf8");
const endedProcess = (): number => spawnSync(process.execPath, ["--version"]).pid;

function ownership(file: string): number[] {
  const { mode, uid, gid } = fs.statSync(file);
  return [mode, uid, gid];
}

test("-o --force keeps the mode, the owner and the group, and clears up after a killed run", () => {
  const cwd = scratch({ "site.conf": "server { return 204; }", Caddyfile: "old" });
  fs.writeFileSync(`${cwd}/.Caddyfile.0.caddify-${endedProcess()}.tmp`, "half");
  if (isRoot) fs.chownSync(`${cwd}/Caddyfile`, 1234, 5678);
  fs.chmodSync(`${cwd}/Caddyfile`, 0o640);
  const before = ownership(`${cwd}/Caddyfile`);
  assert.is(caddify(["site.conf", "-o", "Caddyfile", "--force"], { cwd }).status, 0);
  assert.match(read(`${cwd}/Caddyfile`), "204");
  assert.equal(ownership(`${cwd}/Caddyfile`), before);
  assert.equal(fs.readdirSync(cwd).sort(), ["Caddyfile", "site.conf"]);
});

test("hard links see the new content only when asked", () => {
  const folder = scratch({ page: "the first content" });
  fs.linkSync(`${folder}/page`, `${folder}/other`);
  for (const content of ["short", "longer than all that came before"]) {
    replaceFile(`${folder}/page`, content, { keepHardLinks: true });
    assert.is(read(`${folder}/other`), content);
  }
  replaceFile(`${folder}/page`, "alone");
  assert.is(read(`${folder}/other`), "longer than all that came before");
});

test("a symbolic link is followed, or replaced when asked", () => {
  const folder = scratch({ real: "old" });
  fs.symlinkSync("real", `${folder}/link`);
  replaceFile(`${folder}/link`, "through");
  replaceFile(`${folder}/link`, "instead", { replaceSymbolicLinks: true });
  assert.equal([read(`${folder}/real`), read(`${folder}/link`)], ["through", "instead"]);
});

test("no file changes when one of them cannot be written", () => {
  const folder = scratch({ first: "old" });
  const files = [`${folder}/first`, `${folder}/missing/second`];
  assert.throws(() => replaceFiles(files.map((file) => ({ file, content: "new" }))), /ENOENT/);
  assert.is(read(files[0]!), "old");
  assert.equal(fs.readdirSync(folder), ["first"]);
});

test("names of the greatest length can be written side by side", () => {
  const folder = scratch({});
  const names = ["a", "b"].map((last) => last.padStart(255, "x"));
  replaceFiles(names.map((name) => ({ file: `${folder}/${name}`, content: name })));
  assert.equal(fs.readdirSync(folder).sort(), names);
});

test("only the temporary files of ended runs are removed", () => {
  const ended = endedProcess();
  const kept = [`.notes.${ended}.tmp`, `.page.0.caddify-${process.ppid}.tmp`, "page"];
  const left = [`.page.${ended}.tmp`, `.other.caddify-${ended}.tmp`];
  const folder = scratch(Object.fromEntries([...kept, ...left].map((name) => [name, ""])));
  removeAbandoned([`${folder}/page`]);
  assert.equal(fs.readdirSync(folder).sort(), kept);
});

(isRoot ? test : test.skip)("a user who may write to another's file leaves it theirs", () => {
  const folder = scratch({ page: "old" });
  fs.chmodSync(`${folder}/..`, 0o711);
  fs.chmodSync(folder, 0o777);
  fs.chmodSync(`${folder}/page`, 0o666);
  const before = ownership(`${folder}/page`);
  process.seteuid!(1234);
  try {
    replaceFile(`${folder}/page`, "new");
  } finally {
    process.seteuid!(0);
  }
  assert.equal(
    [read(`${folder}/page`), ownership(`${folder}/page`), fs.readdirSync(folder)],
    ["new", before, ["page"]],
  );
});

test.run();
