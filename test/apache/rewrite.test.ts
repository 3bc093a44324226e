import { test } from "uvu";
import * as assert from "uvu/assert";
import { host, htaccess, rules, tree } from "./helpers";

const raw = String.raw;

test("[L] runs the rules again and [END] does not", () => {
  const site = rules("RewriteRule ^b$ c.html [L]\nRewriteRule ^a$ b [L]\nRewriteRule ^z$ b [END]", ["c.html"]);
  assert.is(site.ask("/a"), "200 /www/c.html");
  assert.is(site.ask("/z"), "404");
});

test("a relative target that equals the file stops, and an absolute one loops", () => {
  assert.is(rules("RewriteRule ^ page.html [L]", ["page.html"]).ask("/x"), "200 /www/page.html");
  assert.is(rules("RewriteRule ^ /page.html [L]", ["page.html"]).ask("/x"), "500");
});

test("a script that is rewritten to itself keeps its PATH_INFO", () => {
  const site = rules("RewriteRule ^ index.php [L]", ["index.php"]);
  assert.is(site.ask("/index.php/a"), "200 run /index.php/a");
  assert.is(site.ask("/b/a"), "200 run /index.php");
});

test("[OR] binds tighter than AND, and a last [OR] always holds", () => {
  const site = rules(`
    RewriteCond %{REQUEST_METHOD} =POST
    RewriteCond %{QUERY_STRING} a [OR]
    RewriteCond %{QUERY_STRING} b
    RewriteRule ^x$ - [F]
    RewriteCond %{QUERY_STRING} never [OR]
    RewriteRule ^y$ - [G]`);
  assert.equal([site.ask("/x?b", { method: "POST" }), site.ask("/x?b"), site.ask("/y")], ["403", "404", "410"]);
});

test("%N comes from the last pattern that matched", () => {
  const site = rules(raw`
    RewriteCond %{QUERY_STRING} ^a=(\w+) [OR]
    RewriteCond %{QUERY_STRING} ^b=(\w+)
    RewriteCond %{HTTP_USER_AGENT} !(bot)
    RewriteRule ^$ /%1? [R]`);
  assert.equal([site.ask("/?a=one"), site.ask("/?b=two")], ["302 /one", "302 /two"]);
});

test("overlapping skips make an if and an else", () => {
  const site = rules(`
    RewriteCond %{QUERY_STRING} else
    RewriteRule ^ - [S=2]
    RewriteRule ^a$ /then? [R,L]
    RewriteRule ^ - [S=1]
    RewriteRule ^[ab]$ /else? [R,L]
    RewriteRule ^b$ /after? [R,L]`);
  assert.equal(
    ["/a", "/a?else", "/b"].map((url) => site.ask(url)),
    ["302 /then", "302 /else", "302 /after"],
  );
});

test("later rules see the URL of a redirect without [L]", () => {
  const site = rules(raw`
    RewriteRule ^a$ https://example.org/a.pdf [R=301]
    RewriteRule ^a$ /never [R,L]
    RewriteRule ^(.*)\.pdf$ $1.html [R=303,L]`);
  assert.is(site.ask("/a"), "303 https://example.org/a.html");
});

test("a URL put together from captures is a URL", () => {
  const site = rules(raw`
    RewriteCond %{HTTPS}s ^on(s)|off
    RewriteCond http%1://%{HTTP_HOST} ^(https?://)www\.(.+)$
    RewriteRule ^ %1%2%{REQUEST_URI} [R=301,L]`);
  assert.is(site.ask("http://www.example.com/a%20b"), "301 http://example.com/a%20b");
});

test("tests of HTTPS and the port become tests of the scheme", () => {
  const site = rules("RewriteCond %{SERVER_PORT} !^443$\nRewriteCond %{HTTPS} !=on\nRewriteRule ^ - [F]");
  assert.not.match(JSON.stringify(site.steps("choose")), /"port"|"lookup"/);
  assert.equal([site.ask("/a"), site.ask("https://example.com/a")], ["403", "404"]);
});

test("a pattern for addresses becomes ranges only when it means the same", () => {
  const refusing = (pattern) => rules(`RewriteCond %{REMOTE_ADDR} ${pattern}\nRewriteRule ^ - [F]`);
  assert.match(JSON.stringify(refusing(raw`^10\.1\.`).steps("choose")), '"ranges":["10.1.0.0/16"]');
  assert.is(refusing(raw`^10\.1\.1\.5`).ask("/a", { from: "10.1.1.57" }), "403");
});

test("the usual shapes of THE_REQUEST test the URL as it was sent", () => {
  const site = rules(raw`RewriteCond %{THE_REQUEST} ^GET\s/([^?\s]+)\.php[?\s]` + "\nRewriteRule ^ /%1 [R=301,NE,L]");
  assert.not.match(JSON.stringify(site.steps("choose")), '"protocol"');
  assert.is(site.ask("/a%20b.php?x=1"), "301 /a%20b?x=1");
  assert.equal([site.ask("/a.phps"), site.ask("/a.php", { method: "POST" })], ["404", "404"]);
});

