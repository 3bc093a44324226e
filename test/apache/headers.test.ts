import { test } from "uvu";
import * as assert from "uvu/assert";
import { host, htaccess, tree } from "./helpers";

test("a variable may be named after the header that it copies", () => {
  const site = htaccess("SetEnvIf Origin ^https://app$ ORIGIN=$0\nHeader set Allow %{ORIGIN}e env=ORIGIN", ["a"]);
  assert.equal(site.headers("/a", { headers: { origin: "https://app" } }), ["allow: https://app"]);
  assert.equal(site.headers("/a"), []);
});

test("only `always` headers are on a folder's redirects", () => {
  const site = tree({ "v/.htaccess": "Header always set A 1\nHeader set B 2\nRedirect /v/a /b" }, ["v/c", "c"]);
  assert.equal(
    ["/v/a", "/v/c", "/c"].map((url) => site.headers(url)),
    [["a: 1"], ["a: 1", "b: 2"], []],
  );
});

test("a folder's `always` header follows a rewrite out of the folder", () => {
  const site = tree({ "v/.htaccess": "Header always set A 1\nRewriteEngine On\nRewriteRule ^a$ /c [L]" }, ["v/c", "c"]);
  assert.equal([site.headers("/v/a"), site.headers("/v/c")], [[], ["a: 1"]]);
});

test("unsetting the ordinary header leaves the `always` one", () => {
  const site = htaccess('<If "-n %{QUERY_STRING}">\nHeader onsuccess unset A\nHeader always set A 1\n</If>', ["a"]);
  assert.equal(site.headers("/a?x"), ["a: 1"]);
});

test("a lifetime goes by the type that AddType gives, and Header overrides it", () => {
  const site = htaccess(
    `AddType application/x-soup .soup
    ExpiresActive On
    ExpiresDefault A60
    ExpiresByType application/x-soup "access plus 1 day 2 hours"
    <Files b.css>
      Header set Cache-Control no-store
    </Files>`,
    ["a.soup", "a.css", "b.css"],
  );
  const lifetime = (url) => site.headers(url).at(-1);
  assert.equal(["/a.soup", "/a.css", "/b.css"].map(lifetime), [
    "cache-control: max-age=93600",
    "cache-control: max-age=60",
    "cache-control: no-store",
  ]);
});

test("SetEnv reaches PHP, and a header that is handed over does not", () => {
  const site = htaccess(
    "SetEnv MODE live\nRewriteEngine On\nRewriteRule .* - [E=HTTP_AUTHORIZATION:%{HTTP:Authorization}]",
    ["a.php"],
  );
  assert.equal(site.outcome("/a.php").answer.environment, [{ name: "MODE", value: "live" }]);
});

test("ProxyPassReverse applies to its own upstream", () => {
  const site = host(`
    ProxyPass /a/ http://127.0.0.1:1/x/
    ProxyPassReverse /a/ http://localhost:1/x/
    ProxyPass /b/ http://127.0.0.1:2/`);
  assert.equal(
    site.steps("proxy").map(({ responseHeaders }) => responseHeaders.length),
    [1, 0],
  );
});

for (const [expression, holds] of [
  ["%{REQUEST_METHOD} in {'GET', 'PUT'} && %{QUERY_STRING} == 'n=10'", true],
  ["true || false && false", true],
  ["!(true || false)", false],
  ["not -z req('X-Count') and req('X-Count') -gt 9", true],
  ["%{HTTP:X-Count} > '9'", false],
  ["%{REQUEST_URI} =~ m#^/A$#i", true],
  ["%{REQUEST_URI} !~ /a/", false],
  ["%{QUERY_STRING} =~ /=(\\d+)/ && $1 == '10'", true],
  ["'x' . %{REQUEST_URI} == 'x/a'", true],
  ["%{HTTP_HOST} -strmatch '*.com'", true],
  ["%{REMOTE_ADDR} -ipmatch '192.0.2.0/24' && ! -R '10.0.0.0/8'", true],
  ["-f %{REQUEST_FILENAME} && %{HTTPS} == 'off'", true],
  ["-T %{ENV:MISSING}", false],
] as const)
  test(`${expression} is ${holds}`, () => {
    const site = htaccess(`<If "${expression}">\nHeader set A 1\n</If>`, ["a"]);
    assert.equal(
      [site.headers("/a?n=10", { headers: { "x-count": "10" } }), site.problems],
      [holds ? ["a: 1"] : [], []],
    );
  });

test("a redirect gets the lifetime of HTML, and an error gets none", () => {
  const lifetimes = "ExpiresActive On\nExpiresDefault A600\nExpiresByType text/html A5\nRedirect /old /new\n";
  for (const rest of ["", "<Files *.php>\nExpiresActive Off\n</Files>"]) {
    const site = htaccess(lifetimes + rest, ["data"]);
    assert.equal(
      ["/old", "/data", "/missing"].map((url) => site.headers(url)),
      [["cache-control: max-age=5"], ["cache-control: max-age=600"], []],
    );
  }
});

test("a type that Caddy may not know is set, if a line names it or the site has such a file", () => {
  const types = (text, disk) =>
    htaccess(text, disk)
      .steps("header")
      .map(({ value }) => value[0]);
  assert.equal(types("AddType application/manifest+json .webmanifest", ["a.webmanifest"]), [
    "application/manifest+json",
  ]);
  assert.equal(types("AddType application/manifest+json .webmanifest", ["a.css"]), ["application/manifest+json"]);
  assert.equal(types("AddType text/css .css", ["a.xml"]), ["application/xml"]);
  assert.equal(types("Options -Indexes", ["a.xml"]), []);
});

test("a script's PATH_INFO does not give it the lifetime of a file", () => {
  const site = htaccess("<Files *.css>\nHeader set Cache-Control max-age=9\n</Files>", ["a.css", "app.php"]);
  assert.equal([site.headers("/a.css"), site.headers("/app.php/a.css")], [["cache-control: max-age=9"], []]);
});

test.run();
