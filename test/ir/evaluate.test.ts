import { test } from "uvu";
import * as assert from "uvu/assert";
import { all, equals, exists, findIndex, match, not, PATH, QUERY, request, when } from "../../src/ir/build";
import { diskOf, evaluate, originsOf } from "../../src/ir/evaluate";
import { isInRanges } from "../../src/ir/evaluate/addresses";
import { cleanPath, escapePath, unescape } from "../../src/ir/evaluate/url";
import { re2 } from "../../src/regex";

const line = (number) => ({ file: "site.conf", line: number, column: 1, text: `line ${number}`, comments: [] });
const place = { root: ["/www"], path: [PATH] };
const files = { kind: "files", place, browse: false, hide: [], precompressed: [] };
const say = (...body) => ({ kind: "respond", status: 200, body });
const capture = (group, escape?) => ({ kind: "capture", id: "m", group, escape });
const pathIs = (source) => match([PATH], re2(source), "m");
const header = (on, name, value, operation = "set") => ({ kind: "header", on, name, value: [value], operation });
const backend = { upstreams: [{ address: ["app:80"] }], timeouts: {}, responseHeaders: [], intercept: [] };

const site = (steps, more = {}) => ({
  addresses: [{ scheme: "http" }],
  bind: [],
  steps,
  errorSteps: [],
  routines: new Map(),
  compress: false,
  origin: line(1),
  ...more,
});

function ask(sites, target, { disk = [], surroundings = {}, trustedProxies = undefined, ...given } = {}) {
  const configuration = { sites: [sites].flat(), todos: [], isFragment: false, trustedProxies };
  const sent = { method: "GET", origin: "http://example.com", target, headers: {}, from: "192.0.2.1", ...given };
  return evaluate(configuration, sent, diskOf(disk), surroundings);
}

test("the closest address takes the request", () => {
  const at = (name, address) => site([say(name)], { addresses: [address] });
  const sites = [
    at("any", { scheme: "http" }),
    at("wildcard", { scheme: "http", host: "*.example.com" }),
    at("exact", { scheme: "http", host: "www.example.com" }),
    at("secure", { scheme: "https", host: "www.example.com" }),
    at("port", { scheme: "http", port: "{$PORT:8080}" }),
  ];
  const taker = (origin) => ask(sites, "/", { origin }).answer;
  assert.is(taker("http://WWW.example.com").body, "exact");
  assert.is(taker("http://a.example.com").body, "wildcard");
  assert.is(taker("http://a.b.example.com").body, "any");
  assert.is(taker("https://www.example.com").body, "secure");
  assert.is(taker("http://www.example.com:8080").body, "port");
  assert.is(taker("https://other.example").kind, "noSite");
});

test("rules see the path decoded once and cleaned", () => {
  assert.is(ask(site([say(PATH)]), "/a//b/../%63%2541/?x").answer.body, "/a/c%41/");
  assert.is(cleanPath("/a/.."), "/");
  assert.is(escapePath(unescape("/caf%C3%A9/%E9%3F")), "/caf%C3%A9/%E9%3F");
});

test("a value is escaped as its template says", () => {
  const to = ["/to/", capture(1, "path")];
  const steps = [
    when(pathIs("^/(.*)"), [{ kind: "redirect", status: 301, to, query: [["q=", capture(1, "query")], [QUERY]] }]),
  ];
  assert.is(ask(site(steps), "/a%20b&c").answer.location, "/to/a%20b&c?q=a%20b%26c");
  assert.is(ask(site(steps), "/a?x=1").answer.location, "/to/a?q=a&x=1");
});

test("a rewrite works out every part before it changes one", () => {
  const steps = [{ kind: "rewrite", path: ["/", QUERY], query: [["was=", PATH]] }, say(PATH, " ", QUERY)];
  assert.is(ask(site(steps), "/a?b").answer.body, "/b was=/a");
});

test("the original URI at the end of a path brings its query", () => {
  const steps = [{ kind: "rewrite", path: ["/index.php", request("originalUri")], query: [] }, say(PATH, " ", QUERY)];
  assert.is(ask(site(steps), "/a?b=1").answer.body, "/index.php/a b=1");
});

