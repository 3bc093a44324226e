import { test } from "uvu";
import * as assert from "uvu/assert";
import { directiveReference } from "../../src/nginx/reference";
import { read, server } from "./helpers";

const disk = ["/www/open.txt", "/www/private/a.txt", "/www/private/lobby/a.txt"];

for (const [what, inside] of [
  ["a Lua check", "access_by_lua_block { ngx.exit(403) }"],
  ["a module's check", "auth_jwt closed;"],
  ["an unknown kind of authentication", "auth_magic on;"],
  ["a deny with a wrong address", "deny 300.1.1.1;"],
  ["a deny that a missing semicolon swallowed", "autoindex on deny all;"],
  ["a test of an unknown variable", "if ($geoip_country_code = XX) { return 403; }"],
  ["a test of a copy of one", "set $country $geoip_country_code; if ($country = XX) { return 403; }"],
  [
    "a test of a flag that such a test sets",
    "if ($geoip_city = X) { set $a 1; } if ($a) { set $b 1; } if ($b) { return 444; }",
  ],
  ["a test of a variable that Lua sets", 'set $ok ""; set_by_lua $ok "return 0"; if ($ok = 0) { return 403; }'],
  ["a condition that nginx does not have", "if ($a = 1 && $b = 2) { return 403; }"],
  ["a gate that is no location", "auth_request /gate;"],
  ["a password file that depends on the request", "auth_basic x; auth_basic_user_file /etc/$host;"],
]) {
  test(`${what} closes its location and no other`, () => {
    const site = server(`location /private/ { ${inside} }`, { disk });
    assert.equal([site.ask("/private/a.txt"), site.ask("/open.txt")], ["403", "200 /www/open.txt"]);
    assert.ok(site.problems.includes("closed-for-safety"));
    assert.ok(site.steps("todo").length > 0);
  });
}

test("a lost check is inherited, until it is turned off", () => {
  const site = server("auth_jwt closed; location /private/lobby/ { auth_jwt off; }", { disk });
  assert.equal([site.ask("/private/a.txt"), site.ask("/private/lobby/a.txt")], ["403", "200 /www/private/lobby/a.txt"]);
});

test("a pattern that cannot be translated closes what it may match when it guards, and is skipped when it does not", () => {
  const guard = server("location ~ ^/private/(\\w+)\\1 { deny all; }", { disk });
  assert.equal(
    [guard.ask("/private/aa"), guard.ask("/open.txt"), guard.problems],
    ["403", "200 /www/open.txt", ["closed-for-safety"]],
  );
  const plain = server("location ~ ^/private/(\\w+)\\1 { expires 1d; }", { disk });
  assert.equal([plain.ask("/private/a.txt"), plain.problems], ["200 /www/private/a.txt", ["untranslatable-regex"]]);
});

test("a handler that Caddy lacks does not leave the folder's files open", () => {
  const site = server("location /private/ { include uwsgi_params; uwsgi_read_timeout 9; uwsgi_pass unix:/a.sock; }", {
    disk,
  });
  assert.equal([site.ask("/private/a.txt"), site.problems], ["502", ["unsupported"]]);
});

test("a feature with many lines gets one error, which names the plugin", () => {
  const site = read(`limit_req_zone $binary_remote_addr zone=a:1m rate=1r/s;
    server { limit_req_status 429; location / { limit_req zone=a; } }`);
  assert.equal(site.problems, ["unsupported"]);
  assert.match(site.diagnostics.find(({ code }) => code === "unsupported").hint, "caddy-ratelimit");
});

test("what stands outside every server is a TODO of the whole configuration", () => {
  const { configuration, problems } = read("stream { server { listen 53; } } http { server { listen 80; } }");
  assert.equal(
    [configuration.todos.map(({ text }) => text), configuration.sites.length, problems],
    [["stream"], 1, ["unsupported"]],
  );
});

test("tuning, and what nothing uses, are notes", () => {
  const site = server("sendfile on;\nproxy_set_header A b;\nproxy_cache off;");
  assert.equal(
    site.diagnostics.map(({ severity, line }) => [severity, line]),
    [
      ["note", 2],
      ["note", 3],
      ["note", 4],
    ],
  );
});

test("definitions that depend on themselves end in an error", () => {
  assert.equal(read("map $b $a { x 1; } map $a $b { x 1; } server { return 200 $a; }").problems, ["invalid-directive"]);
  assert.equal(read("map $uri $a { default $document_root; } server { root $a; }").problems, ["closed-for-safety"]);
});

test("named locations that lead to each other end in 500", () => {
  assert.is(
    server(
      "location / { try_files $uri @a; } location @a { try_files $uri @b; } location @b { try_files $uri @a; }",
    ).ask("/x"),
    "500",
  );
});

test("PHP files that nginx sends as source are noted", () => {
  const front = "location = /index.php { include fastcgi.conf; fastcgi_pass php:9000; }";
  assert.ok(server(front).codes.includes("php-source-served"));
  assert.not.ok(server(`${front} location ~ \\.php$ { return 404; }`).codes.includes("php-source-served"));
});

test("the reference has each directive once, with its outcome", () => {
  const outcomes = new Map(directiveReference().map(({ name, outcome }) => [name, outcome]));
  assert.equal(
    ["try_files", "sendfile", "charset", "limit_req"].map((name) => outcomes.get(name)),
    ["translated", "not needed", "approximated", "not translated"],
  );
});

test("an error page that forces a status on an upstream's answer is warned of", () => {
  const problems = (status) =>
    server(`error_page 404 ${status} @app; location @app { proxy_pass http://a:1; }`).problems;
  assert.equal([problems("=200"), problems("=")], [["approximated"], []]);
});

test("a header for the upstream that cannot be made is not left to the visitor", () => {
  for (const value of ["$ssl_client_escaped_cert", "$ssl_client_cert", "$geoip_country_code"]) {
    const site = server(`location / { proxy_pass http://a:1; proxy_set_header X-Who ${value}; }`);
    assert.equal(site.steps("proxy")[0].requestHeaders, [{ operation: "remove", name: "X-Who", value: [] }]);
    assert.equal(site.problems, ["unsupported"]);
  }
});

test("maps that double at every link end in an error", () => {
  const links = Array.from({ length: 40 }, (_, at) => `map $uri $m${at + 1} { default $m${at}$m${at}; a b; }`);
  assert.equal(read(`map $uri $m0 { a b; } ${links.join(" ")} server { return 200 $m40; }`).problems, ["unsupported"]);
});

test.run();
