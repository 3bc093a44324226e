import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { places, project, redirect, server, sources, states } from "./helpers";

const DENY = "Require all denied\n";
const MAIN = "events {}\nhttp {\n  add_header X-Shared yes always;\n  include /etc/nginx/sites-enabled/*;\n}\n";
const vhost = (name: string, body: string, port = 80) =>
  `<VirtualHost *:${port}>\n  ServerName ${name}\n  ${body}\n</VirtualHost>\n`;

test("finds configuration by name and content, and nothing that only looks like it", async () => {
  const report = await project({
    "deploy/shop.example.com": server("shop.example.com"),
    "docker/default": server("default.example.com"),
    "apache/blog.conf": vhost("blog.example.com", "Redirect / https://example.org/"),
    "README.md": server("readme.example.com"),
    install: `#!/bin/sh\ncat <<END\n${server("script.example.com")}END\n`,
    "application.conf": 'http {\n  port = 9000\n}\nserver {\n  listen = "0.0.0.0"\n}\n',
    "redis.conf": "port 6379\ninclude other.conf\n",
  }).run();
  assert.equal(sources(report), ["apache/blog.conf", "deploy/shop.example.com", "docker/default"]);
});

test("skips .git, node_modules and what is ignored, unless told otherwise", async () => {
  const { run } = project({
    ".gitignore": "build/\n*.local.conf\n",
    "keep/.gitignore": "!kept.local.conf\n",
    "keep/kept.local.conf": server("kept.example.com"),
    "mine.local.conf": server("mine.example.com"),
    "build/deep/built.conf": server("built.example.com"),
    ".git/git.conf": server("git.example.com"),
    "node_modules/x/module.conf": server("module.example.com"),
    "app.conf": server("app.example.com"),
  });
  assert.equal(sources(await run()), ["app.conf", "keep/kept.local.conf"]);
  assert.equal(sources(await run({ include: ["build/**"], exclude: ["keep"] })), ["app.conf", "build/deep/built.conf"]);
  assert.equal(sources(await run({ include: ["node_modules/x"], exclude: ["*.local.conf", "app.*"] })), [
    "node_modules/x/module.conf",
  ]);
});

test("an ignored .htaccess still guards its folder, and another is reported", async () => {
  const { run, output } = project({
    ".gitignore": "vendor\ncache\n",
    ".htaccess": redirect("top.example"),
    "vendor/.htaccess": DENY,
    "cache/.htaccess": redirect("cache.example"),
    "node_modules/x/.htaccess": redirect("module.example"),
  });
  const report = await run();
  assert.match(output("sites/site.caddy"), "/vendor");
  assert.not.match(output("sites/site.caddy"), /cache\.example|module\.example/);
  assert.equal(places(report, "ignored-htaccess"), ["cache/.htaccess:1"]);
});

const ROOTS: [string, Record<string, string>, string[]][] = [
  ["nested files", { "a/.htaccess": redirect("a"), "a/x/y/.htaccess": DENY, "b/.htaccess": redirect("b") }, ["a", "b"]],
  ["public beside private folders", { "public/.htaccess": redirect("a"), "app/.htaccess": DENY }, ["public"]],
  [
    "a top file that only forwards",
    { ".htaccess": "RewriteEngine On\nRewriteRule (.*) web/$1 [L]\n", "web/.htaccess": redirect("a") },
    ["web"],
  ],
  [
    "a top file that does more",
    {
      ".htaccess": "Require ip 10.0.0.1\nRewriteEngine On\nRewriteRule (.*) web/$1 [L]\n",
      "web/.htaccess": redirect("a"),
    },
    ["."],
  ],
  [
    "an index page above",
    { "shop/index.php": "", "shop/admin/.htaccess": DENY, "shop/logs/.htaccess": DENY },
    ["shop"],
  ],
  ["a folder inside public_html", { "ann/public_html/uploads/.htaccess": DENY }, ["ann/public_html"]],
  ["RewriteBase", { "www/go/.htaccess": "RewriteEngine On\nRewriteBase /go/\nRewriteRule ^a$ b [L]\n" }, ["www"]],
  [
    "domains beside a stray index page",
    { "index.html": "", "a.com/.htaccess": redirect("a"), "b.org/.htaccess": redirect("b") },
    ["a.com", "b.org"],
  ],
  ["a sample name", { "cms/htaccess.txt": redirect("a") }, ["cms"]],
];
for (const [name, files, roots] of ROOTS) {
  test(`document roots: ${name}`, async () => assert.equal(sources(await project(files).run()), roots));
}

test("the root is where the folder is, or will be", async () => {
  const { run, output, source } = project({ "public/.htaccess": redirect("a.example") });
  await run();
  assert.match(output("sites/site.caddy"), path.join(source, "public"));
  await run({ root: "/srv/app" });
  assert.match(output("sites/site.caddy"), " /srv/app/public\n");
});

test("a document root that is given overrides the guess", async () => {
  const { run, output } = project({ "a/.htaccess": redirect("a.example"), "b/.htaccess": DENY });
  assert.equal(sources(await run({ documentRoots: ["."] })), ["."]);
  assert.match(output("sites/site.caddy"), "/b");
});

test("a sample's diagnostics name the sample", async () => {
  const report = await project({ ".htaccess.dist": `${redirect("a.example")}Frobnicate on\n` }).run();
  assert.equal(places(report, "broken-htaccess"), [".htaccess.dist:2"]);
});

