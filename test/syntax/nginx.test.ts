import { test } from "uvu";
import * as assert from "uvu/assert";
import { LIMITS } from "../../src/syntax/limits";
import { parseNginx } from "../../src/syntax/nginx";
import { parsing } from "./helpers";

const { tree, words, errors } = parsing(parseNginx);
const raw = String.raw;

const SPLITS: [string, string[]][] = [
  [`set "a b" 'c;{}#' "";`, ["set", "a b", "c;{}#", ""]],
  [raw`set a\.b "c\.d";`, ["set", raw`a\.b`, raw`c\.d`]],
  [raw`set "a\"b\'c\\d" e\"f;`, ["set", raw`a"b'c\d`, `e"f`]],
  [raw`set "a\nb\tc\r" d\n;`, ["set", "a\nb\tc\r", "d\n"]],
  [raw`set a\ b\;c;`, ["set", raw`a\ b\;c`]],
  [`set a#b c}d e"f g";`, ["set", "a#b", "c}d", `e"f`, `g"`]],
  ["set ${a}b c${d};", ["set", "${a}b", "c${d}"]],
  [`set "a\n b";`, ["set", "a\n b"]],
  [`set a # why\n\tb\n;`, ["set", "a", "b"]],
];
for (const [line, expected] of SPLITS)
  test(`splits ${JSON.stringify(line)}`, () => assert.equal(words(line), [expected]));

test("nests blocks, with or without spaces around the braces", () => {
  assert.equal(words("server{location /a{deny all;}location /b {}}"), [
    [
      "server",
      [
        ["location", "/a", [["deny", "all"]]],
        ["location", "/b", []],
      ],
    ],
  ]);
});

test("takes the brackets off a condition", () => {
  for (const condition of ["($a = b)", "( $a = b )", `($a = "b")`, `( $a = 'b' )`]) {
    assert.equal(words(`if ${condition} {}`), [["if", "$a", "=", "b", []]]);
  }
  assert.equal(words(`if ($a = ""){}`), [["if", "$a", "=", "", []]]);
  assert.equal(words("if ($a ~ (b|c)) {}"), [["if", "$a", "~", "(b|c)", []]]);
  assert.equal(words("if ($a) {}"), [["if", "$a", []]]);
});

test("the entries of a map are directives", () => {
  assert.equal(words(`map $a $b { "" 1; if 2; }`), [
    [
      "map",
      "$a",
      "$b",
      [
        ["", "1"],
        ["if", "2"],
      ],
    ],
  ]);
});

test("skips Lua, whose strings and comments may hold braces", () => {
  const lua = `local t = { "}", '\\'}', [[ } ]], [==[ ]] } ]==] } -- it's }\n--[[ }\n]] x = #t - t[1]`;
  const directives = tree(`content_by_lua_block {\n${lua}\n}\nroot /a;`);
  assert.equal(
    directives.map(({ name, line, children }) => [name, line, children]),
    [
      ["content_by_lua_block", 1, []],
      ["root", 6, undefined],
    ],
  );
});

test("text is the directive on one line", () => {
  assert.is(tree(`add_header X\n\t"a\nb";`)[0].text, `add_header X "a b"`);
  assert.is(tree(`if ($a = "b") {}`)[0].text, `if ($a = "b")`);
});

test("comments go with the directive directly below or beside them", () => {
  const [server] = tree("# far\n\n# site\nserver { # main\n  listen 80; # plain\n  # where\n  root /a;\n  # last\n}");
  assert.equal(
    [server, ...server.children!].map(({ comments }) => comments),
    [["site", "main"], ["plain"], ["where"]],
  );
});

const ERRORS: [string, string[]][] = [
  ["server {\n  root /a;\n", ["1:1 unclosed-block"]],
  ["root /a;\n}", ["2:1 unopened-block"]],
  ["server {\n  root /a\n}", ["2:10 syntax-error"]],
  ["root /a", ["1:8 syntax-error"]],
  ["root /a;;", ["1:9 syntax-error"]],
  ["{ root /a; }", ["1:1 syntax-error"]],
  [`set $a "b"c;`, ["1:8 syntax-error"]],
  [`server {\n  return 200 "a; }\n`, ["2:14 unclosed-quote"]],
  [`server {\n  set $a "b;\n  set $c "d";\n}`, ["2:10 unclosed-quote"]],
  [`server {\n  set $a "b;\n  set $c "";\n}`, ["2:10 unclosed-quote"]],
  ["if $a {}", ["1:1 syntax-error"]],
  ["if($a) {}", ["1:1 syntax-error"]],
  ["init_by_lua_block { x = {}", ["1:1 unclosed-block"]],
  ["listen 80\nroot /a;", ["1:10 syntax-error"]],
  ["root /a\nindex b\nlocation / {}", ["1:8 syntax-error", "2:8 syntax-error"]],
  ["index a\nlocation / {}", ["1:8 syntax-error"]],
  ["server {\n  index a\n  root /b\n}", ["2:10 syntax-error", "3:10 syntax-error"]],
  ["server {\n  server_name {{ domain }};\n  {% if ssl %}\n}", ["3:3 template-tag"]],
  ['# {{ a }}\nset $a "{{ b }}"', ["2:17 syntax-error"]],
  ["<<<<<<< HEAD\nroot /a;\n=======\nroot /b;\n>>>>>>> theirs", ["1:1 merge-conflict"]],
  ["a {\n b\n}\n;\nc {", ["2:3 syntax-error", "4:1 syntax-error", "5:1 unclosed-block"]],
];
for (const [text, expected] of ERRORS)
  test(`refuses ${JSON.stringify(text)}`, () => assert.equal(errors(text), expected));

test("a missing semicolon that nginx accepts is read as nginx reads it, with a warning", () => {
  const text = "index a.html\ndeny all;";
  assert.equal(words(text), [["index", "a.html", "deny", "all"]]);
  assert.equal(parsing(parseNginx).reported(text), ["1:13 directive-runs-on"]);
});

test("a directive may go on over several lines", () => {
  const text = "server_name a\n  b c;\nlisten 443\n  ssl http2;\nmap $a $b { /x\n  root; }";
  assert.equal(parsing(parseNginx).reported(text), []);
});

test("code fences and colour codes that came with a paste are dropped", () => {
  for (const text of ["```nginx\nroot /a;\n```\n", "\n\x1b[1;31mroot\x1b[0m\x1b[K /a;"]) {
    assert.equal(
      tree(text).map(({ text, line }) => [text, line]),
      [["root /a", 2]],
    );
    assert.match(parsing(parseNginx).reported(text).join(), "pasted-markup");
  }
});

test("a file that failed inside Lua does not affect the next", () => {
  errors("init_by_lua_block { {");
  assert.equal(words("root /a;"), [["root", "/a"]]);
});

test("stops at the limits", () => {
  assert.equal(errors("a b\n".repeat(LIMITS.arguments)), ["1:1 limit-exceeded"]);
  assert.equal(errors("a {\n".repeat(5000)), [`${LIMITS.nesting + 1}:1 limit-exceeded`]);
});

test("takes a directive with very many arguments", () => {
  assert.is(tree(`server_name${" a.example".repeat(20_000)};`)[0].args.length, 20_000);
});

test.run();
