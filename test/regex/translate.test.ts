import { RE2JS } from "re2js";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { re2, translatePcre, translatePcreAlone } from "../../src/regex";
import { matches, passes, patternsIn, raw, rows, translated } from "./helpers";

function table(name, text) {
  test(name, () => {
    for (const [source, expected] of rows(text)) {
      assert.is(translated(source), expected);
      for (const { pattern } of patternsIn(translatePcre(source).test)) RE2JS.compile(pattern.source);
    }
  });
}

table(
  "spelling stays near the original",
  raw`
  ^a/(\d+)/([^/]*)\.html?$     $n:^a/(\d+)/([^/]*)\.html?$
  (?i)^Index\.(?:php|htm)      $n:(?i)^Index\.(?:php|htm)
  \/a\_b\-c\ d\"               $n:/a_b-c d"
  [a-zA-Z0-9-_]+               $n:[a-zA-Z0-9\-_]+
  [\w-.][-a][a\-][]a][^]a]     $n:[\w\-.][-a][a-][\]a][^\]a]
  [[:alpha:][:^digit:]]        $n:[[:alpha:][:^digit:]]
  \Aa\z|\Gb\Z                  $n:^a$|^b$
  \Qa.b(\E+                    $n:a\.b\(+
  \h\x41\x{42}\103\0\cA\e      $n:[\t ]ABC\x00\x01\x1b
  a\R                          $n:a(?:\r\n|[\n-\r])
  \pL\p{Greek}\P{Lu}\p{^Nd}    $n:\pL\p{Greek}\P{Lu}\P{Nd}
  a{2}b{2,}c{2,3}?d{,3}]       $n:a{2}b{2,}c{2,3}?d\{,3\}\]
  (*UTF8)é\xC3\xA9             $n:éé
  [\x80-\xff]                  $n:[\x80-\x{10ffff}]
  `,
);

table(
  "nothing is left for Caddy to replace",
  raw`
  /{path}/[{}]     $n:/\{path\}/[\{\}]
  a{$|b}           $n:a\x7b$|b\}
  [{$]a\x60        $n:[\x7b$]a\x60
  `,
);

table(
  "flags",
  raw`
  a(?i)b                $n:a(?i:b)
  (a(?i)b|c)d           $n:(a(?i:b)|(?i:c))d
  (?i)a(?-i:b)          $n:(?i:a)b
  (?i:a|b)+c            $n:(?i:(?:a|b)+)c
  (?i)/\d+              $n:/\d+
  (?s)a.(?#note)b       $n:a.b
  (?x) a + [ ] \ b #)   $n:a+[ ] b
  (?x:a b) c            $n:ab c
  (?U)a*b*?             $n:a*?b*
  `,
);

table(
  "counts that Go would refuse",
  raw`
  a{2500}             $n:a{1000}a{1000}a{500}
  a{1,1500}           $n:a{1,1000}a{0,500}
  a{1001,}            $n:a{1000}a+
  (a{1,600}b){2}      $n:(a{1,500}a{0,100}b){2}
  `,
);

table(
  "possessive repeats and atomic groups",
  raw`
  ^(\d++)/x           $n:^(\d+)/x
  ^[^/]*+$            $n:^[^/]*$
  (?>ab|cd)e          $n:(?:ab|cd)e
  x(?>a|ab)           $n:x(?:a|ab)
  ()?+b               $n:()?b
  ^a++[ab]            ^a+b
  `,
);

table(
  "backreferences to a group of few texts",
  raw`
  ^(en|de)/\1$           ^en/en$|^de/de$
  (?<q>['"])x\k<q>       "x"|'x'
  (?i)(a)\g{-1}          (?i)aa
  `,
);

table(
  "a lookaround with one position becomes a second pattern",
  raw`
  ^u/(?!admin$|new$)(\w+)$        all[ $n:^u/(\w+)$ , not ^u/(admin$|new$) ]
  ^(.+)(?<!\.min)\.js$            all[ $n:^(.+)\.js$ , not \.min\.js$ ]
  ^(?!(GET|HEAD)).*:              all[ $n:^.*: , not ^(GET|HEAD) ]
  ^(?!.*\.(css|js)$)(.*)$         all[ $n:^()(.*)$ , not \.(css|js)$ ]
  ^(v(3|5(?!-dev))|Go ).*$        all[ $n:^(v(3|5)|Go ).*$ , not ^v5-dev ]
  ^([^/]+)/(?!admin)(.*)$         all[ $n:^([^/]+)/(.*)$ , not ^[^/]+/admin ]
  ^(.*)/(?!index)([^/]+)$         all[ $n:^(.*)/([^/]+)$ , not /index[^/]*$ ]
  ^((?:(?!;secure).)+)$           all[ $n:^(.+)$ , not ;secure ]
  ^(?=.*a=1).*b=2                 all[ $n:^.*b=2 , a=1 ]
  \.php(?=/|$)                    \.php(/|$)
  /\.|^\.(?!well-known/)          any[ /\. , all[ ^\. , not ^\.well-known/ ] ]
  `,
);

