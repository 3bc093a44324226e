import { test } from "uvu";
import * as assert from "uvu/assert";
import { host, htaccess, rules, tree } from "./helpers";

const HASH = `$2y$05$${"a".repeat(53)}`;
const as = (user) => ({ headers: { authorization: `Basic ${btoa(`${user}:secret`)}` } });

test("Order decides what happens to an address that both lists, or neither, name", () => {
  const statuses = (order) => {
    const site = htaccess(`Order ${order}\nAllow from 10.1\nDeny from 10.1.2.0/255.255.255.0`, ["a"]);
    return ["10.1.1.1", "10.1.2.1", "10.2.0.1"].map((from) => site.outcome("/a", { from }).status);
  };
  assert.equal(statuses("allow,deny"), [200, 403, 403]);
  assert.equal(statuses("deny,allow"), [200, 200, 200]);
});

test("RequireNone inside RequireAll shuts its members out", () => {
  const site = htaccess(
    "<RequireAll>\nRequire all granted\n<RequireNone>\nRequire ip 10.0.0.1\nRequire method PUT\n</RequireNone>\n</RequireAll>",
    ["a"],
  );
  const requests = [{}, { from: "10.0.0.1" }, { method: "PUT" }];
  assert.equal(
    requests.map((request) => site.outcome("/a", request).status),
    [200, 403, 403],
  );
});

test("<Limit> leaves the other methods open, and takes HEAD for GET", () => {
  const site = htaccess("<Limit GET>\nRequire all denied\n</Limit>", ["a.php"]);
  assert.equal(
    ["GET", "HEAD", "POST"].map((method) => site.outcome("/a.php", { method }).status),
    [403, 403, 200],
  );
});

test("only the named users and groups get in", () => {
  const files = {
    "/etc/users": ["ann", "bob", "eve"].map((name) => `${name}:${HASH}`).join("\n"),
    "/etc/groups": "staff: bob",
  };
  const login = "AuthType Basic\nAuthName x\nAuthUserFile /etc/users\nAuthGroupFile /etc/groups";
  const site = htaccess(`${login}\nRequire user ann\nRequire group staff`, ["a"], { files });
  assert.equal(
    ["ann", "bob", "eve"].map((user) => site.outcome("/a", as(user)).status),
    [200, 200, 401],
  );
});

test("a folder inherits Require and may bring its own password file", () => {
  const site = tree(
    {
      ".htaccess": "AuthType Basic\nAuthName x\nAuthUserFile /etc/one\nRequire valid-user",
      "b/.htaccess": "AuthUserFile /etc/two",
      "/etc/one": `ann:${HASH}`,
      "/etc/two": `bob:${HASH}`,
    },
    ["a", "b/a"],
  );
  const statuses = (url) => ["ann", "bob"].map((user) => site.outcome(url, as(user)).status);
  assert.equal(
    [statuses("/a"), statuses("/b/a")],
    [
      [200, 401],
      [401, 200],
    ],
  );
});

test("PATH_INFO neither dodges a <Files> refusal nor earns a <Files> grant", () => {
  const refusing = htaccess('<FilesMatch "^(?!index).*\\.php$">\nRequire all denied\n</FilesMatch>', [
    "a.php",
    "index.php",
  ]);
  assert.equal(
    ["/a.php/index", "/a.php/index.php/", "/index.php/x"].map((url) => refusing.outcome(url).status),
    [403, 403, 200],
  );
  const granting = htaccess("Require all denied\n<Files *.css>\nRequire all granted\n</Files>", ["a.php", "a.css"]);
  assert.equal(
    ["/a.css", "/a.php/a.css", "/a.php/a.css/"].map((url) => granting.outcome(url).status),
    [200, 403, 403],
  );
});

test("an index file is refused through its folder too", () => {
  assert.is(
    host("<Location /a/index.html>\nRequire all denied\n</Location>", { disk: ["a/index.html"] }).ask("/a/"),
    "403",
  );
  assert.is(rules("RewriteRule \\.php$ - [F]", ["a/index.php"]).ask("/a/"), "403");
});

test("<Location> tests the URL from before the server's rules", () => {
  const site = host(
    "RewriteEngine On\nRewriteRule ^/admin/a$ /a [L]\n<Location /admin>\nRequire all denied\n</Location>",
    { disk: ["a"] },
  );
  assert.equal([site.ask("/admin/a"), site.ask("/a")], ["403", "200 /www/a"]);
});

test("<Proxy> and <ProxyMatch> test the URL at the upstream", () => {
  const site = host(`
    ProxyPass /app/ http://127.0.0.1:3000/
    <Proxy http://127.0.0.1:3000/admin>
      Require all denied
    </Proxy>
    <ProxyMatch "\\.sql$">
      Require all denied
    </ProxyMatch>`);
  assert.equal(
    ["/app/admin/a", "/app/a.sql", "/app/a"].map((url) => site.ask(url)),
    ["403", "403", "200 127.0.0.1:3000/a"],
  );
});

