import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";

const readme = fs.readFileSync(path.join(__dirname, "../../README.md"), "utf8");

test("the README's nginx example becomes the Caddyfile below it", () => {
  const [, source, caddyfile] = /```nginx\n(.*?)```.*?```caddyfile\n(.*?)```/s.exec(readme);
  assert.is(convert(source, { https: true }).caddyfile, caddyfile);
});

test.run();
