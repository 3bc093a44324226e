// The functions that answer a question about a pattern.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { exec, fixedEnds, framing, languages, re2, shapesOf } from "../../src/regex";
import { raw, rows } from "./helpers";

const { EVERYTHING, NOTHING, complement, concat, example, intersect, isEmpty, ofText, unite } = languages;
const of = (source) => languages.ofPattern(re2(source));

test("exec", () => {
  assert.equal(exec(re2("(a|ab)(c)?"), "xabc"), ["a", "a", undefined]);
  assert.equal(exec(re2("^(.)(.)$"), "😀é"), ["😀é", "😀", "é"]);
  assert.is(exec(re2("^(a+)+$"), `${"a".repeat(5000)}!`), undefined);
});

test("shapesOf", () => {
  const show = ({ before, open, within, after }) =>
    `<${before}${open ? "*" : ""}${within ? `${within}*` : ""}${after}>`;
  for (const [source, expected] of rows(raw`
    \.(css|jpe?g)$     <*.css> <*.jpg> <*.jpeg>
    ^/a(/|$)           </a/*> </a>
    ^/x/?$             </x> </x/>
    ^/x/?              </x*>
    ^/v[12]/.*\.js$    </v1/*.js> </v2/*.js>
    (?i)Bot            <*bot*> (?i)
    ^$                 <>
    ^/a/.+             none
    ^/\d$              none
    a.*b$              none
    a(?i)b             none
    \bbot              none
  `)) {
    const found = shapesOf(re2(source));
    assert.is(found ? found.shapes.map(show).join(" ") + (found.ignoreCase ? " (?i)" : "") : "none", expected);
  }
});

test("fixedEnds", () => {
  const ends = (source) => ["prefix", "suffix", "exact", "ignoreCase"].map((field) => fixedEnds(re2(source))[field]);
  assert.equal(ends(raw`^/a\.b$`), ["/a.b", "/a.b", true, false]);
  assert.equal(ends(raw`^/(a/\d+)\.html$`), ["/a/", ".html", false, false]);
  assert.equal(ends("^/ab?"), ["/a", "", false, false]);
  assert.equal(ends("^a|b$"), ["", "", false, false]);
  assert.equal(ends("^/D/(?i:A)$"), ["/d/a", "/d/a", false, true]);
});

test("framing", () => {
  for (const [source, group, expected] of rows(raw`
    ^/old/(.*)$       1    /old/…
    ^/(.+)\.html$     1    /….html
    ^/(20\d\d.*)      1    /…
    ^/a/(.*)/?$       1    /a/…
    (.*)              1    …
    ^/a/.*            0    …
    ^/a/(.*?)/?$      1    none
    ^/(\d+)           1    none
    /(.*)             1    none
    ^/(a)?$           1    none
  `)) {
    const frame = framing(re2(source), Number(group));
    assert.is(frame ? `${frame.before}…${frame.after}` : "none", expected, source);
  }
});

test("equal languages are one object", () => {
  assert.is(of("^/a$"), concat(ofText("/"), ofText("a")));
  assert.is(of("^.*"), EVERYTHING);
  assert.is(unite(of("a"), of("b")), unite(of("b"), of("a"), NOTHING));
  assert.is(languages.after(of("^/a/b"), "/a"), of("^/b"));
});

test("isEmpty", () => {
  assert.ok(isEmpty(intersect(of(raw`\.php$`), of(raw`\.css$`))));
  assert.ok(isEmpty(intersect(of(raw`^/a/\d+$`), complement(of("^/a/")))));
  assert.ok(isEmpty(intersect(of("^a b$"), complement(of(raw`\bb`)))));
  assert.not(isEmpty(intersect(of("^ab$"), complement(of(raw`\bb`)))));
});

test("many exclusions that do not matter do not use up the budget", () => {
  const others = Array.from({ length: 40 }, (_, i) => complement(of(`/word${i}/.*/x${i}`)));
  assert.ok(isEmpty(intersect(of(raw`\.inc\.php$`), ...others, complement(of(raw`\.php$`)))));
});

test("isEmpty gives up with false", () => {
  assert.not(isEmpty(intersect(of("a.{30}$"), complement(of("[ab].{30}$")))));
});

test("example, commonPrefix and ofGroup", () => {
  assert.is(example(intersect(of(raw`^/[^/]+/\d{2}$`), complement(of("^/a")))), "/b/00");
  assert.is(example(NOTHING), undefined);
  assert.is(languages.commonPrefix(unite(of("^/app/a"), of("^/apt"))), "/ap");
  assert.is(languages.ofGroup(re2("^/(a|b)?"), 1), unite(ofText("a"), ofText("b"), ofText("")));
});

test.run();
