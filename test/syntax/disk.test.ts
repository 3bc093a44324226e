import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { diskFiles } from "../../src/disk";
import { scratch } from "../support/scratch";

test("reads regular files only", () => {
  const folder = scratch({ file: Buffer.from("\ufeffé", "utf16le") });
  assert.is(diskFiles.read(`${folder}/file`), "é");
  for (const path of [folder, `${folder}/none`, `${folder}/file/below`, "/dev/zero"])
    assert.is(diskFiles.read(path), undefined);
  assert.is(diskFiles.list(`${folder}/file`), undefined);
});

test("a link is a folder unless following it would loop", () => {
  const folder = scratch({ "a/file": "", "b/file": "" });
  const links = { "a/up": "..", "a/to-b": "../b", "b/to-a": "../a", "a/dangling": "none" };
  for (const [link, target] of Object.entries(links)) fs.symlinkSync(target, `${folder}/${link}`);
  const folders = (path: string) =>
    diskFiles.list(`${folder}/${path}`)?.flatMap(({ name, isFolder }) => (isFolder ? [name] : []));
  assert.equal(folders("a"), ["to-b"]);
  assert.equal(folders("a/to-b"), []);
});

test.run();
