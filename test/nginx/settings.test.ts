import { test } from "uvu";
import * as assert from "uvu/assert";
import { read, server } from "./helpers";

const proxyOf = (pool, more = "") =>
  read(`upstream app { ${pool} } server { location / { proxy_pass http://app; ${more} } }`).steps("proxy")[0];
const PHP = "location ~ \\.php$ { include fastcgi.conf;";

test("a pool leaves a member that is down alone, as nginx does unasked", () => {
  assert.equal(proxyOf("ip_hash; server a:1; server b:1;").failures, { count: 1, seconds: 10 });
  assert.equal(proxyOf("server a:1 max_fails=3; server b:1;").failures, { count: 3, seconds: 10 });
  assert.is(proxyOf("server a:1 max_fails=0; server b:1 max_fails=0;").failures, undefined);
});

test("retries, limits, timeouts and the local address of a backend are kept", () => {
  const { retryStatuses, maxConnections, timeouts, localAddress, buffersRequest } = proxyOf(
    "server a:1 max_conns=9; server b:1 max_conns=5;",
    `proxy_next_upstream error http_503 http_404; proxy_connect_timeout 75s; proxy_send_timeout 5s;
    proxy_bind 10.0.0.2; proxy_request_buffering on;`,
  );
  assert.equal(
    [retryStatuses, maxConnections, timeouts, localAddress, buffersRequest],
    [[503, 404], 5, { connect: 75, write: 5 }, "10.0.0.2", true],
  );
});

test("headers that are withheld from an upstream are removed, and those that are named go on", () => {
  const { requestHeaders } = proxyOf(
    "server a:1;",
    "proxy_pass_request_headers off; proxy_set_header Cookie $http_cookie;",
  );
  assert.equal(
    requestHeaders.map(({ operation, name }) => `${operation} ${name}`),
    ["remove *", "set Cookie"],
  );
});

test("a script on another machine need not be on this disk, unless nginx looked", () => {
  const isRemote = (inside) => Boolean(server(`${PHP} ${inside} }`).steps("script")[0].isRemote);
  assert.equal(
    ["fastcgi_pass app:9000;", "fastcgi_pass 127.0.0.1:9000;", "try_files $uri =404; fastcgi_pass app:9000;"].map(
      isRemote,
    ),
    [true, false, false],
  );
});

test("a map of addresses stays one lookup", () => {
  for (const [one, two, pass] of [
    ["a:1", "b:2", "http://$app"],
    ["http://a:1", "http://b:2", "$app"],
  ]) {
    const site = read(`map $arg_v $app { 2 ${two}; default ${one}; } server { location / { proxy_pass ${pass}; } }`);
    assert.equal([site.steps("proxy").length, site.ask("/x"), site.ask("/x?v=2")], [1, "200 a:1/x", "200 b:2/x?v=2"]);
  }
});

test("gzip is off where a location says so, and on where only a location does", () => {
  const uncompressed = (inside) => server(inside).configuration.sites[0].uncompressed;
  assert.is(uncompressed("gzip on; location /raw/ { gzip off; }").pattern.source, "^/raw/");
  assert.is(uncompressed("location /text/ { gzip on; }").condition.pattern.source, "^/text/");
  assert.is(uncompressed("gzip on; location /a/ { gzip on; }"), undefined);
});

test("a refusal that goes by a certificate's fingerprint, serial number or whole name closes its place", () => {
  for (const condition of [
    "$ssl_client_fingerprint = ab12",
    "$ssl_client_serial = 0A",
    '$ssl_client_s_dn = "CN=a,O=b"',
  ]) {
    const site = server(`if (${condition}) { return 403; } return 204;`);
    assert.equal([site.ask("/"), site.problems], ["403", ["closed-for-safety"]]);
  }
  assert.equal(server("add_header X-Who $ssl_client_s_dn;").problems, ["approximated"]);
});

test("the TLS version and the request's id are spelled as nginx does", () => {
  const [version, id] = server('return 200 "$ssl_protocol$request_id";').steps("respond")[0].body;
  assert.equal([version.table.entries[0].result[0], id.table.entries[0].result.length], ["TLSv", 5]);
});

test("a variable that nginx lacks does not send Caddy's environment unsaid", () => {
  const environment = { HOME: "/root" };
  const bare = server('return 200 "a $HOME";', { environment });
  assert.equal([bare.ask("/"), bare.problems], ["500", ["unsupported"]]);
  assert.equal(server('return 200 "a ${HOME}";').problems, ["approximated"]);
  const template = server('return 200 "a $HOME";', { environment, isTemplate: true });
  assert.equal([template.ask("/"), template.problems], ["200 a /root", []]);
});

test("empty_gif answers with an image, and says which", () => {
  const site = server("location = /p.gif { empty_gif; }");
  assert.equal(
    [site.outcome("/p.gif").status, site.headers("/p.gif"), site.problems],
    [200, ["content-type: image/svg+xml"], ["approximated"]],
  );
});

test("a setting that changes what a visitor or an application sees is no note", () => {
  const changing = [
    "merge_slashes off",
    "server_name_in_redirect on",
    "auth_delay 1s",
    "proxy_ignore_client_abort on",
    "source_charset koi8-r",
    "gunzip on",
    "proxy_ssl_verify_depth 1",
  ];
  for (const line of changing) assert.equal(server(`${line};`).problems, ["approximated"], line);
  assert.equal(server("merge_slashes on; auth_delay 0s; source_charset utf-8; early_hints 1;").problems, []);
  assert.equal(server("proxy_ssl_crl /a.crl;").problems, ["unsupported"]);
});

test("X-Accel-Redirect leads to the internal locations that no rule does", () => {
  const redirectOf = (inside) =>
    server(`${inside} location / { proxy_pass http://app:1; }`).steps("proxy")[0].internalRedirect;
  const vault = "location /vault/ { internal; alias /srv/vault/; }";
  const prefixes = redirectOf(`${vault} location ~ ^/files/(.*)$ { internal; alias /srv/$1; }`).targets.map(
    ({ prefix }) => prefix,
  );
  assert.equal(prefixes, ["/vault/", "/files/"]);
  assert.is(redirectOf(`${vault} rewrite ^/get/(.*) /vault/$1;`), undefined);
  assert.is(redirectOf(`${vault} proxy_ignore_headers X-Accel-Redirect;`), undefined);
});

test("an internal location that sends the request elsewhere is warned of", () => {
  const site = server(
    "location /vault/ { internal; try_files $uri /none.html; } location / { proxy_pass http://app:1; }",
  );
  assert.equal(site.problems, ["accel-redirect"]);
});

test("a modifier may stand against its path", () => {
  const site = server("location ^~/private/ { deny all; } location ~\\.txt$ { return 204; }");
  assert.equal([site.ask("/private/a.txt"), site.ask("/a.txt")], ["403", "204"]);
});

test.run();