test("ten restarts are allowed, and the eleventh is a 500", () => {
  const strip = [
    when(pathIs("^/x(.*)"), [{ kind: "rewrite", path: ["/", capture(1)] }]),
    { kind: "restart", routine: "main", ifChanged: true },
  ];
  const looping = site([{ kind: "call", routine: "main" }, say(PATH)], { routines: new Map([["main", strip]]) });
  assert.is(ask(looping, `/${"x".repeat(10)}a`).answer.body, "/a");
  assert.is(ask(looping, `/${"x".repeat(11)}a`).status, 500);
});

test("leaving a routine ends the calls made from it", () => {
  const routines = new Map([
    ["outer", [{ kind: "call", routine: "inner" }, say("outer")]],
    ["inner", [{ kind: "leave", routine: "outer" }, say("inner")]],
  ]);
  assert.is(ask(site([{ kind: "call", routine: "outer" }, say("after")], { routines }), "/").answer.body, "after");
});

test("error steps get the original URL and keep variables", () => {
  const steps = [
    { kind: "set", name: "v", value: ["kept"] },
    { kind: "rewrite", path: ["/b"], query: [] },
    { kind: "refuse", status: 403 },
  ];
  const errorSteps = [say(request("errorStatus"), PATH, QUERY, { kind: "variable", name: "v" })];
  assert.is(ask(site(steps, { errorSteps }), "/a?q").answer.body, "403/aqkept");
});

test("an error page has the error's status, and a missing one leaves the first status", () => {
  const page = [{ kind: "rewrite", path: ["/e.html"] }, files];
  const refusing = (errorSteps) => site([{ kind: "refuse", status: 403, origin: line(2) }], { errorSteps });
  const shown = ask(refusing(page), "/", { disk: ["/www/e.html"] });
  assert.equal([shown.status, shown.answer, shown.origin.line], [403, { kind: "file", path: "/www/e.html" }, 2]);
  assert.is(ask(refusing([{ kind: "status", status: "own" }, ...page]), "/", { disk: ["/www/e.html"] }).status, 200);
  assert.equal([ask(refusing(page), "/").status, ask(refusing(page), "/").answer.kind], [403, "nothing"]);
});

test("files, folders and index files", () => {
  const disk = ["/www/a.txt", "/www/.htpasswd", "/www/d/index.html", "/www/e/"];
  const serving = site([findIndex(place, ["index.html"], []), { ...files, hide: [".ht*"] }]);
  const status = (target) => ask(serving, target, { disk }).status;
  assert.equal(["/a.txt", "/a.txt/", "/.htpasswd", "/d/", "/e/", "/f"].map(status), [200, 404, 404, 200, 403, 404]);
  assert.is(ask(serving, "/d?x=1", { disk }).answer.location, "/d/?x=1");
  assert.is(ask(site([{ ...files, browse: true }]), "/e/", { disk }).answer.kind, "listing");
});

test("a place's path stays below its root", () => {
  const alias = { ...files, place: { root: ["/www/img"], path: ["/", { kind: "path", after: "/img" }] } };
  const status = (target) => ask(site([alias]), target, { disk: ["/www/secret", "/www/img/a"] }).status;
  assert.equal(["/img/a", "/img../secret"].map(status), [200, 404]);
});

test("a script's path is split after .php", () => {
  const php = site([{ kind: "script", place, environment: [], ...backend }]);
  const { answer } = ask(php, "/a.php/b.php?x=1", { disk: ["/www/a.php"] });
  assert.equal([answer.path, answer.pathInfo, answer.query], ["/www/a.php", "/b.php", "x=1"]);
  assert.is(ask(php, "/a.phpx", { disk: ["/www/a.php"] }).status, 404);
});

test("a proxy passes the URL as it came, and can intercept a status", () => {
  const proxy = site([
    {
      kind: "proxy",
      protocol: "http",
      host: [request("upstreamAddress")],
      requestHeaders: [],
      ...backend,
      intercept: [404],
    },
  ]);
  const { answer } = ask(proxy, "/a%2Fb?x");
  assert.equal([answer.url, answer.host], ["/a%2Fb?x", "app:80"]);
  assert.is(ask(proxy, "/", { surroundings: { backendStatus: () => 404 } }).answer.kind, "nothing");
  assert.is(ask(proxy, "/", { surroundings: { backendStatus: () => 500 } }).answer.kind, "proxy");
  assert.is(ask(proxy, "/", { surroundings: { backendStatus: () => 0 } }).status, 502);
});

