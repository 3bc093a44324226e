import { test } from "uvu";
import * as assert from "uvu/assert";
import { Names } from "../../src/caddy/names";
import { parseVersion } from "../../src/caddy/versions";
import { convert } from "../../src/convert";

const options = { sites: ["example.com"], root: "/srv" };
const htaccess = (...lines) => convert(lines.join("\n"), { ...options, from: "htaccess" });
const nginx = (text) => convert(text, { ...options, from: "nginx" });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const count = (text, pattern) => text.match(new RegExp(pattern, "g"))?.length ?? 0;

test("a name is never given twice", () => {
  const names = new Names();
  const given = [["page"], ["page", "page_moved"], ["page", "page_moved"], ["page"], ["Page!"]].map((one) =>
    names.take(...one),
  );
  assert.equal(given, ["page", "page_moved", "other_page", "page_c", "page_d"]);
});

test("a version has the features of its release", () => {
  assert.is(parseVersion("2.6").name, "2.6.2");
  assert.not(parseVersion("2.7.6").has("basicAuthName"));
  assert.ok(parseVersion("2.8").has("basicAuthName"));
  assert.throws(() => parseVersion("2.5.0"), /2\.6\.2 or later/);
});

test("refusals are told apart by what they test", () => {
  const { caddyfile } = htaccess(
    "RewriteEngine On",
    "RewriteRule ^vendor/.*\\.json$ - [F]",
    "RewriteRule ^old/(\\d+)$ /new/$1 [R=301,L]",
    "RewriteCond %{HTTP_USER_AGENT} Scraper [NC]",
    "RewriteRule ^ - [F]",
  );
  assert.match(caddyfile, "error @denied_vendor 403");
  assert.match(caddyfile, "error @bad_agents 403");
});

test("redirects among other rules become one map", () => {
  const rules = times(100, (n) => `RewriteRule ^old-${n}$ /new-${n} [R=301,L]\nRewriteRule ^gone-${n}/ - [G]`);
  const { caddyfile } = htaccess("RewriteEngine On", ...rules);
  assert.is(count(caddyfile, "\\bmap "), 1);
  assert.is(count(caddyfile, "\\bredir "), 1);
  assert.match(caddyfile, "/old-99 /new-99");
});

test("a redirect stays behind a refusal that may take its requests", () => {
  const rules = times(100, (n) => `RewriteRule ^old-${n}$ /new-${n} [R=301,L]`);
  const { caddyfile } = htaccess(
    "RewriteEngine On",
    ...rules,
    "RewriteCond %{HTTP_USER_AGENT} Scraper",
    "RewriteRule ^shop/ - [F]",
    "RewriteRule ^shop/sale$ /sale [R=301,L]",
  );
  assert.ok(caddyfile.indexOf("/shop/sale") > caddyfile.indexOf("Scraper"));
  assert.ok(caddyfile.includes("Scraper"));
});

test("a site on both schemes with its own certificate has its rules once", () => {
  const { caddyfile } = nginx(`server {
    listen 80; listen 443 ssl; server_name example.com; root /srv;
    ssl_certificate /etc/tls/site.pem; ssl_certificate_key /etc/tls/site.key;
    location /api/ { proxy_pass http://127.0.0.1:3000; }
    location / { try_files $uri /index.html; }
  }`);
  assert.is(count(caddyfile, "reverse_proxy"), 1);
  assert.is(count(caddyfile, "import site"), 2);
});

test("FastCGI for a path that need not end in .php looks for the script first", () => {
  const { caddyfile } = nginx("location ~ ^/upgrade.php { include fastcgi.conf; fastcgi_pass 127.0.0.1:9000; }");
  assert.match(caddyfile, /error @missing 404\s+reverse_proxy/);
});

