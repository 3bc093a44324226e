import { spawnSync } from "node:child_process";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";

const PROGRAM = `
  const fs = require("node:fs");
  const { convert, docs } = require(process.argv[1]);
  const loaded = () => Object.keys(require.cache).some((file) => /tokenizeHtmlFlow|POSIX_REGEX_SOURCE/.test(fs.readFileSync(file, "utf8")) || file.includes("prettier"));
  convert("Redirect /a /b");
  console.log(loaded());
  docs("").then(() => console.log(loaded()));`;

test("a program that only converts loads no Markdown parser, formatter or glob library", () => {
  const { stdout, stderr } = spawnSync(process.execPath, ["-e", PROGRAM, path.join(__dirname, "../..")], {
    encoding: "utf8",
  });
  assert.is(stdout + stderr, "false\ntrue\n");
});

test.run();
