import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseApache } from "../../src/syntax/apache";
import { decode } from "../../src/syntax/decode";
import { parseNginx } from "../../src/syntax/nginx";
import { parsing } from "./helpers";

const apache = parsing(parseApache);
const nginx = parsing(parseNginx);

test("curly quotes around a word are read as quotes, with a warning", () => {
  assert.equal(apache.words("Header set X “a b” ‘c’"), [["Header", "set", "X", "a b", "c"]]);
  assert.equal(apache.words("ExpiresDefault ”access plus 1 day″"), [["ExpiresDefault", "access plus 1 day"]]);
  assert.equal(nginx.words("if ($a = “b c”) {}"), [["if", "$a", "=", "b c", []]]);
  assert.equal(nginx.reported("root /a;\nset $a “b”;"), ["2:8 curly-quotes"]);
});

test("curly quotes in a value or a comment are text", () => {
  const text = `# a “b”\nAuthName "The “inner” circle"\nRedirect /it’s /its`;
  assert.equal(apache.words(text), [
    ["AuthName", "The “inner” circle"],
    ["Redirect", "/it’s", "/its"],
  ]);
  assert.equal(apache.reported(text), []);
});

test("a dash in a hyphen's place is read as one, with a warning", () => {
  const text = "Options –Indexes\nRewriteCond a !–f\nRewriteRule ^ — [F]";
  assert.equal(apache.words(text), [
    ["Options", "-Indexes"],
    ["RewriteCond", "a", "!-f"],
    ["RewriteRule", "^", "-", "[F]"],
  ]);
  assert.equal(apache.reported(text), ["1:9 long-dashes"]);
  assert.equal(nginx.words("if (!–e $a) {}"), [["if", "!-e", "$a", []]]);
  assert.equal(apache.reported(`# a –b\nAuthName "a –b"\nRedirect /1990–x /a`), []);
});

test("a file that was escaped for HTML is unescaped, with a warning", () => {
  const text = "&lt;Files &quot;a&quot;&gt;\n&nbsp;Redirect /a /b?c&amp;d=&#39;\n&lt;/Files&gt;";
  assert.equal(apache.words(text), [["Files", "a", [["Redirect", "/a", "/b?c&d='"]]]]);
  assert.equal(apache.reported(text), ["1:1 html-entities"]);
  assert.equal(nginx.words("rewrite ^ /a?b&amp;c;"), [["rewrite", "^", "/a?b&c"]]);
  assert.equal(apache.words("AuthName &#8220;a b&#x201d;"), [["AuthName", "a b"]]);
});

test("an entity that Apache would run is kept, with a warning", () => {
  assert.equal(apache.words("RewriteRule a b?c&amp;d"), [["RewriteRule", "a", "b?c&amp;d"]]);
  assert.equal(apache.reported("RewriteRule a b?c&amp;d"), ["1:18 html-entity-kept"]);
});

test("an entity in quotes or in a comment is text", () => {
  const text = `# a &amp; b\nreturn 200 "<p>a &amp; b\n&lt;c&gt;</p>";`;
  assert.equal(nginx.words(text), [["return", "200", "<p>a &amp; b\n&lt;c&gt;</p>"]]);
  assert.equal(nginx.reported(text), []);
});

test("no-break spaces separate words, unless they are only in quotes", () => {
  assert.equal(apache.words('\u00a0 AuthName\u00a0"a\u00a0b"\u200b'), [["AuthName", "a b"]]);
  assert.equal(apache.words('AuthName "a\u00a0b"'), [["AuthName", "a\u00a0b"]]);
  assert.equal(nginx.words("root\u00a0/a;\n\ufeffindex b;"), [
    ["root", "/a"],
    ["index", "b"],
  ]);
});

const SAMPLE = "# café € “x”\nOptions None\n";
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const utf32 = (text: string) => Buffer.from(new Uint32Array([...text].map((c) => c.codePointAt(0)!)).buffer);
const ENCODED = {
  "UTF-8": Buffer.from(SAMPLE),
  "UTF-8 with a mark": Buffer.from(`\ufeff${SAMPLE}`),
  "UTF-16LE": utf16(SAMPLE),
  "UTF-16LE with a mark": utf16(`\ufeff${SAMPLE}`),
  "UTF-16BE": utf16(SAMPLE).swap16(),
  "UTF-16BE with a mark": utf16(`\ufeff${SAMPLE}`).swap16(),
  "UTF-32LE with a mark": utf32(`\ufeff${SAMPLE}`),
  "UTF-32BE": utf32(SAMPLE).swap32(),
  "Windows-1252": Buffer.from("# caf\xe9 \x80 \x93x\x94\nOptions None\n", "latin1"),
};
for (const [name, bytes] of Object.entries(ENCODED)) test(`decodes ${name}`, () => assert.is(decode(bytes), SAMPLE));

test("a Latin-1 comment does not garble the UTF-8 around it", () => {
  const bytes = Buffer.concat([Buffer.from("# caf\xe9\n", "latin1"), Buffer.from("Redirect /café /€")]);
  assert.is(decode(bytes), "# café\nRedirect /café /€");
});

test.run();
