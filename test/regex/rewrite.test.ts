// The functions that make one pattern out of another.
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as regex from "../../src/regex";
import { raw, rows } from "./helpers";

const { re2 } = regex;

/** The last cell of a row is the result for the cells before it. */
function table(name, change, text) {
  test(name, () => {
    for (const row of rows(text)) assert.is(change(...row.slice(0, -1)).source, row.at(-1));
  });
}

table(
  "below",
  (source, prefix) => regex.below(re2(source), prefix),
  raw`
  ^a(.*)          /       ^/a(.*)
  ^a([^/]+)       /d.e/   ^/d\.e/a([^/]+)
  \.txt$          /       \.txt$
  /\.             /       ^/.*/\.
  .               /       ^/.
  (.*)            /       ^/(.*)
  ^$              /d/     ^/d/$
  x$              /d/     ^/d/.*x$
  (x+)$           /d/     ^/d/.*?(x+)$
  ^/?a            /       ^/a
  ^a|^b           /       ^/(?:a|b)
  ^a(^|b)         /       ^/a(b)
  ^(a|b)          /       ^/(a|b)
  (?:^|/)old$     /       /old$
  (^|/)old$       /       (?:^/|.(/))old$
  (^|/)old$       /d/     ^/d/(?:.*?(/))??old$
  (?i)^a          /       (?i)^/a
  (?i)^a\.b$      /d/     ^/d/(?i:a\.b)$
  `,
);

test("keepsGroupsBelow", () => {
  const keeps = (source) => regex.keepsGroupsBelow(re2(source));
  for (const source of ["(^|/)a(.*)", "(/|^)a(.*)", "(^a|^b)", "^(a)|(b)"]) assert.ok(keeps(source), source);
  for (const source of ["(^a|b)", "(a)|^(b)", "(a|^)"]) assert.not(keeps(source), source);
});

table(
  "lastSegment",
  (source, end) => regex.lastSegment(re2(source), end),
  raw`
  \.ini$             $        \.ini$
  ^\.                $        /\.[^/]*$
  ^.*\.(a|b)$        $        \.(a|b)$
  ^.+\.php$          $        /[^/]+\.php$
  ^[^.]+$            $        /[^./]+$
  (^#.*#|~)$         $        (/#[^/]*#|~)$
  ^\.git$            /        /\.git/
  ^\.git$            (/|$)    /\.git(/|$)
  .*                 /        ./
  `,
);

table(
  "spanning",
  (source) => regex.spanning(re2(source)),
  raw`
  ^a(b)$      ^a(b)$
  a(b)        ^.*?a(b).*$
  (.*)a(.+)   ^(.*)a(.+)$
  a|b$        ^.*?(?:a|b$).*$
  `,
);

table("withWholeMatch", (source) => regex.withWholeMatch(re2(source)).pattern, "^a(b)$  ^(a(b))$\na|(b)  (a|(b))");

table(
  "simplified",
  (source) => regex.simplified(re2(source)),
  raw`
  ^.*\.(css|js)$       \.(css|js)$
  ^/(a)/(.*)$          ^/a/
  (?:a|b)+?c/?         (a|b)+c
  (?:^/|.(/))old$      /old$
  ^(.*)$               ^
  `,
);

table(
  "union",
  (...sources) => regex.union(sources.map((source) => re2(source))),
  raw`
  ^/about$     ^/admin$     ^/(about|admin)$
  \.css$       \.js$        \.(css|js)$
  ^/a$         ^/a/$        ^/a/?$
  ^/a          b$           ^/c          ^/(a|c)|b$
  (?i)a        (?i)b        (?i)a|b
  (?i)a        b            (?i:a)|b
  ^(a)         ^a           ^a
  `,
);

table(
  "wildcard",
  regex.wildcard,
  raw`
  *.php        ^[^/]*\.php$
  /a?/[b-d]    ^/a[^/]/[b-d]$
  [!a]\*[      ^[^/a]\*\[$
  `,
);

test("literal", () => {
  assert.is(regex.literal("a.b", "exact").source, raw`^a\.b$`);
  assert.is(regex.literal("/A", "prefix", true).source, "(?i)^/A");
  assert.is(regex.literal("{$X}", "suffix").source, raw`\{\$X\}$`);
  assert.is(regex.escapeRegex("a+\n`😀"), raw`a\+\n\x60` + "😀");
});

test.run();
