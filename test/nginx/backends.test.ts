import { test } from "uvu";
import * as assert from "uvu/assert";
import { read, server } from "./helpers";

const proxyOf = (inside, outside = "") => read(`${outside} server { location / { ${inside} } }`).steps("proxy")[0];
const changes = (list) => list.map(({ operation, name }) => `${operation} ${name}`);

test("the Host is the one that nginx would send", () => {
  const hostOf = (inside, outside = "") =>
    read(`${outside} server { location / { ${inside} } }`).outcome("/").answer.host;
  assert.is(hostOf("proxy_pass http://app:3000;"), "app:3000");
  assert.is(hostOf("proxy_pass http://app:80;"), "app");
  assert.is(hostOf("proxy_pass https://api.test;"), "api.test");
  assert.is(hostOf("proxy_pass http://unix:/run/a.sock:/v1/;"), "localhost");
  assert.is(hostOf("proxy_pass http://pool;", "upstream pool { server a:1; }"), "pool");
  assert.is(hostOf("proxy_pass http://app:3000; proxy_set_header Host $host;"), "example.com");
});

test("an upstream block keeps its weights, its spare and its policy", () => {
  const pool = proxyOf(
    "proxy_pass http://pool;",
    "upstream pool { server a:1 weight=3 max_fails=2 fail_timeout=1m; server b; server c:1 backup; server d:1 down; }",
  );
  assert.equal(pool.upstreams, [
    { address: ["a:1"], weight: 3 },
    { address: ["b:80"] },
    { address: ["c:1"], backup: true },
  ]);
  assert.equal([pool.policy, pool.failures], [{ kind: "roundRobin" }, { count: 2, seconds: 60 }]);
  const policyOf = (line) =>
    proxyOf("proxy_pass http://pool;", `upstream pool { ${line}; server a:1; server b:1; }`).policy.kind;
  assert.equal(["least_conn", "ip_hash", "hash $request_uri consistent", "hash $http_x_user"].map(policyOf), [
    "leastConnections",
    "clientHash",
    "uriHash",
    "header",
  ]);
});

test("headers that any proxy sends are left out, and an empty one is removed", () => {
  const { requestHeaders } =
    proxyOf(`proxy_pass http://a:1; proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
    proxy_set_header Connection $connection_upgrade; proxy_set_header Range $http_range;
    proxy_set_header X-Forwarded-Proto https; proxy_set_header Cookie "";`);
  assert.equal(changes(requestHeaders), ["set X-Forwarded-Proto", "remove Cookie"]);
});

test("an upstream that alone is not told of the visitor gets the header as it came", () => {
  const site = server(
    "location /a { proxy_pass http://a:1; } location / { proxy_pass http://b:1; proxy_set_header X-Forwarded-For $remote_addr; }",
  );
  assert.equal(
    site.steps("proxy").map(({ requestHeaders }) => changes(requestHeaders)),
    [["set X-Forwarded-For"], []],
  );
});

test("Location is mapped by default only where it can differ", () => {
  const mapped = (inside) => proxyOf(inside).responseHeaders.map(({ pattern, value }) => [pattern.source, value]);
  assert.equal(mapped("proxy_pass http://a:1;"), [["^http://a:1/", ["/"]]]);
  assert.equal(mapped("proxy_pass http://a:1; proxy_set_header Host $host;"), []);
  assert.equal(mapped("proxy_pass http://a:1; proxy_redirect off;"), []);
});

test("only a lowered timeout is carried over", () => {
  assert.equal(proxyOf("proxy_pass http://a:1; proxy_connect_timeout 500ms; proxy_read_timeout 1h;").timeouts, {
    connect: 0.5,
  });
});

test("an HTTPS upstream is checked only where nginx checks it, and gRPC is HTTP/2", () => {
  assert.is(proxyOf("proxy_pass https://a;").tls.verify, false);
  const { tls } = proxyOf(
    "proxy_pass https://a; proxy_ssl_verify on; proxy_ssl_trusted_certificate /ca.crt; proxy_ssl_name b.test;",
  );
  assert.equal([tls.verify, tls.trustedCertificates, tls.serverName], [true, "/ca.crt", ["b.test"]]);
  assert.equal(
    ["a:1", "grpc://a:1", "grpcs://a:1"].map((url) => proxyOf(`grpc_pass ${url};`).protocol),
    ["h2c", "h2c", "https"],
  );
});