test("the rule that finds its own folder gives a constant", () => {
  const text = raw`
    RewriteEngine On
    RewriteCond %{REQUEST_URI}::$1 ^(/.+)/(.*)::\2$
    RewriteRule ^(.*) - [E=BASE:%1]
    RewriteRule ^old$ %{ENV:BASE}/new [R,L]`;
  const site = tree({ ".htaccess": text, "app/.htaccess": text });
  assert.equal([site.ask("/old"), site.ask("/app/old"), site.problems], ["302 /new", "302 /app/new", []]);
});

test("variables get REDIRECT_ in front in the next pass", () => {
  const site = rules(`
    RewriteRule ^a$ b [E=SEEN:yes,L]
    RewriteRule ^b$ /got-%{ENV:SEEN}-%{ENV:REDIRECT_SEEN}-%{ENV:REDIRECT_STATUS} [R,L]`);
  assert.equal([site.ask("/a"), site.ask("/b")], ["302 /got--yes-200", "302 /got---"]);
});

test("a ? that comes out of a variable is refused, as Apache does, and reported", () => {
  const reading = (flags) =>
    rules(`SetEnvIf Request_URI ^ TO=https://example.org/?u=\nRewriteRule ^a$ %{ENV:TO}a [${flags}]`);
  assert.equal([reading("R").ask("/a"), reading("R").problems], ["403", ["doubtful-rule"]]);
  assert.is(reading("R,UnsafeAllow3F").ask("/a"), "302 https://example.org/?u=a");
});

test("a folder's rules see its bare name only with AllowNoSlash", () => {
  const text = "RewriteEngine On\nRewriteRule ^(.*)$ https://example.org/ [R,L]";
  const site = tree({ "a/.htaccess": text, "b/.htaccess": `RewriteOptions AllowNoSlash\n${text}` });
  assert.equal([site.ask("/a"), site.ask("/b")], ["301 /a/", "302 https://example.org/"]);
});

test("a Redirect beats a rewrite and loses to a rule's redirect", () => {
  const site = rules(
    "Redirect /a /by-alias\nRedirect /b /by-alias\nRewriteRule ^b$ /by-rule [R,L]\nRewriteRule ^a$ x.php?n=1 [L]",
  );
  assert.equal([site.ask("/a"), site.ask("/b")], ["302 /by-alias?n=1", "302 /by-rule"]);
});

test("the rules run on an error page too", () => {
  const site = rules("ErrorDocument 404 /404.html\nRewriteRule ^(?!img/)(.+)$ /old/$1 [R,L]", ["404.html"]);
  assert.is(site.ask("/img/missing.png"), "302 /old/404.html");
});

test("a rule never answers for .htaccess", () => {
  assert.is(rules("RewriteRule ^ https://example.org/ [R,L]").ask("/.htaccess"), "403");
});

test("a map gives paths and URLs alike", () => {
  const site = host(
    "RewriteEngine On\nRewriteMap moved txt:/etc/moved\nRewriteCond ${moved:%{REQUEST_URI}} (.+)\nRewriteRule ^ %1 [R,L]",
    { files: { "/etc/moved": "/a /b\n# a comment\n/c https://example.org/\n/a /second" } },
  );
  assert.equal(
    ["/a", "/c", "/d"].map((url) => site.ask(url)),
    ["302 /b", "302 https://example.org/", "404"],
  );
});

test("the steps grow in line with the rules and Redirects", () => {
  const size = (count) => {
    const lines = Array.from(
      { length: count },
      (_, n) => `RewriteRule ^r${n}$ x.php?n=${n} [L]\nRedirect /d${n} /e${n}`,
    );
    return JSON.stringify([...rules(lines.join("\n")).configuration.sites[0].routines]).length;
  };
  assert.ok(size(200) < 11 * size(20));
});

for (const [subject, pattern, target] of [
  ["$0#%{REQUEST_URI}", "([^#]*)#(.*)\\1$", "%2"],
  ["%{REQUEST_URI}@$1", "^(.*?/)(.*)@\\2$", "%1"],
])
  test(`${pattern} finds the rule's own folder`, () => {
    const text = `RewriteEngine On
      RewriteCond ${subject} ${pattern}
      RewriteRule ^(.*)$ - [E=HOME:${target}]
      RewriteRule ^old$ %{ENV:HOME}new [R=301,L]`;
    const site = tree({ "shop/.htaccess": text });
    assert.equal([site.ask("/shop/old"), site.problems], ["301 /shop/new", []]);
  });