for (const [what, text] of [
  ["a host name", "Deny from bad.example.org"],
  ["a provider", "Require ldap-group staff"],
  ["a negated provider", "<RequireAll>\nRequire all granted\nRequire not host bad.example.org\n</RequireAll>"],
  ["Digest", "AuthType Digest\nAuthName x\nAuthUserFile /etc/users\nRequire valid-user"],
  ["an <If>", '<If "%{TIME_HOUR} -lt 9">\nRequire all denied\n</If>'],
  ["a rule's condition", "RewriteEngine On\nRewriteCond %{TIME_HOUR} <09\nRewriteRule ^a - [F]"],
  ["a chained rule", "RewriteEngine On\nRewriteCond %{TIME_HOUR} <09\nRewriteRule ^ - [C]\nRewriteRule ^a - [F]"],
  ["a variable", "SetEnvIf ^X-.* yes BAD\nDeny from env=BAD"],
  ["a misspelt rule", "Require all deny"],
])
  test(`access that hangs on ${what} stays closed, with an error and a TODO`, () => {
    const site = htaccess(text, ["a"]);
    assert.is(site.ask("/a"), "403");
    assert.ok(site.diagnostics.some(({ severity }) => severity === "error"));
    assert.ok(site.steps("todo").length > 0);
  });

test("an untranslatable grant leaves the other grants alone", () => {
  const site = htaccess("Require host office.example.org\nRequire ip 10.0.0.1", ["a"]);
  assert.equal([site.ask("/a", { from: "10.0.0.1" }), site.ask("/a")], ["200 /www/a", "403"]);
});

test("PHP source is hidden where there is no PHP, and sent only where Apache surely sent it", () => {
  assert.equal(htaccess("Options -Indexes").steps("files")[0].hide, [".ht*", "*.php"]);
  const withHandler = (text) => tree({ "up/.htaccess": text }, ["up/a.php"]).ask("/up/a.php");
  assert.is(withHandler("<Files *>\nSetHandler none\n</Files>"), "200 /www/up/a.php");
  assert.is(withHandler("RemoveHandler .php"), "403");
});

test("a folder is not listed when FallbackResource or IndexIgnore * takes its place", () => {
  assert.is(htaccess("Options +Indexes\nFallbackResource /app.php", ["app.php", "d/a"]).ask("/d/"), "200 run /app.php");
  assert.is(htaccess("Options +Indexes\nIndexIgnore *", ["d/a"]).ask("/d/"), "403");
});

test("a folder is not listed when its index file would be refused", () => {
  const site = tree(
    { ".htaccess": "Options +Indexes", "up/.htaccess": "<Files *.html>\nRequire all denied\n</Files>" },
    ["up/a", "img/a"],
  );
  assert.equal([site.outcome("/up/").status, site.outcome("/img/").status], [403, 200]);
});

test("a file that is limited to an address stays so with a slash after its name", () => {
  const site = htaccess(
    "<Files *.tpl>\nRequire ip 10.0.0.1\n</Files>\n<Files *.ini>\nRequire all denied\n</Files>\nFallbackResource /b",
    ["a.tpl", "b"],
  );
  assert.is(site.ask("/a.tpl/"), "403");
});

test("`Allow from none` lets nobody in, and needs no warning", () => {
  const site = htaccess("Order deny,allow\nDeny from all\nAllow from none", ["a"]);
  assert.equal([site.ask("/a"), site.problems], ["403", []]);
});

test("a variable that only SetEnvIf sets is replaced by its tests", () => {
  const site = htaccess(
    "BrowserMatch Grab bad\nSetEnvIf Referer spam bad\nOrder allow,deny\nAllow from all\nDeny from env=bad",
    ["a"],
  );
  const requests = [{ "user-agent": "Grab" }, { referer: "spam" }, {}];
  assert.equal(
    requests.map((headers) => site.outcome("/a", { headers }).status),
    [403, 403, 200],
  );
  assert.not.match(
    JSON.stringify(site.steps("choose").map(({ branches }) => branches.map(({ when }) => when))),
    '"variable"',
  );
});

test("a refused file with a slash after its name does not get the fallback page", () => {
  const site = rules("RewriteRule ^\\.env$ - [F]\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^ app.html [L]", [
    ".env",
    "app.html",
  ]);
  assert.equal([site.ask("/.env/"), site.ask("/page/")], ["404", "200 /www/app.html"]);
});

test("a folder that redirects everything still refuses its .htaccess file", () => {
  const site = tree({ "v/.htaccess": "RewriteEngine On\nRewriteRule (.*) https://b.example/$1 [R,L]" });
  assert.equal([site.ask("/v/.htaccess"), site.ask("/v/no/.html")], ["403", "302 https://b.example/no/.html"]);
});

test("<IfModule> knows a module by its source file's real name alone", () => {
  const ask = (name) => htaccess(`<IfModule ${name}>\nRequire all denied\n</IfModule>`, ["a"]).outcome("/a").status;
  assert.equal(["mod_version.c", "version.c", "prefork.c"].map(ask), [403, 200, 403]);
});

test("one file converted by itself warns of the .htaccess files below it", () => {
  const files = { "private/.htaccess": "Require all denied" };
  assert.equal(htaccess("Options -Indexes", [], { files }).problems, ["nested-htaccess"]);
  assert.equal(tree({ ".htaccess": "Options -Indexes", ...files }).problems, []);
});

test.run();
