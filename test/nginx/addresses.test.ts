import { test } from "uvu";
import * as assert from "uvu/assert";
import { read } from "./helpers";

const spell = ({ scheme, host = "", port }) => `${scheme}://${host}${port ? `:${port}` : ""}`;
const addresses = (text, options?) =>
  read(text, options).configuration.sites.map((site) => site.addresses.map(spell).join(" "));
const CERTBOT =
  "ssl_certificate /etc/letsencrypt/live/a/fullchain.pem; ssl_certificate_key /etc/letsencrypt/live/a/privkey.pem;";

test("every name is served on every port", () => {
  assert.equal(addresses("server { listen 80; listen [::]:80; listen 8443 ssl; server_name A.test .b.test; }"), [
    "http://a.test http://b.test http://*.b.test http://*.*.b.test http://*.*.*.b.test https://a.test:8443 https://b.test:8443 https://*.b.test:8443",
  ]);
});

test("ssl on one server's listen holds for the whole port", () => {
  assert.equal(addresses("server { listen 443 ssl; server_name a.test; } server { listen 443; server_name b.test; }"), [
    "https://a.test",
    "https://b.test",
  ]);
});

test("the first server takes unknown names only when the input is all that nginx has", () => {
  const servers = "server { server_name a.test; } server { server_name b.test; }";
  assert.equal(addresses(servers), ["http://a.test", "http://b.test"]);
  assert.equal(addresses(`http { ${servers} }`), ["http://a.test http://", "http://b.test"]);
  assert.equal(addresses("server { server_name localhost; }"), ["http://"]);
});

test("a server that no request reaches is reported", () => {
  const site = read("server { listen 80 default_server; return 204; } server { server_name _; return 404; }");
  assert.equal([site.problems, site.ask("/")], [["server-unreachable"], "204"]);
});

test("a port on the loopback address is not opened to all", () => {
  const { sites } = read("server { listen 80; listen 127.0.0.1:8080; server_name a.test; }").configuration;
  assert.equal(
    sites.map((site) => [site.addresses.map(spell), site.bind]),
    [
      [["http://a.test"], []],
      [["http://a.test:8080"], ["127.0.0.1"]],
    ],
  );
});

test("the given address stands in for a lone server with no name", () => {
  assert.equal(addresses("server { listen 80; }", { sites: ["https://given.test"] }), ["https://given.test"]);
  assert.equal(addresses("server { server_name a.test; }", { sites: ["https://given.test"] }), ["http://a.test"]);
});

test("a pattern's captures are variables, and other names are not served by it", () => {
  const site = read("server { server_name ~^(\\w+)\\.(?<zone>\\w+)\\.test$; root /www/$zone/$1; }", {
    disk: ["/www/eu/ann/a"],
  });
  assert.equal([site.ask("http://ann.eu.test/a"), site.ask("http://example.com/a")], ["200 /www/eu/ann/a", "0"]);
});

test("certbot's certificate gives way only where Caddy can get one", () => {
  const named = read(`server { listen 443 ssl; server_name a.test; root /www; ${CERTBOT} }`);
  assert.equal([named.codes, named.configuration.sites[0].tls], [["certbot-certificate"], undefined]);
  const wild = read(`server { listen 443 ssl; server_name *.a.test; ${CERTBOT} }`);
  assert.equal(wild.problems, ["certbot-certificate-kept"]);
  assert.is(wild.configuration.sites[0].tls.certificate.key, "/etc/letsencrypt/live/a/privkey.pem");
});

test("client certificates, TLS 1.3 and relative files are carried over", () => {
  const text = `server { listen 443 ssl; server_name a.test; ssl_certificate tls/a.crt; ssl_certificate_key tls/a.key;
    ssl_protocols TLSv1.3; ssl_verify_client on; ssl_client_certificate /srv/ca.crt; ssl_trusted_certificate more.crt; ssl_verify_depth 2; }`;
  const { tls } = read(text).configuration.sites[0];
  assert.equal(tls, {
    certificate: { file: "/etc/nginx/tls/a.crt", key: "/etc/nginx/tls/a.key" },
    minimumVersion: "1.3",
    clients: {
      mode: "required",
      trustedFiles: ["/srv/ca.crt", "/etc/nginx/more.crt"],
      origin: tls.clients.origin,
      depth: 2,
    },
  });
});

test("an ACME webroot goes only where the server otherwise redirects to HTTPS", () => {
  const acme =
    "server_name example.com; location /.well-known/acme-challenge/ { root /acme; } location = /.well-known/acme-challenge/ { return 404; }";
  const disk = ["/acme/.well-known/acme-challenge/t"];
  const url = "/.well-known/acme-challenge/t";
  assert.is(
    read(`server { ${acme} location / { return 301 https://$host$request_uri; } }`, { disk }).ask(url),
    `301 https://example.com${url}`,
  );
  assert.is(read(`server { ${acme} }`, { disk }).ask(url), `200 ${disk[0]}`);
});

test("logs, compression and trusted proxies are inherited from http", () => {
  const { sites, trustedProxies } = read(`http { gzip on; access_log /dev/stdout; set_real_ip_from 10.0.0.0/8;
    server { server_name a.test; } server { server_name b.test; gzip off; access_log off; } }`).configuration;
  assert.equal(
    sites.map(({ compress, accessLog }) => [compress, accessLog]),
    [
      [true, "stdout"],
      [false, undefined],
    ],
  );
  assert.equal([trustedProxies.ranges, trustedProxies.header], [["10.0.0.0/8"], "X-Real-IP"]);
});

test("an ACME webroot stays when a certificate that it may renew does", () => {
  const site = read(
    `server { server_name example.com; location /.well-known/acme-challenge/ { root /acme; } location / { return 301 https://$host; } }
    server { listen 443 ssl; server_name example.com; ssl_certificate /srv/a.crt; ssl_certificate_key /srv/a.key; }`,
    { disk: ["/acme/.well-known/acme-challenge/t"] },
  );
  assert.is(site.ask("/.well-known/acme-challenge/t"), "200 /acme/.well-known/acme-challenge/t");
});

test("port 443 is HTTPS, even when the `ssl` that says so stands in another file", () => {
  const shared = read(`server { listen 443; server_name a.test; ${CERTBOT} }`);
  assert.equal([shared.configuration.sites[0].addresses[0].scheme, shared.problems], ["https", []]);
  assert.equal(read("server { listen 443; server_name a.test; }").problems, ["approximated"]);
  assert.is(read("server { listen 80 ssl; server_name a.test; }").configuration.sites[0].addresses[0].scheme, "http");
});

test.run();
