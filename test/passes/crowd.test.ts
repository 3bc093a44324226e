import { test } from "uvu";
import * as assert from "uvu/assert";
import { SHAPES } from "../../bench/shapes";
import { convert } from "../../src/convert";
import { explain } from "../../src/explain";
import { edgesOf, re2 } from "../../src/regex";

test("a pattern's edges see past optional parts", () => {
  assert.equal(edgesOf(re2("(?i)^/(.*)/Page/?$"), "end"), ["/page/", "/page"]);
  assert.equal(edgesOf(re2("^(www\\.)?a\\.test$"), "start"), ["www.a.test", "a.test"]);
  assert.equal(edgesOf(re2("\\.(css|js)$"), "end"), [".css", ".js"]);
  for (const source of ["a$|b", "a+$", "^a", "(a$)?"]) assert.equal(edgesOf(re2(source), "end"), [""], source);
});

// Each alias has a root of its own, and so needs the refusals of the whole server again.
const MOST_GROWTH: Record<string, number> = { "aliased-folders": 12 };

for (const [name, { file, make }] of Object.entries(SHAPES)) {
  test(`${name}: a long list is translated whole, and its output follows its length`, () => {
    const text = make(600);
    const { caddyfile, diagnostics } = convert(text, { path: file });
    assert.equal(
      diagnostics.filter(({ severity }) => severity === "error"),
      [],
    );
    assert.ok(
      caddyfile.length <= (MOST_GROWTH[name] ?? 5) * text.length,
      `${caddyfile.length / text.length} times the input`,
    );
  });
}

test("a front controller behind a long list of redirects ends the loop", () => {
  const { diagnostics } = convert(SHAPES["redirects-beside-query"].make(200), { path: ".htaccess" });
  assert.equal(
    diagnostics.filter(({ code }) => code === "restarts-cut"),
    [],
  );
});

test("a request that was not followed still has time for a second restart", () => {
  const text = SHAPES["stripped-prefixes"].make(200);
  for (const folder of ["news0", "news99", "shop199"])
    assert.is(explain(text, `/${folder}/${folder}/a.txt`, { exists: ["a.txt"], disk: false }).status, 200, folder);
});

test.run();