test("a lookahead that had to be spelled out is explained", () => {
  const { caddyfile } = nginx("location ~ /_(?!static) { deny all; }");
  assert.match(caddyfile, /# .*not followed by static\n\s*@\w+ path_regexp/);
});

test("a dot segment but one is written as its opposite", () => {
  const { caddyfile } = nginx("location ~ /\\.(?!well-known) { deny all; }");
  assert.match(caddyfile, "@dotfiles not path_regexp ^(/(\\.well-known|[^./])[^/]*)*/?$");
});

test("escaped braces stay out of snippets, which would make placeholders of them", () => {
  const headers = 'add_header X-A "{env.HOME}"; add_header X-B b; add_header X-C c; add_header X-D d;';
  const { caddyfile } = nginx(
    times(5, (n) => `location /app${n}/ { ${headers} proxy_pass http://app${n}; }`).join("\n") +
      "location / { return 200 ok; }",
  );
  const [snippets, site] = caddyfile.split("example.com {");
  assert.not.match(snippets, "env.HOME");
  assert.match(site, "\\{env.HOME\\}");
});

test("a fragment has no escaped braces, since it may be imported", () => {
  const text = `location /a { return 200 "{env.HOME}"; } location /b { return 200 '{"up":true}'; }`;
  const { caddyfile } = convert(text, { from: "nginx", fragment: true });
  assert.match(caddyfile, "{vars.brace}env.HOME}");
  assert.match(caddyfile, '`{"up":true}`');
});

test("error pages that are named after their status share one block", () => {
  const { caddyfile } = htaccess(...[403, 404, 500].map((status) => `ErrorDocument ${status} /errors/${status}.html`));
  assert.match(caddyfile, "handle_errors 403 404 500 {\n\t\trewrite /errors/{err.status_code}.html");
});

test("a folder's index file is not looked for in the other locations, however many there are", () => {
  for (const size of [40, 2000]) {
    const folders = times(size, (n) => `location /app${n}/ { return 200 "app ${n}"; }`);
    const { caddyfile, diagnostics } = nginx(`root /srv/www;\n${folders.join("\n")}`);
    assert.is(count(caddyfile, "respond "), size);
    assert.equal(
      diagnostics.filter(({ severity }) => severity !== "note"),
      [],
    );
  }
});

test("in a very large site, a location that goes round repeats no other's answer", () => {
  const plain = times(1100, (n) => `location /app${n}/ { return 200 "app ${n}"; }`);
  const { caddyfile, diagnostics } = nginx(
    `${plain.join("\n")}\nlocation /loop/ { rewrite ^(.*)-(.*)$ $1_$2 last; }`.replace("$1_", "${1}_"),
  );
  assert.equal(
    diagnostics.filter(({ severity }) => severity === "error"),
    [],
  );
  assert.is(count(caddyfile, '"app 7"'), 1);
  assert.match(caddyfile, /error (?:\S+ )?500/);
});

test("a value that multiplies with each line is not written out", () => {
  const sets = nginx(`location / { set $a x; ${"set $a $a$a$a$a; ".repeat(40)} return 200 $a; }`);
  const rewrites = htaccess(
    "RewriteEngine On",
    ...times(30, () => "RewriteRule ^(.*)$ $1$1$1$1 [DPI]"),
    "RewriteRule ^ - [END]",
  );
  assert.ok(sets.caddyfile.length < 100_000);
  assert.ok(rewrites.caddyfile.length < 100_000);
});

test("a script ahead of the path is taken to exist, as a fixed one is", () => {
  const { caddyfile } = htaccess(
    "RewriteEngine On",
    "RewriteCond %{REQUEST_FILENAME} !-f",
    "RewriteRule .* index.php/$0 [PT]",
  );
  assert.is(count(caddyfile, " /index.php\\{path\\}"), 1);
  assert.not.match(caddyfile, "again");
});

test("rules that keep rewriting a capture end, with a warning or in stages", () => {
  const rules = times(20, (n) => `RewriteRule ^(C${n}-.+)$ https://example.org/${n}/$1 [R=302]`);
  const { caddyfile } = htaccess("RewriteEngine On", "RewriteRule ^(.*)c(.*)$ $1C$2 [N]", ...rules);
  assert.match(caddyfile, "https://example.org/19");
});

const site = (lines, caddy?) =>
  convert(`server { server_name example.com; root /srv; ${lines} }`, { from: "nginx", caddy }).caddyfile;
const PROXY = "proxy_pass http://127.0.0.1:3000; proxy_set_header Host $host;";

test("redirects on one condition share a map, whose key says whether it holds", () => {
  const pair = (n) => [
    "RewriteCond %{HTTP_ACCEPT} text/turtle",
    `RewriteRule ^term${n}$ https://example.org/${n}.ttl [R=303,L]`,
    `RewriteRule ^term${n}$ https://example.org/${n}.html [R=303,L]`,
  ];
  const { caddyfile } = htaccess("RewriteEngine On", ...times(4, pair).flat());
  assert.is(count(caddyfile, "\\bredir "), 1);
  assert.match(caddyfile, "map {vars.turtle}{path} {new_url} {");
  assert.match(caddyfile, "~^turtle,/term0$ https://example.org/0.ttl");
});

test("a rule that a map passes over keeps its requests", () => {
  const rules = times(12, (n) => `location = /old/${n} { return 301 /new/${n}; }`);
  const caddyfile = site(
    [...rules, "location ~ ^/docs/live { return 200 live; }", "location ~ ^/docs/ { return 301 /manual; }"].join(" "),
  );
  assert.match(caddyfile, /~\^\/docs\/live ""\n\s*~\^\/docs\/ \/manual/);
});

test("another letter case reaches a folder only where it was a miss or the application's", () => {
  assert.match(site(`location /api/ { ${PROXY} }`), "reverse_proxy /api/* ");
  assert.match(site(`location /api/ { ${PROXY} } location / { deny all; }`), "path_regexp ^/api/");
  assert.match(site(`location /api/ { ${PROXY} } location / { return 200 hello; }`), "path_regexp ^/api/");
});

test("a line break does not get a request past a refusal", () => {
  assert.match(site(`location ~ /edit$ { deny all; } location / { ${PROXY} }`), "path_regexp /edit\\n?$");
  const apache =
    '<LocationMatch "^/a/.+/b$">\nRequire all denied\n</LocationMatch>\nProxyPass / http://127.0.0.1:3000/';
  assert.match(convert(apache, { from: "apache" }).caddyfile, "path_regexp (?s)^/a/.+/b$");
});

test("a prefix with letters outside ASCII is stripped by its escapes", () => {
  assert.match(site("location /café/ { alias /srv/menu/; }"), "uri strip_prefix /caf%C3%A9");
});

test("a script on another machine is not looked for on Caddy's disk", () => {
  const caddyfile = site(
    "location / { try_files $uri /index.php; } location ~ \\.php$ { include fastcgi.conf; fastcgi_pass app:9000; }",
  );
  assert.match(caddyfile, /php_fastcgi .*app:9000 \{\n\s*index off/);
});

test("a connection's timeout is kept", () => {
  assert.match(site(`location / { ${PROXY} proxy_connect_timeout 75s; }`), "dial_timeout 75s");
});

test("comments about disabled directives, and certbot's, are left out", () => {
  const caddyfile = site(`
    # Read this before you turn it on.
    # add_header Strict-Transport-Security "max-age=1";
    # No sniffing
    add_header X-Content-Type-Options nosniff; # managed by Certbot
  `);
  assert.equal(caddyfile.match(/#.*/g), ["# No sniffing"]);
});

test("no matcher is told from another by a count", () => {
  const caddyfile = site(
    ["a", "b", "c"].map((end) => `location ~ ^/shop/.*\\.${end}x$ { return 200 ${end}; }`).join(" "),
  );
  assert.equal([...new Set(caddyfile.match(/@\w+/g))], ["@shop", "@shop_bx", "@shop_cx"]);
});

test("a folder is tested for, and a pair of tests denied, without an expression", () => {
  const rule = "if (-d $request_filename) { return 410; }";
  assert.match(site(rule), "file {path}/ {path}/*");
  const both = site("location /static/ { location ~ \\.(js|css)$ { return 204; } } location / { return 410; }");
  assert.not.match(both, "expression");
});

test("a rule that strips repeated segments leaves the other requests their rules", () => {
  const caddyfile = site(`
    location /static/ { location ~ ^/static/v\\d*/ { rewrite ^/static/(v\\d*/)?(.*)$ /static/$2 last; } }
    location /setup { deny all; }
  `);
  assert.match(caddyfile, /error @?\S*setup\S* 403/);
});

test("a root that a search would read as a pattern is warned of", () => {
  const warnings = (rule) =>
    convert(`server { root "/srv/a[1]"; ${rule} }`, { from: "nginx" }).diagnostics.filter(
      ({ code }) => code === "approximated",
    );
  assert.is(warnings("try_files $uri /app.html;").length, 1);
  assert.is(warnings("").length, 0);
});

test("a Caddy that cannot buffer a chunked body for PHP is said to be so, once", () => {
  const notes = (caddy) =>
    convert("FallbackResource /index.php", { from: "htaccess", caddy }).diagnostics.filter(
      ({ code }) => code === "chunked-body",
    );
  assert.is(notes("2.6.2").length, 1);
  assert.is(notes("2.10").length, 0);
});

test.run();
