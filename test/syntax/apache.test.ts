import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseApache } from "../../src/syntax/apache";
import { LIMITS } from "../../src/syntax/limits";
import { parsing } from "./helpers";

const { tree, words, reported, errors } = parsing(parseApache);
const raw = String.raw;

const SPLITS: [string, string[]][] = [
  [`Header set X "a b" 'c d' ""`, ["Header", "set", "X", "a b", "c d", ""]],
  [raw`SetEnv A "a\"b\\c\.d\'e"`, ["SetEnv", "A", raw`a"b\c\.d\'e`]],
  [raw`SetEnv A a\\b\.c\"`, ["SetEnv", "A", raw`a\b\.c\"`]],
  [raw`SetEnv A "ends\\" B`, ["SetEnv", "A", "ends\\", "B"]],
  [`SetEnv A"b c"`, ["SetEnv", `A"b`, `c"`]],
  [`SetEnv "A"b`, ["SetEnv", "A", "b"]],
  [raw`Redirect /a\ b /c`, ["Redirect", "/a\\", "b", "/c"]],
  [raw`RewriteRule ^a\ b\\c$ /d [L]`, ["RewriteRule", raw`^a\ b\\c$`, "/d", "[L]"]],
  [raw`rewritecond "%{A} b" "c\\"`, ["rewritecond", "%{A} b", raw`c\\`]],
  [`RewriteCond %{A} !=""`, ["RewriteCond", "%{A}", `!=""`]],
  [`RewriteRule ^a$ #top [R,NE]`, ["RewriteRule", "^a$", "#top", "[R,NE]"]],
  [`Redirect /a /b#top`, ["Redirect", "/a", "/b#top"]],
  [`Header always set X-Colour #fff`, ["Header", "always", "set", "X-Colour", "#fff"]],
  [`IndexIgnore *~ #* *#`, ["IndexIgnore", "*~", "#*", "*#"]],
  ["DocumentRoot ${ROOT}/<site>", ["DocumentRoot", "${ROOT}/<site>"]],
  [`\tOptions\t-Indexes \t`, ["Options", "-Indexes"]],
];
for (const [line, expected] of SPLITS) test(`splits ${line}`, () => assert.equal(words(line), [expected]));

test("nests sections, whose names may differ in case", () => {
  assert.equal(words("<IfModule !x>\n<FILES a>\nDeny from all\n</files>\n</IfModule>\n<Else>\n</Else>"), [
    ["IfModule", "!x", [["FILES", "a", [["Deny", "from", "all"]]]]],
    ["Else", []],
  ]);
});

test("a section's arguments run to the last angle bracket", () => {
  assert.equal(words(`<If "a > b">\n</If>`), [["If", "a > b", []]]);
  assert.equal(words("<IfVersion >= 2.4>\n</IfVersion>"), [["IfVersion", ">=", "2.4", []]]);
  assert.equal(words("<FilesMatch (?<n>a)$ >\n</FilesMatch>"), [["FilesMatch", "(?<n>a)$", []]]);
  assert.equal(words("<Files a> # a > b\n</Files> # end"), [["Files", "a", []]]);
});

test("text is single-spaced, but an expression's is exact", () => {
  assert.is(tree(`Header\tset   X "a  b"`)[0].text, `Header set X "a  b"`);
  assert.is(tree(`<If %{A} in {'a  b ', 'c'}>\n</If>`)[0].text, `If %{A} in {'a  b ', 'c'}`);
});

test("a continued line is one directive, and later lines keep their numbers", () => {
  const [header, options] = tree('Header set X "a \\\nb" \\\n  env=c\n  Options None');
  assert.equal(header.args, ["set", "X", "a b", "env=c"]);
  assert.equal([header.line, options.line, options.column], [1, 4, 3]);
  assert.equal(words("Options No\\\nne\\\n"), [["Options", "None"]]);
});

test("a comment that ends in a backslash takes the next line along, as in Apache", () => {
  assert.equal(words("# Header set X \\\n  value\nOptions None"), [["Options", "None"]]);
});

test("comments go with the directive directly below or beside them", () => {
  const [first, second] = tree("# far\n\n# one\n## two\nOptions None # it's three\nOptions All");
  assert.equal([first.args, first.comments, second.comments], [["None"], ["one", "two", "it's three"], []]);
});

test("a trailing comment is read as meant", () => {
  assert.equal(words("Deny from 192.0.2.1 #spam"), [["Deny", "from", "192.0.2.1"]]);
  assert.equal(words("RewriteRule a b # why"), [["RewriteRule", "a", "b"]]);
  assert.equal(words("Header unset ETag # why"), [["Header", "unset", "ETag"]]);
  assert.equal(reported("Options None # why"), ["1:14 trailing-comment"]);
});

test("spaces among flags are read as meant", () => {
  for (const flags of ["[R=301, L]", "[ R=301 , L ]", "[R=301 L]", "[R = 301,L]"]) {
    assert.equal(words(`RewriteRule a b ${flags}`), [["RewriteRule", "a", "b", "[R=301,L]"]]);
  }
  assert.equal(reported("RewriteCond a b [NC, OR]"), ["1:17 spaces-in-flags"]);
});

test("text after a section's tag is reported, since Apache ignores it", () => {
  assert.equal(reported("<Files a> Deny from all\n</Files>"), ["1:11 text-after-section"]);
});

test("ErrorDocument may leave its quote open", () => {
  assert.equal(words(`ErrorDocument 403 "Keep out `), [["ErrorDocument", "403", "Keep out"]]);
  assert.equal(reported(`ErrorDocument 403 "Keep out`), ["1:19 quote-ends-with-line"]);
});

const ERRORS: [string, string[]][] = [
  ["<IfModule a>\nOptions None", ["1:1 unclosed-block"]],
  ["<IfModule a>\n <Files b>\n</IfModule>", ["2:2 unclosed-block"]],
  ["<Files a>\n</FilesMatch>", ["2:1 syntax-error"]],
  ["Options None\n</Files>", ["2:1 unopened-block"]],
  ["<Files a\n</Files>", ["1:9 syntax-error"]],
  ["<Files a>\n</Files", ["2:8 syntax-error"]],
  [`Header set X "a\nOptions None`, ["1:14 unclosed-quote"]],
  [`<Files "a>\n</Files>`, ["1:8 unclosed-quote"]],
  [`</A>\nRewriteRule "a b\n<B>`, ["1:1 unopened-block", "2:13 unclosed-quote", "3:1 unclosed-block"]],
];
for (const [text, expected] of ERRORS)
  test(`refuses ${JSON.stringify(text)}`, () => assert.equal(errors(text), expected));

test("stops at the limits", () => {
  assert.equal(errors("<A>\n".repeat(5000)), [`${LIMITS.nesting + 1}:1 limit-exceeded`]);
  assert.is(errors("</A>\n".repeat(5000)).at(-1), `${LIMITS.syntaxErrors + 1}:1 too-many-errors`);
  assert.equal(errors(`A\nB ${"c".repeat(LIMITS.lineLength)}\n`), ["2:1 limit-exceeded"]);
});

test("takes a directive with very many arguments", () => {
  assert.is(tree(`Require ip${" 192.0.2.1".repeat(19_999)}`)[0].args.length, 20_000);
});

test.run();