test("a variable that only spells the scheme is the scheme", () => {
  const site = rules(`RewriteCond %{HTTPS} =on
    RewriteRule ^ - [E=PROTO:https]
    RewriteCond %{HTTPS} !=on
    RewriteRule ^ - [E=PROTO:http]
    RewriteRule ^a$ %{ENV:PROTO}://b.example/ [R,L]`);
  assert.equal(site.steps("redirect")[0].to, [{ kind: "request", field: "scheme" }, "://b.example/"]);
});

test("a RewriteBase that names no folder of the site is reported", () => {
  const text = "RewriteBase /shop/\nRewriteRule ^a$ b.html [L]";
  assert.equal([rules(text, ["b.html"]).problems, rules(text, ["shop/b.html"]).problems], [["doubtful-rule"], []]);
});

test("the fallback skips rules that redirect", () => {
  const site = rules("FallbackResource /app.html\nRewriteRule ^(.*)\\.html$ /$1 [R=301,L]", ["app.html"]);
  assert.equal([site.ask("/page"), site.ask("/app.html")], ["200 /www/app.html", "301 /app"]);
});

test("a missing index file falls back before the next one is tried", () => {
  const site = htaccess("DirectoryIndex home.html index.php\nFallbackResource /app.php", ["app.php", "a/index.php"]);
  assert.is(site.ask("/a/"), "200 run /app.php");
});

for (const pattern of ["^[A-Z]{3,}\\s([^.]+)\\.php", "\\s([^.\\s]+)\\.php\\s"])
  test(`a group of ${pattern} in the request line is a path`, () => {
    const site = rules(`RewriteCond %{THE_REQUEST} ${pattern}\nRewriteRule ^ %1 [R=301,L]`, ["a/b.php"]);
    assert.equal([site.ask("/a/b.php"), site.problems], ["301 /a/b", []]);
  });

test("MultiViews finds a script only where PHP has a type", () => {
  const ask = (text) => htaccess(`Options +MultiViews\n${text}`, ["a.php"]).ask("/a");
  assert.equal([ask(""), ask("AddType application/x-httpd-php .php")], ["404", "200 run /a.php"]);
});

test("REQUEST_FILENAME ends at the first missing folder, and at a script", () => {
  const site = rules("RewriteCond %{REQUEST_FILENAME} !\\.(css|php)$\nRewriteRule . app.php [L]", [
    "app.php",
    "b.php",
    "css/a.css",
  ]);
  assert.equal(
    ["/css/no.css", "/no/a.css", "/b.php/more"].map((url) => site.ask(url)),
    ["404", "200 run /app.php", "200 run /b.php/more"],
  );
});

test("a variable that is the base or unset is left out of a target", () => {
  const site = rules("RewriteCond %{HTTP_HOST} ^www\nRewriteRule . - [E=TOP:/]\nRewriteRule ^a$ %{ENV:TOP}b [L]", [
    "b",
  ]);
  assert.equal(
    [site.ask("/a"), site.ask("http://www.example.com/a"), site.steps("rewrite")[0].path],
    ["200 /www/b", "200 /www/b", ["/b"]],
  );
});

test("braces that open nothing are text, however many", () => {
  const strays = "%{".repeat(3000);
  assert.is(rules(`RewriteRule ^a$ /${strays} [R,NE]`).ask("/a"), `302 /${strays}`);
  assert.is(rules("RewriteRule ^(a)$ /${x:$1|b [R,NE]").ask("/a"), "302 /${x:a|b");
});

test("flags and condition patterns are read by their place", () => {
  assert.equal(rules("RewriteRule ^a$ /b [L,]").problems, ["invalid-directive"]);
  assert.is(rules('RewriteRule ^a$ /b?x=%{ENV:V} "[ r=301 , E=W:[=]]"').ask("/a"), "301 /b?x=");
  const holds = (pattern) =>
    rules(`RewriteCond %{QUERY_STRING} ${pattern}\nRewriteRule ^ - [G]`).ask("/a?-f5") === "410";
  assert.equal(["-f5", "=-f5", "!=-f5", "<=-f5", "<-f5", "="].map(holds), [true, true, false, true, false, false]);
});

test("a folder's slash beats a rewrite, and keeps its query", () => {
  const site = rules("RewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule (.*) app.php?page=$1 [L]", [
    "app.php",
    "img/a.png",
  ]);
  assert.is(site.ask("/img"), "301 /img/?page=img");
});

test("after [END] the rules still see the index file of the new path", () => {
  const site = rules("RewriteRule ^(.*)$ /site/$1 [END]", ["site/index.html", "site/site/index.html"]);
  assert.equal([site.ask("/"), site.ask("/site/")], ["200 /www/site/site/index.html", "404"]);
});

test("a fallback that is not there is not rewritten to one that is", () => {
  const site = rules("FallbackResource /gone.php\nRewriteRule ^gone\\.php$ /app.php [L]", ["app.php"]);
  assert.equal([site.ask("/page"), site.ask("/gone.php")], ["404", "200 run /app.php"]);
});

test.run();
