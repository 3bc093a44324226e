import { test } from "uvu";
import * as assert from "uvu/assert";
import { matches, re2 } from "../../src/regex";
import { before, closedBy } from "../../src/regex/quotient";

const SOURCES = String.raw`^ $ ^$ . \.php$ ^/a/ ^/a(/|$) (?i)X\.(php|html)$ ^/([^/]+)/?$ ^/(.+/.*|a)\.php($|/) (^|/)i ^(/[a-z.]+){2,3}$ x|^/$ [a-z]*$ ^/?(ab?)*i`;
const TEXTS = ["", "/", "/a", "/a/", "/a/b/", "/x/", "/a.php/", "/a/b/c/", "/ab"];

test("a pattern before a suffix answers as the pattern does with the suffix", () => {
  for (const pattern of SOURCES.split(" ").map((source) => re2(source)))
    for (const suffix of ["index.php", "i", ".html", "/"])
      for (const text of TEXTS)
        assert.is(
          matches(before(pattern, suffix), text),
          matches(pattern, text + suffix),
          `${pattern.source} ${text} ${suffix}`,
        );
});

test("it is as short as one would write it", () => {
  assert.is(before(re2(String.raw`^/drafts/.*\.html$`), "index.html").source, "^/drafts/");
  assert.is(closedBy(re2("/a$"), ".php/").source, String.raw`/a\.php/`);
});

test.run();
