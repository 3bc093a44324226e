import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";
import { read, server } from "./helpers";

const answers = (text) => `location / { return 200 ${text}; }`;

test("a relative include starts from the folder that holds nginx.conf", () => {
  const files = {
    "/srv/conf/nginx.conf": "",
    "/srv/conf/rules.inc": answers("top"),
    "/srv/conf/a/b/rules.inc": answers("own"),
  };
  assert.is(server("include rules.inc;", { path: "/srv/conf/a/b/site.conf", files }).ask("/"), "200 top");
});

test("without nginx.conf it starts from the input's folder, or the one above sites-enabled", () => {
  const files = { "/copy/rules.inc": answers("found") };
  assert.is(server("include rules.inc;", { path: "/copy/site.conf", files }).ask("/"), "200 found");
  assert.is(server("include rules.inc;", { path: "/copy/sites-enabled/site", files }).ask("/"), "200 found");
});

test("a copy of /etc/nginx goes before the machine's own", () => {
  const files = {
    "/copy/rules.inc": answers("copy"),
    "/etc/nginx/rules.inc": answers("own"),
    "/etc/nginx/conf.d/a.conf": "deny all;",
  };
  const site = server("include /etc/nginx/rules.inc; include /etc/nginx/conf.d/*.conf;", {
    path: "/copy/site.conf",
    files,
  });
  assert.is(site.ask("/"), "200 copy");
  assert.equal(
    site.codes.filter((code) => code.startsWith("include")),
    ["include-matches-nothing"],
  );
});

test("stock files are understood when they are not at hand, and get no notes", () => {
  const site = server(
    `include mime.types;
    location ~ \\.php$ { include snippets/fastcgi-php.conf; fastcgi_pass unix:/run/php.sock; }
    location /app/ { include proxy_params; proxy_pass http://127.0.0.1:3000; }`,
    { disk: ["/www/a.php"] },
  );
  assert.equal(site.diagnostics, []);
  assert.is(site.ask("/a.php"), "200 /www/a.php");
  assert.is(site.outcome("/app/").answer.host, "example.com");
  assert.is(site.ask("/b.php"), "404");
});

test("an include that cannot be read is an error and a TODO", () => {
  const site = server("include gone.conf;");
  assert.equal(site.problems, ["include-missing"]);
  assert.equal(
    site.steps("todo").map(({ origin }) => origin.text),
    ["include gone.conf"],
  );
});

test("a cycle, and includes that double without end, are refused", () => {
  const hasCode = (code) => (error) => error.diagnostics[0].code === code;
  assert.throws(
    () => server("include a;", { files: { "/etc/nginx/a": "include b;", "/etc/nginx/b": "include a;" } }),
    hasCode("include-cycle"),
  );
  const doubling = Array.from({ length: 40 }, (_, n) => [
    `/etc/nginx/${n}`,
    `include ${n + 1}; include ${n + 1};${" etag on;".repeat(200)}`,
  ]);
  const files = { ...Object.fromEntries(doubling), "/etc/nginx/40": "" };
  assert.throws(() => server("include 0;", { files }), hasCode("limit-exceeded"));
});

test("the output of nginx -T is read as the files that it lists, at its own lines", () => {
  const site = read(
    `nginx: the configuration file /etc/nginx/nginx.conf syntax is ok
# configuration file /etc/nginx/nginx.conf:
http { include sites/*; }

# configuration file /etc/nginx/sites/b:
server { server_name b.test; return 200 b; }

# configuration file /etc/nginx/sites/a:
server { server_name a.test; ssi on; return 200 a; }
`,
    { path: "dump.txt" },
  );
  assert.equal([site.ask("http://b.test/"), site.ask("http://other.test/")], ["200 b", "200 a"]);
  assert.equal(
    site.diagnostics.map(({ file, line }) => [file, line]),
    [["dump.txt", 9]],
  );
});

test("a site's file finds the maps and upstreams of the nginx.conf that includes it, and nothing else there", () => {
  const files = {
    "/etc/nginx/nginx.conf": "http { gzip on; include conf.d/*; }",
    "/etc/nginx/conf.d/shared": "upstream app { server 10.0.0.1:81; } map $uri $kind { /a first; }",
  };
  const site = server("location /a { return 200 $kind; } location / { proxy_pass http://app; }", { files });
  assert.equal([site.ask("/a"), site.ask("/b")], ["200 first", "200 10.0.0.1:81/b"]);
  assert.is(site.configuration.sites[0].compress, false);
});

test("bare locations answer at the given address, and say nothing of other paths", () => {
  const site = read("location /api/ { proxy_pass http://app:3000/; }", { sites: ["http://example.com"] });
  assert.is(site.configuration.isFragment, true);
  assert.equal([site.ask("/api/a"), site.ask("/b")], ["200 app:3000/a", "404"]);
});

test("bare settings are kept, for the site that they are meant for", () => {
  const site = read("add_header X y; client_max_body_size 1k;");
  assert.equal([site.steps("header").length, site.steps("limitBody").length, site.diagnostics], [1, 1, []]);
});

test("a template's placeholders are values of the environment, and the configuration's own variables are not", () => {
  const site = read(
    "server { listen ${PORT}; server_name ${NAME}; set $MODE live; location /m { return 200 $MODE; } location / { proxy_pass http://${APP}:${APP_PORT}/v1/; } }",
    { environment: { PORT: "8080", NAME: "example.com", APP: "web", APP_PORT: "3000" } },
  );
  assert.equal(site.configuration.sites[0].addresses, [{ scheme: "http", host: "{$NAME}", port: "{$PORT}" }]);
  assert.equal(
    [site.ask("http://example.com:8080/m"), site.ask("http://example.com:8080/a")],
    ["200 live", "200 web:3000/v1/a"],
  );
});

test("an upstream from the environment is warned of where nginx would map its redirects", () => {
  const problems = (more) => server(`location / { proxy_pass http://\${APP}; ${more} }`).problems;
  assert.equal(["", "proxy_redirect off;", "proxy_set_header Host $host;"].map(problems), [["approximated"], [], []]);
});

test("a placeholder where Caddy can take none is reported", () => {
  assert.equal(server("location ${BASE}/api { return 204; }").problems, ["unsupported"]);
  assert.equal(server('rewrite "^/${OLD}" /new;').problems, ["unsupported"]);
  assert.equal(server("autoindex ${LIST};").problems, ["invalid-directive"]);
});

test("a main file whose sites are not here gets a warning, not an empty Caddyfile alone", () => {
  const { diagnostics } = convert("events {}\nhttp { gzip on; include sites/*.conf; }", { path: "nginx.conf" });
  assert.equal(
    diagnostics.filter(({ severity }) => severity !== "note").map(({ code, file }) => [code, file]),
    [["no-sites", "nginx.conf"]],
  );
});

test.run();