test("a header applies to the answers that it is for", () => {
  const redirect = when(equals([PATH], "/r"), [{ kind: "redirect", status: 301, to: ["/"] }]);
  const steps = [header("always", "A", "1"), header("success", "S", "1"), header("content", "C", "1"), redirect, files];
  const names = (target) =>
    ask(site(steps), target, { disk: ["/www/a"] })
      .headers.map(({ name }) => name)
      .join("");
  assert.equal(["/a", "/r", "/missing"].map(names), ["asc", "as", "a"]);
});

test("only headers for every answer outlive a refusal", () => {
  const steps = [header("always", "A", "1"), header("success", "S", "1"), { kind: "refuse", status: 403 }];
  assert.equal(ask(site(steps, { errorSteps: [say("page")] }), "/").headers, [{ name: "a", value: "1" }]);
});

test("header changes come in order", () => {
  const replace = {
    ...header("always", "X", { kind: "capture", id: "replaced", group: 1 }, "replace"),
    pattern: re2("<(.)>"),
  };
  const steps = [
    header("always", "X", "<a>"),
    header("always", "x", "b", "append"),
    header("always", "X", "c", "default"),
    replace,
    say(),
  ];
  assert.equal(ask(site(steps), "/").headers, [{ name: "x", value: "a, b" }]);
});

test("a table is looked up where it is used", () => {
  const entries = [{ pattern: re2("^/n/(.*)"), result: [{ kind: "capture", id: "entry", group: 1 }] }];
  const lookup = { kind: "lookup", key: [PATH], table: { name: "t", entries, fallback: ["none"], origin: line(1) } };
  assert.is(ask(site([say(lookup)]), "/a").answer.body, "none");
  assert.is(ask(site([{ kind: "rewrite", path: ["/n", PATH] }, say(lookup)]), "/a").answer.body, "a");
});

test("only a known user gets past a password", () => {
  const locked = site([
    { kind: "authenticate", realm: "r", users: [{ name: "ann", bcryptHash: "h" }] },
    say(request("user")),
  ]);
  const as = (user, surroundings = {}) =>
    ask(locked, "/", { headers: { Authorization: `Basic ${btoa(`${user}:pw`)}` }, surroundings });
  assert.equal([ask(locked, "/").status, as("bob").status, as("ann").answer.body], [401, 401, "ann"]);
  assert.is(as("ann", { canLogIn: () => false }).status, 401);
});

test("client addresses, also behind a trusted proxy", () => {
  assert.equal(
    ["10.1.2.3", "11.0.0.0", "2001:db8::1", "::1"].map((one) => isInRanges(one, ["10.0.0.0/8", "2001:db8::/32"])),
    [true, false, true, false],
  );
  const given = {
    trustedProxies: { ranges: ["10.0.0.0/8"], origin: line(1) },
    headers: { "x-forwarded-for": "1.1.1.1, 2.2.2.2" },
  };
  const echo = site([say(request("clientAddress"))]);
  assert.is(ask(echo, "/", { ...given, from: "10.0.0.1" }).answer.body, "2.2.2.2");
  assert.is(ask(echo, "/", { ...given, from: "9.0.0.1" }).answer.body, "9.0.0.1");
});

test("the trace has each branch tried, with the tests that were really made", () => {
  const steps = [
    when(all(pathIs("^/b"), exists("file", place)), [say("b")], line(2)),
    when(not(exists("file", place)), [{ ...say("a"), origin: line(4) }], line(3)),
  ];
  const outcome = ask(site(steps), "/a");
  const branches = outcome.trace.filter(({ kind }) => kind === "branch");
  assert.equal(
    branches.map(({ origin, taken, checks }) => [
      origin.line,
      taken,
      checks.map(({ subject, holds, negated }) => [subject, holds, negated]),
    ]),
    [
      [2, false, [["/a", false, false]]],
      [3, true, [["/www/a", false, true]]],
    ],
  );
  assert.equal(
    originsOf(outcome).map((origin) => origin.line),
    [3, 4],
  );
});

test.run();
