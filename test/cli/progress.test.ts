import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ProgressLine } from "../../src/cli/progress";
import { Reading } from "../../src/cli/reading";
import { convert } from "../../src/convert";
import { scratch } from "../support/scratch";

function screen(quiet: number): { line: ProgressLine; drawn(): string } {
  const file = `${scratch()}/screen`;
  const descriptor = fs.openSync(file, "a");
  const line = new ProgressLine({ descriptor, columns: 30, write: (text) => fs.writeSync(descriptor, text) }, quiet);
  return { line, drawn: () => fs.readFileSync(file, "utf8") };
}

/** Keeps the thread from its event loop, as a conversion does. */
function blockUntil(isDone: () => boolean): void {
  for (let turn = 0; turn < 3000 && !isDone(); turn++) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
}

test("the line is drawn while the thread is busy, fits the screen and is cleared", () => {
  const { line, drawn } = screen(0);
  line.show("first");
  blockUntil(() => drawn().includes("first"));
  line.show(`second \x1b[31m${"x".repeat(2000)}`);
  blockUntil(() => drawn().includes("second"));
  line.clear();
  const frames = drawn().split("\r\x1b[K");
  assert.match(frames[1], /^\d+ s {2}first$/);
  assert.match(frames.at(-2)!, /^(?=.{29}$)\d+ s {2}second \ufffd\[31mx+$/);
  assert.is(frames.at(-1), "");
});

test("work that ends within the quiet time shows nothing", () => {
  const { line, drawn } = screen(3_600_000);
  line.show("quick");
  line.clear();
  assert.is(drawn(), "");
});

test("the search of a virtual host's document root counts as progress", () => {
  const root = scratch({ "a/b/.htaccess": "Require all denied", "c/page.html": "" });
  const files = new Reading();
  let status = "";
  files.onProgress = (latest) => (status = latest);
  convert(
    `<VirtualHost *:80>\nDocumentRoot ${root}\n<Directory ${root}>\nAllowOverride All\n</Directory>\n</VirtualHost>`,
    { files },
  );
  assert.match(status, "Files read: 1, folders searched: 4");
});

test.run();
