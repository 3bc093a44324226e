import { test } from "uvu";
import * as assert from "uvu/assert";
import { diskOf } from "../../src/ir/evaluate";
import { usualInterests } from "../../src/verify/interests";
import { judge } from "../../src/verify/judge";
import { readRequestList } from "../../src/verify/request-list";

const ORIGIN = "http://shop.test";
const get = (target, more = {}) => ({ method: "GET", origin: ORIGIN, target, headers: {}, from: "127.0.0.9", ...more });
const bare = (status, headers = {}) => ({ status, content: { kind: "nothing" }, headers });
const redirect = (status, to) => ({ ...bare(status), location: ORIGIN + to });
const file = (path, headers = {}) => ({ status: 200, content: { kind: "file", path: `/srv${path}` }, headers });
const FRONT = {
  status: 200,
  content: { kind: "script", path: "/srv/index.php", variables: { DOCUMENT_ROOT: "/srv" } },
  headers: {},
};

const SINGLE_PAGE = file("/index.html");
const SOURCE_TEXT = { ...FRONT, content: { kind: "source", path: "/srv/real.php" } };

const seeing = (variables) => ({ ...FRONT, content: { ...FRONT.content, variables } });
const script = (query) => seeing({ QUERY_STRING: query });

const DISK = diskOf(["/srv/index.php", "/srv/real.php", "/srv/a.css", "/srv/empty/", "/srv/docs/index.html"]);
const SETTING = {
  server: "nginx",
  interests: { ...usualInterests(), statedValues: new Set(["text/x-own"]) },
  disk: DISK,
  kindAt: (_, path) => DISK(`/srv${path}`.replace(/\/$/, "")),
  frontControllers: new Set(["/srv/index.php"]),
  isFallback: (_, answer) => answer === FRONT || answer === SINGLE_PAGE,
  answerAt: () => undefined,
  refusalOf: () => undefined,
  isRefusedByRule: () => false,
  isRedirectedByRule: () => false,
};
const APACHE = { server: "apache" };
const BY_RULE = { isRefusedByRule: () => true };
const NO_INDEX = { refusalOf: () => ({ kind: "noIndex" }) };
const then = (answer) => ({ answerAt: () => answer });
const release = (version) => ({ caddy: { path: "caddy", version } });
const POST = get("/a.css", { method: "POST" });

