import { test } from "uvu";
import * as assert from "uvu/assert";
import { read, server } from "./helpers";

const bindOf = (listens, options?) => read(`server { ${listens} }`, options).configuration.sites[0].bind;

test("a listener keeps its address, its family or its socket file", () => {
  assert.equal(bindOf("listen 0.0.0.0:8443 ssl;"), ["0.0.0.0"]);
  assert.equal(bindOf("listen [::]:80;"), ["::"]);
  assert.equal(bindOf("listen [::1]:80;"), ["::1"]);
  assert.equal(bindOf("listen unix:/run/a.sock;"), ["unix//run/a.sock"]);
  assert.equal(bindOf("listen 0.0.0.0:80; listen [::]:80;"), []);
  assert.equal(bindOf("listen [::]:80 ipv6only=off;"), []);
});

test("a given address does not open a loopback server to all", () => {
  assert.equal(bindOf("listen 127.0.0.1:8080;", { sites: [":8080"] }), ["127.0.0.1"]);
  assert.equal(bindOf("listen localhost:8080;", { sites: [":8080"] }), ["127.0.0.1"]);
});

test("only `quic` listens on UDP", () => {
  const hasHttp3 = (listens) => Boolean(read(`server { ${listens} }`).configuration.sites[0].hasHttp3);
  assert.equal([hasHttp3("listen 443 ssl;"), hasHttp3("listen 443 ssl; listen 443 quic;")], [false, true]);
});

test("the longest leading wildcard wins at any depth, then a trailing one, then a pattern", () => {
  const names = ["~.", "www.*", "*.a.test", ".b.a.test", "www.c.*"];
  const site = read(names.map((name) => `server { server_name ${name}; return 200 "${name}"; }`).join(""));
  assert.equal(
    ["x.y.z.w.a.test", "www.b.a.test", "b.a.test", "WWW.c.test", "www.d.test", "d.test"].map((host) =>
      site.ask(`http://${host}/`),
    ),
    ["200 *.a.test", "200 .b.a.test", "200 .b.a.test", "200 www.c.*", "200 www.*", "200 ~."],
  );
});

test("over HTTPS a wildcard keeps its certificate, and its deeper names miss the default server", () => {
  const tls = (name) => `listen 443 ssl; ssl_certificate /${name}.crt; ssl_certificate_key /${name}.key;`;
  const site = read(`server { ${tls("a")} server_name *.a.test; return 403; } server { ${tls("b")} return 204; }`);
  assert.equal(
    site.configuration.sites.map(({ addresses, tls }) => [addresses[0].host, tls.certificate.file]),
    [
      ["*.a.test", "/a.crt"],
      [undefined, "/b.crt"],
    ],
  );
  assert.equal([site.ask("https://x.y.a.test/"), site.ask("https://b.test/"), site.problems], ["403", "204", []]);
});

test("the host's letter case gets no one past a test of it", () => {
  const site = read(`server { server_name ~^(?<name>[a-z]+)\\.test$;
    if ($name = billing) { return 403; } if ($host ~ ^admin\\.) { return 410; } return 204; }`);
  assert.equal(
    ["BILLING", "Admin", "shop"].map((name) => site.ask("http://a.test/", { headers: { host: `${name}.test` } })),
    ["403", "410", "204"],
  );
});

test("real_ip_recursive decides which forwarded address is the client's", () => {
  const client = (more) =>
    server(`set_real_ip_from 10.0.0.0/8; real_ip_header X-Forwarded-For; ${more}
      return 200 "$remote_addr $realip_remote_addr";`).ask("/", {
      from: "10.0.0.1",
      headers: { "x-forwarded-for": "192.0.2.7, 10.0.0.2" },
    });
  assert.equal([client(""), client("real_ip_recursive on;")], ["200 10.0.0.2 10.0.0.1", "200 192.0.2.7 10.0.0.1"]);
});

test("one server's proxies are not another's, and two ways to trust them are warned of", () => {
  const two = (second) =>
    read(`server { server_name a; set_real_ip_from 10.0.0.1; } server { server_name b; ${second} }`);
  assert.equal(
    [two("").configuration.sites.map((site) => Boolean(site.ignoresProxies)), two("").problems],
    [[false, true], []],
  );
  assert.equal(two("set_real_ip_from 10.0.0.1;").problems, []);
  assert.equal(two("set_real_ip_from 10.0.0.1; real_ip_header True-Client-IP;").problems, ["approximated"]);
  assert.equal(two("location /a { set_real_ip_from 10.0.0.1; }").problems, ["approximated"]);
});

test("the PROXY protocol is believed of the listed senders", () => {
  const site = read("server { listen 81 proxy_protocol; set_real_ip_from 10.0.0.0/8; real_ip_header proxy_protocol; }");
  const { ports, ranges } = site.configuration.proxyProtocol;
  assert.equal(
    [ports, ranges, site.configuration.trustedProxies, site.problems],
    [["81"], ["10.0.0.0/8"], undefined, []],
  );
  assert.equal(read("server { listen 81 proxy_protocol; }").problems, ["approximated"]);
});

test("headers with an underscore are read only where nginx keeps them", () => {
  const rule = 'return 200 "$http_api_key$http_x_forwarded_for";';
  const request = { headers: { api_key: "k" } };
  const kept = server(`underscores_in_headers on; ${rule}`);
  assert.equal([kept.ask("/", request), kept.configuration.underscoreHeaders.names], ["200 k", ["api_key", "*"]]);
  assert.equal([server(rule).ask("/", request), server(rule).configuration.underscoreHeaders], ["200", undefined]);
});

test("certbot's certificate stays when that is asked for", () => {
  const text = `server { listen 443 ssl; server_name a.test;
    ssl_certificate /etc/letsencrypt/live/a/fullchain.pem; ssl_certificate_key /etc/letsencrypt/live/a/privkey.pem; }`;
  const { tls } = read(text, { keepsCertificates: true }).configuration.sites[0];
  assert.is(tls.certificate.key, "/etc/letsencrypt/live/a/privkey.pem");
});

test.run();