test("variables in the URL are written out, and what depends on the request is kept", () => {
  const site = server(`set $app a; if ($arg_b) { set $app b; }
    location /set/ { proxy_pass http://$app:1; }
    location ~ ^/port/(\\d+)(/.*)$ { proxy_pass http://127.0.0.1:$1$2$is_args$args; }
    location /all/ { proxy_pass http://c:1/fixed; }`);
  assert.equal(
    ["/set/x", "/set/x?b=1", "/port/81/x?q", "/all/x"].map((url) => site.ask(url)),
    ["200 a:1/set/x", "200 b:1/set/x?b=1", "200 127.0.0.1:81/x?q", "200 c:1/fixedx"],
  );
});

test("a host that is made from the request may name an upstream block", () => {
  const site = read(
    "upstream shard1 { server a:1; } server { location ~ ^/(\\d)(/.*) { proxy_pass http://shard$1$2; } }",
  );
  assert.equal([site.ask("/1/x"), site.ask("/2/x")], ["200 a:1/x", "200 shard2/x"]);
});

test("a map with no default fails where it has no upstream", () => {
  const site = read("map $host $app { a.test a:1; } server { location / { proxy_pass http://$app; } }");
  assert.equal([site.ask("http://a.test/"), site.ask("/")], ["200 a:1/", "500"]);
});

test("a script's environment has only what is not standard, and the last line of a name wins", () => {
  const [script] =
    server(`location ~ \\.php$ { fastcgi_pass php:9000; include fastcgi.conf; fastcgi_param QUERY_STRING $args;
    fastcgi_param SCRIPT_FILENAME /app$fastcgi_script_name; fastcgi_param HTTPS on; }`).steps("script");
  assert.equal(
    [script.environment.map(({ name, value }) => ({ name, value })), script.place.root],
    [[{ name: "HTTPS", value: ["on"] }], ["/app"]],
  );
});

test("a FastCGI application needs no file", () => {
  const site = server("location / { include fastcgi_params; fastcgi_pass app:9000; }");
  assert.equal([site.steps("script")[0].isApplication, site.outcome("/any").status], [true, 200]);
});

test("the refusal of a password has the headers that every answer gets", () => {
  const site = read(
    `map $upstream_http_x_version $version { "" two; }
    server { location / { auth_basic x; auth_basic_user_file users; proxy_pass http://a:1;
      add_header X-Always 1 always; add_header X-Version $version always; add_header X-Success 1; } }`,
    { files: { "/etc/nginx/users": `ann:$2y$05$${"a".repeat(53)}` } },
  );
  assert.equal([site.ask("/"), site.headers("/")], ["401", ["x-always: 1", "x-version: two"]]);
  assert.equal(site.headers("/", { headers: { authorization: `Basic ${btoa("ann:a")}` } }), [
    "x-always: 1",
    "x-version: two",
    "x-success: 1",
  ]);
});

test("$host leaves out a port that is not the scheme's own", () => {
  const site = read(`server { listen 8080; location / { proxy_pass http://a:1;
    proxy_set_header Host $host; proxy_set_header X-Forwarded-Host $host; } }`);
  assert.is(site.outcome("http://example.com:8080/").answer.host, "example.com");
  assert.equal(changes(site.steps("proxy")[0].requestHeaders), ["set X-Forwarded-Host"]);
});

test("behind a trusted proxy, X-Forwarded-For names the visitor", () => {
  const { requestHeaders } = proxyOf(
    "proxy_pass http://a:1; proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;",
    "set_real_ip_from 10.0.0.0/8;",
  );
  assert.equal(requestHeaders[0].value, [{ kind: "request", field: "clientAddress" }]);
});

test("$proxy_port is the port of the URL", () => {
  const portOf = (url) => proxyOf(`proxy_pass ${url}; proxy_set_header P $proxy_port;`).requestHeaders[0].value;
  assert.equal(["http://a:81", "https://a"].map(portOf), [["81"], ["443"]]);
});