const CASES = [
  ["same", get("/a"), redirect(302, "/b%20c?q=a%2Fb+c"), redirect(302, "/b c?q=a/b%20c")],
  ["different", get("/a"), redirect(302, "/b%3Fc"), redirect(302, "/b?c")],
  ["same", get("/a"), redirect(302, "/b?q=&r=1"), redirect(302, "/b?q&r=1")],
  ["different", get("/a"), redirect(301, "/b"), redirect(308, "/b")],
  ["redirect-308", get("/docs?a=1"), redirect(301, "/docs/?a=1"), redirect(308, "/docs/")],
  ["redirect-308", get("/docs?a=1"), redirect(301, "/docs/?a=1"), redirect(308, "/docs/"), release("2.8.4")],
  ["different", get("/docs?a=1"), redirect(301, "/docs/?a=1"), redirect(308, "/docs/"), release("2.11.9")],
  ["different", get("/docs"), redirect(302, "/docs/"), redirect(308, "/docs/")],
  ["missing-folder", get("/data"), bare(404), bare(403)],
  ["different", get("/a.css"), bare(404), bare(403)],
  ["clean-query", get("/a"), script("q=1&q=1&r=2"), script("q=1&r=2")],
  ["different", get("/a"), script("q=1"), script("q=1&q=1")],
  ["different", get("/a"), redirect(301, "/a%2520b"), redirect(301, "/a%20b")],
  ["clean-query", get("/a"), redirect(301, "/b?q=a%2520b"), redirect(301, "/b?q=a%20b")],
  ["leak", get("/a.css"), bare(403), file("/a.css")],
  ["leak", get("/A.CSS", { guardOnly: true }), bare(404), file("/a.css")],
  ["same", get("/A.CSS", { guardOnly: true }), bare(404), bare(410)],
  ["leak", get("/real.php"), FRONT, SOURCE_TEXT],
  ["leak", get("/real.php"), SOURCE_TEXT, { ...FRONT, content: { ...FRONT.content, path: "/srv/real.php" } }],
  ["source-withheld", get("/real.php"), SOURCE_TEXT, bare(404)],
  ["letter-case", get("/A.CSS"), bare(404), file("/a.css"), then(file("/a.css"))],
  ["leak", get("/A.CSS"), bare(404), file("/a.css"), then(bare(403))],
  ["folder-without-index", get("/empty/"), bare(403), bare(404)],
  ["folder-without-index", get("/empty/"), bare(403), FRONT],
  ["leak", get("/empty/"), bare(403), FRONT, BY_RULE],
  ["folder-without-index", get("/empty/"), bare(403), SINGLE_PAGE],
  ["leak", get("/empty/"), bare(403), file("/a.css")],
  ["folder-without-index", get("/rewritten"), bare(403), FRONT, NO_INDEX],
  ["leak", get("/rewritten"), bare(403), FRONT],
  ["folder-slash", get("/docs"), bare(403), redirect(308, "/docs/")],
  ["different", get("/a.css"), bare(403), redirect(308, "/a.css/")],
  ["folder-slash", get("/old"), redirect(301, "/docs/"), redirect(308, "/old/")],
  ["different", get("/old"), redirect(301, "/docs/"), redirect(308, "/old/"), { isRedirectedByRule: () => true }],
  ["folder-slash", get("/docs"), redirect(301, "/docs/"), bare(404), then(bare(403))],
  ["folder-slash", get("/docs"), redirect(301, "/docs/"), FRONT, then(FRONT)],
  ["different", get("/docs"), redirect(301, "/docs/"), bare(404), then(file("/docs/index.html"))],
  ["different", get("/docs"), redirect(301, "/docs/"), file("/docs/index.html"), then(file("/docs/index.html"))],
  ["odd-ending", get("/docs/."), redirect(302, "/a"), redirect(308, "/docs/")],
  ["missing-file", get("/none.php"), bare(404), FRONT],
  ["missing-file", get("/a.css/more"), bare(404), FRONT],
  ["different", get("/real.php"), bare(404), FRONT],
  ["different", get("/a"), bare(502), bare(404)],
  ["different", get("/a"), bare(500), bare(404), APACHE],
  ["hidden-file", get("/.htaccess"), bare(403), bare(404)],
  ["hidden-file", get("/.htaccess"), bare(403), FRONT],
  ["hidden-file", get("/.htdata/a.css"), file("/.htdata/a.css"), bare(404)],
  ["leak", get("/.html"), bare(403), file("/docs/index.html")],
  ["leak", get("/.htaccess"), bare(403), file("/.htaccess")],
  ["acme-challenge", get("/.well-known/acme-challenge/a"), file("/a.css"), bare(404)],
  ["compressed-copy", get("/a.gz"), file("/a.gz", { "content-encoding": "gzip" }), file("/a.gz")],
  ["static-method", POST, bare(405), file("/a.css")],
  ["leak", POST, bare(405), file("/a.css"), BY_RULE],
  ["static-method", POST, bare(405), bare(405, { "cache-control": "max-age=60" })],
  ["same", get("/a"), script("q=café"), script("q=caf%C3%A9")],
  ["file-with-slash", get("/a.css/"), FRONT, redirect(308, "/a.css")],
  ["leak", get("/a.css/"), bare(403), file("/a.css")],
  ["different", get("/a.css/"), FRONT, file("/a.css")],
  ["leak", get("/dump.sql/x"), bare(403), file("/dump.sql/x")],
  ["path-info", get("/a"), seeing({ PATH_INFO: "/b/" }), seeing({ PATH_INFO: "/b" }), release("2.10.0")],
  ["different", get("/a"), seeing({ PATH_INFO: "/b/" }), seeing({ PATH_INFO: "/b" }), release("2.11.9")],
  ["harmless-header", get("/a.css"), file("/a.css"), file("/a.css", { "referrer-policy": "no-referrer" })],
  ["different", get("/a.css"), file("/a.css"), file("/a.css", { "x-frame-options": "DENY" })],
  ["page-header", get("/a"), bare(404, { "x-frame-options": "DENY" }), bare(404)],
  ["page-header", get("/a"), bare(404, { "cache-control": "max-age=60", expires: "soon" }), bare(404), APACHE],
  ["different", get("/a"), bare(404, { "cache-control": "max-age=60" }), bare(404), APACHE],
  ["different", get("/a"), bare(404, { "x-own": "1" }), bare(404)],
  ["apache-safeguard", get("/a%2Fb"), bare(404), FRONT, { server: "apache" }],
  ["header-on-error", get("/a"), bare(404), bare(404, { "x-frame-options": "DENY" })],
  ["different", get("/a"), bare(404), bare(404, { "cache-control": "max-age=60" })],
  ["different", get("/a.css"), file("/a.css", { "x-frame-options": "DENY" }), file("/a.css")],
  [
    "same",
    get("/a.css"),
    file("/a.css", { etag: "1", "cache-control": "a, b" }),
    file("/a.css", { etag: "2", "cache-control": "b,a" }),
  ],
  ["content-type", get("/a.css"), file("/a.css", { "content-type": "text/plain" }), file("/a.css")],
  ["different", get("/a.css"), file("/a.css", { "content-type": "text/x-own" }), file("/a.css")],
];

for (const [index, [expected, probe, source, caddy, setting]] of CASES.entries()) {
  test(`${index}: ${probe.method} ${probe.target}, ${source.status} against ${caddy.status}, is ${expected}`, () => {
    const { verdict, habits } = judge(probe, source, caddy, { ...SETTING, ...setting });
    assert.is(verdict === "habit" ? habits.join() : verdict, expected);
  });
}

test("a header that the source changes by itself is not compared", () => {
  const [first, second, caddy] = ["1", "2", "3"].map((id) => file("/a.css", { "x-request-id": id }));
  assert.is(judge(get("/a.css"), first, caddy, SETTING).verdict, "different");
  assert.is(judge(get("/a.css"), first, caddy, SETTING, second).verdict, "same");
});

test("a request list holds URLs, paths and log lines", () => {
  const list = [
    "# a comment",
    "https://other.test:443?a=1#top",
    "POST /form",
    '192.0.2.1 - ann [01/Jan/2024:00:00:00 +0000] "HEAD /logged?x HTTP/1.1" 200 5 "http://from.test/" "curl/8"',
    'blog.test:443 192.0.2.1 - - [01/Jan/2024:00:00:00 +0000] "GET /post HTTP/2.0" 200 5 "-" "-"',
    '192.0.2.1 - - [01/Jan/2024:00:00:00 +0000] "\\x16\\x03\\x01" 400 0 "-" "-"',
  ];
  assert.equal(readRequestList(list.join("\r\n"), [ORIGIN]), [
    get("/?a=1", { origin: "https://other.test" }),
    get("/form", { method: "POST" }),
    get("/logged?x", { method: "HEAD", headers: { referer: "http://from.test/", "user-agent": "curl/8" } }),
    get("/post", { origin: "https://blog.test" }),
  ]);
  assert.throws(() => readRequestList("/a\nshop.test/b", [ORIGIN]), /Line 2 of the requests/);
});

test.run();