table(
  "any other lookaround is spelled out",
  raw`
  /\.(?!ab)               /\.(?:$|[^a]|a(?:$|[^b]))
  (?i)/\.(?!ab).*         $n:(?i)/\.(?:$|[^a]|a(?:$|[^b])).*
  (^|/)\.(?!a)            $n:(^|/)\.(?:$|[^a])
  \.ini|(?<!ab)\.txt      \.ini|(^|[^b]|(^|[^a])b)\.txt
  ^(.+\.php)(?=/|$)(.*)   $n:^(.+\.php)((?:$|/).*)
  `,
);

test("a second dot segment does not hide behind an allowed one", () => {
  const { test: hidden } = translatePcre(raw`/\.(?!well-known)`);
  const paths = ["/.well-known/a", "/.well-known/.git", "/.well", "/a"];
  assert.equal(
    paths.map((path) => passes(hidden, path)),
    [false, true, true, false],
  );
});

test("a lookahead in a loop", () => {
  const { test: german } = translatePcre("^((?!en).)*de", { ignoreCase: true });
  assert.equal(
    ["de,en", "en,de", "fr,DE", "eden", "fr"].map((text) => passes(german, text)),
    [true, false, true, true, false],
  );
});

test("named groups become numbered ones", () => {
  const { test: found, groups, names } = translatePcre("(?<a>.)(.)(?P<constructor>.)(?'c'.)");
  assert.is(found.pattern.source, "(.)(.)(.)(.)");
  assert.is(groups, 4);
  assert.equal(Object.fromEntries(names), { a: 1, constructor: 3, c: 4 });
});

test("invalid patterns", () => {
  const expected = rows(raw`
    (a               a ( is never closed
    a)               a ) has no ( before it
    [a               a [ is never closed
    *.php            * has nothing to repeat
    a**              * has nothing to repeat
    (?z)             (?z starts no known group
    [z-a]            the range z-a runs backwards
    a{3,2}           the numbers in {3,2} are in the wrong order
    a{70000}         the number in {70000} is too large
    \i               \i is not a known escape
    [[:vowel:]]      [:vowel:] is not a known class
    (a)\2            it refers to group 2, which it does not have
    (?<a>)(?<a>)     two groups are named a
  `);
  for (const [source, problem] of [...expected, ["a\\", "it ends in a lone backslash"]]) {
    assert.equal(translatePcre(source), { problem, isInvalid: true });
  }
});

test("what has no equivalent comes with a wider pattern", () => {
  for (const [source, wider, reason] of rows(raw`
    ^(.+)/\1$              ^(.+)/.*$           refers back
    (?>a|ab)c              (?:a|ab)c           atomic group
    a\Kb                   ab                  nothing like \K
    \((?R)?\)              \((?:.*)?\)         a call
    (a)?(?(1)b|c)          (a)?(?:b|c)?        conditional
    x(?!.*a.{20}b).        x.                  too large
  `)) {
    const result = translatePcre(source);
    assert.ok(result.problem.includes(reason), result.problem);
    assert.equal([result.isInvalid, result.wider.source], [false, wider]);
  }
  assert.is(translatePcre("a(*ACCEPT)b").wider, undefined);
});

test("runaway patterns are refused", () => {
  assert.match(translated("a".repeat(40_000)), "longer than");
  assert.match(translated("(".repeat(5000) + ")".repeat(5000)), "nested more than");
  assert.match(translated("(?:(?:a{100}){100}){100}"), "too large");
  assert.match(translated("(^|".repeat(50) + ")+".repeat(50)), "too large");
  assert.match(translated("(?!a).".repeat(100)), "more than 64 lookarounds");
});

test("a long list of words is no runaway", () => {
  const words = Array.from({ length: 3000 }, (_, i) => `bot${i}x`).join("|");
  assert.ok(matches(re2(`\\b(${words})`), "a bot2999x"));
});

test("one single pattern keeps as much as is needed", () => {
  const alone = (source, needs?) => translatePcreAlone(source, { needs }).pattern?.source;
  assert.is(alone("^(?!a)(.*)$"), "^((?:$|[^a]).*)$".slice(0, -1));
  assert.is(alone("(x)(?!a)"), undefined);
  assert.is(alone("(x)(?!a)", "groups"), "(x)(?:$|[^a])");
  assert.is(alone("(?<!a)(x)", "groups"), undefined);
  assert.is(alone("(?<!a)(x)", "outcome"), "(^|[^a])x");
});

test("re2 remembers, and throws on a mistake", () => {
  assert.is(re2("^a+"), re2("^a+"));
  assert.throws(() => re2("(a"), /never closed/);
});

test.run();
