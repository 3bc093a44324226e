import { test } from "uvu";
import * as assert from "uvu/assert";
import { AT_LIMITS } from "../../bench/limits";
import { scratch } from "../support/scratch";
import { caddify } from "./helpers";

for (const [name, { limit, make }] of Object.entries(AT_LIMITS)) {
  function convert(size: number): ReturnType<typeof caddify> {
    const files = make(size);
    const env = { NODE_OPTIONS: "--max-old-space-size=1024" };
    return caddify([Object.keys(files)[0]], { cwd: scratch(files), env });
  }

  test(`${name}: input at the limit is converted within 1 GB`, () => {
    const { status, stdout, stderr } = convert(limit);
    assert.is(status, 0, stderr.slice(0, 1000));
    assert.match(stdout, /\t(?:redir|error|respond|file_server|map) ?/);
  });

  test(`${name}: input past the limit is refused`, () => {
    const { status, stdout, stderr } = convert(limit + 1);
    assert.equal([status, stdout], [2, ""]);
    assert.match(stderr, "[limit-exceeded]");
  });
}

test.run();