test("a URL with a path sends the path in its plain spelling, even when it stays the same", () => {
  assert.equal(
    ["http://a:1/", "http://a:1"].map((url) => proxyOf(`proxy_pass ${url};`).sendsCleanPath),
    [true, undefined],
  );
});

test("a break at the server's level keeps proxy_pass from replacing the prefix", () => {
  const site = server("rewrite ^/old/(.*) /new/$1 break; location /new/ { proxy_pass http://a:1/; }");
  assert.equal([site.ask("/old/x"), site.ask("/new/x")], ["200 a:1/new/x", "200 a:1/x"]);
});

test("in proxy_redirect, the request's host stands for the server's names", () => {
  const site = server("location / { proxy_pass http://a:1; proxy_redirect http://$host/ https://$host/; }");
  assert.equal(
    [site.steps("proxy")[0].responseHeaders[0].pattern.source, site.problems],
    ["^http://example\\.com/", []],
  );
});

test("a location that auth_request asks needs no warning of the body that it withholds", () => {
  const gate = "location = /gate { proxy_pass http://a:1; proxy_pass_request_body off; }";
  assert.equal([server(`${gate} auth_request /gate;`).problems, server(gate).problems], [[], ["approximated"]]);
});

const PHP = "include fastcgi.conf; fastcgi_pass php:9000;";
const scripts = { disk: ["/www/a.php", "/www/up/b.php", "/www/index.html"] };

test("a test for the whole path keeps PATH_INFO out of a location that would take it", () => {
  for (const guard of ["try_files $uri =404;", "if (!-f $request_filename) { return 404; }"]) {
    const site = server(`location ~ \\.php(/|$) { ${guard} ${PHP} }`, scripts);
    assert.equal([site.ask("/a.php"), site.ask("/a.php/x")], ["200 /www/a.php", "404"]);
  }
});

test("a refused script is not run by a final slash that the split does not take", () => {
  const site = server(
    `location ~ ^/up/.*\\.php$ { deny all; }
    location ~ \\.php(/|$) { fastcgi_split_path_info ^(.+\\.php)(/.+)$; try_files $fastcgi_script_name =404; ${PHP} }`,
    scripts,
  );
  assert.equal([site.ask("/up/b.php/"), site.ask("/a.php/x")], ["404", "200 /www/a.php"]);
});

test("PHP's own 404 goes to an error page only when it is intercepted", () => {
  const ask = (more) =>
    server(`error_page 404 =200 /index.html; location ~ \\.php$ { ${more} ${PHP} }`, scripts).ask("/no.php");
  assert.equal([ask(""), ask("fastcgi_intercept_errors on;")], ["404", "200 /www/index.html"]);
  assert.is(ask("if ($arg_a) { set $b 1; }"), "404");
});

test("a header that names the upstream is added by the proxy, and to nothing else", () => {
  const site = server("add_header X-From $upstream_addr; location /a { proxy_pass http://a:1; proxy_redirect off; }");
  assert.equal(
    [changes(site.steps("proxy")[0].responseHeaders), site.steps("header"), site.problems],
    [["add X-From"], [], []],
  );
});

test("an inherited index.php is found under the location's root, and answered by the location of its path", () => {
  const disk = ["/www/d/index.php", "/www/d/index.html", "/files/d/index.php", "/files/d/index.html"];
  const ask = (location) =>
    server(`index index.php index.html; location ~ \\.php$ { ${PHP} } ${location}`, { disk }).ask("/d/");
  assert.is(ask("location /d/ { root /files; }"), "200 /www/d/index.php");
  assert.is(ask("location ^~ /d/ { root /files; }"), "200 /files/d/index.php");
  assert.is(ask("location /d/ { root /www/; }"), "200 /www/d/index.php");
  assert.is(ask(`location ^~ /d/ { root /files; location ~ \\.php$ { ${PHP} } }`), "200 /files/d/index.php");
});

test("a FastCGI upstream that is defined in another file is reported", () => {
  const php = (address) => server(`location ~ \\.php$ { include fastcgi.conf; fastcgi_pass ${address}; }`).problems;
  assert.equal([php("pool"), php("pool:9000"), php("unix:/run/php.sock")], [["upstream-missing"], [], []]);
});

test.run();