test("a copy of /etc/nginx gives one file a site, with links and includes resolved in the copy", async () => {
  const { run, output } = project(
    {
      "nginx.conf": MAIN,
      "sites-available/shop": server("shop.example.com", "include snippets/teapot.conf;"),
      "sites-available/blog": server("blog.example.com"),
      "sites-available/old": server("shop.example.com", "frobnicate on;"),
      "snippets/teapot.conf": "location /tea { return 418; }\n",
    },
    { "sites-enabled/shop": "/etc/nginx/sites-available/shop", "sites-enabled/010-blog": "../sites-available/blog" },
  );
  assert.equal(states(await run()), { blog: "ready", shop: "ready", old: "disabled" });
  assert.match(output("sites/shop.caddy"), "418");
  assert.match(output("sites/blog.caddy"), "import ../snippets/nginx.caddy");
  assert.match(output("snippets/nginx.caddy"), "X-Shared");
  assert.equal(output("Caddyfile").match(/^import .*/gm), ["import sites/blog.caddy", "import sites/shop.caddy"]);
});

test("a copy never borrows from this machine's own server", async () => {
  const report = await project({ "nginx.conf": MAIN }).run();
  assert.equal(report.sites, []);
  assert.equal(places(report, "no-sites"), ["nginx.conf:1"]);
});

test("both ends of a link are one site, also when the copy followed it", async () => {
  const text = server("a.example.com");
  const linked = project({ "sites-available/a": text }, { "sites-enabled/a": "../sites-available/a" });
  assert.equal(states(await linked.run()), { a: "ready" });
  assert.equal(states(await project({ "sites-available/a": text, "sites-enabled/a": text }).run()), { a: "ready" });
});

test("each tree's includes resolve within it", async () => {
  const { run, output } = project({
    "a/site.conf": server("a.example.com", "include rules.conf;"),
    "a/rules.conf": "location / { return 401; }\n",
    "b/site.conf": server("b.example.com", "include rules.conf;"),
    "b/etc/nginx/rules.conf": "location / { return 402; }\n",
  });
  assert.equal(states(await run()), { a: "ready", b: "ready" });
  assert.match(output("sites/a.caddy"), "401");
  assert.match(output("sites/b.caddy"), "402");
});

test("an upstream beside a site, or in a main file beside it, belongs to it", async () => {
  const upstream = "upstream app { server 10.0.0.7:8000; }\n";
  const site = server("a.example.com", "location / { proxy_pass http://app; }");
  for (const files of [
    { "conf.d/upstreams.conf": upstream, "conf.d/a.conf": site },
    { "http.conf": `${upstream}include more/*.conf;\n`, "more/a.conf": site },
    { "nginx.conf": `http {\n${upstream}include /etc/nginx/conf.d/*.conf;\n}\n`, "a.conf": site },
  ]) {
    const { run, output } = project(files);
    assert.equal(states(await run()), { a: "ready" });
    assert.match(output("sites/a.caddy"), "10.0.0.7:8000");
  }
});

test("a virtual host takes in the .htaccess files of its root in the repository", async () => {
  const { run, output } = project({
    "docker/app.conf": vhost(
      "a.example.com",
      "DocumentRoot /srv/app/public\n<Directory /srv/app>\nAllowOverride All\nRequire all granted\n</Directory>",
    ),
    "public/.htaccess": redirect("moved.example"),
  });
  assert.equal(sources(await run()), ["docker/app.conf"]);
  assert.match(output("sites/app.caddy"), "moved.example");
});

test("certbot's two files for one host are one site", async () => {
  const tls =
    "SSLEngine on\nSSLCertificateFile /etc/ssl/a.crt\nSSLCertificateKeyFile /etc/ssl/a.key\nDocumentRoot /srv/a";
  const report = await project({
    "apache2.conf": "IncludeOptional sites-enabled/*.conf\n",
    "sites-enabled/a.conf": vhost("a.example.com", "Redirect permanent / https://a.example.com/"),
    "sites-enabled/a-le-ssl.conf": vhost("a.example.com", tls, 443),
  }).run();
  assert.equal(sources(report), ["sites-enabled/a.conf"]);
  assert.equal(report.sites[0].requiredFiles, ["/etc/ssl/a.crt", "/etc/ssl/a.key"]);
});

test("a template's placeholders become Caddy's", async () => {
  const text = server("a.example.com", "location / { proxy_pass http://${BACKEND}:3000; }", "${PORT}");
  const { run, output } = project({ "templates/default.conf.template": text });
  const report = await run();
  assert.match(output("sites/default.caddy"), "a.example.com:{$PORT}");
  assert.match(output("sites/default.caddy"), "{$BACKEND}:3000");
  assert.equal(places(report, "environment-needed"), [
    "templates/default.conf.template:1",
    "templates/default.conf.template:4",
  ]);
});

test("link loops end", async () => {
  const report = await project(
    { "site/.htaccess": redirect("a.example") },
    { "site/self": ".", "site/up": "..", current: "site", "a.conf": "b.conf", "b.conf": "a.conf" },
  ).run();
  assert.equal(states(report), { site: "ready" });
  assert.equal(places(report, "source-unreadable"), ["a.conf:1", "b.conf:1"]);
});

test("a Jinja or ERB value is a variable with one warning, and template logic fails its own site alone", async () => {
  const { run, output } = project({
    "a.conf.j2": `{# A comment #}\n${server("{{ domain }}")}`,
    "b.conf.erb": "<VirtualHost *:80>\nServerName <%= @host %>\n</VirtualHost>\n",
    "c.conf.j2": server("c.com", "{% if gone %}return 410;{% endif %}"),
  });
  const report = await run();
  assert.equal(
    report.sites.map(({ errors, warnings }) => [errors, warnings]),
    [
      [0, 1],
      [0, 1],
      [1, 0],
    ],
  );
  assert.match(output("sites/a.caddy"), "http://{$DOMAIN} {");
  assert.match(output("sites/b.caddy"), "http://{$HOST} {");
});

test.run();
