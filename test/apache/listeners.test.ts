// Where a site listens, under which names and certificates, and whose word on the client it takes.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { host, server } from "./helpers";

const virtualHost = (address, ...lines) => `<VirtualHost ${address}>\n${lines.join("\n")}\n</VirtualHost>\n`;
const sending = (name, ...lines) => virtualHost("*:80", ...lines, `Redirect / http://${name}/`);
const placesOf = ({ configuration }) =>
  configuration.sites.map(({ addresses, bind }) => {
    const names = addresses.map(({ host = "", port }) => host + (port ? `:${port}` : ""));
    return `${names.join()} on ${bind.join() || "all"}`;
  });
const secure = (lines: string[], options?) => server(virtualHost("*:443", "SSLEngine on", ...lines), options);
const tlsOf = (lines: string[], options?) => secure(lines, options).configuration.sites[0].tls;

test("a site on loopback stays there", () => {
  const named = "ServerName a.org";
  assert.equal(placesOf(server(virtualHost("localhost:80", named))), ["a.org on 127.0.0.1"]);
  assert.equal(placesOf(server(virtualHost("127.0.0.1:8080 *:80", named))), [
    "a.org:8080 on 127.0.0.1",
    "a.org on all",
  ]);
  assert.equal(placesOf(server("Listen 127.0.0.1:8080\nDocumentRoot /www")), [":8080 on 127.0.0.1"]);
  const both = `Listen localhost:80\nListen [::1]:80\n${virtualHost("*:80", named)}`;
  assert.equal(placesOf(server(both)), ["a.org on 127.0.0.1,::1"]);
  assert.equal(placesOf(server("Listen 127.0.0.1:8080", { sites: [":8080"] })), [":8080 on 127.0.0.1"]);
});

test("Listen on 0.0.0.0 is IPv4 alone, and a host's name for an address is warned of", () => {
  assert.equal(placesOf(server(`Listen 0.0.0.0:80\n${virtualHost("*:80", "ServerName a.org")}`)), ["a.org on 0.0.0.0"]);
  assert.equal(server(virtualHost("intranet:80", "ServerName a.org")).problems, ["approximated"]);
});

test("a host on one address takes that address from the hosts on all", () => {
  const text = `Listen 10.0.0.1:80\nListen 127.0.0.1:80\n${virtualHost("*:80")}${virtualHost("127.0.0.1:80")}`;
  assert.equal(placesOf(server(text)), [" on 10.0.0.1", " on 127.0.0.1"]);
});

test("a wildcard spans labels, and the first host with a fitting name wins", () => {
  const site = server(
    sending("default") +
      sending("one", "ServerName one.org", "ServerAlias *.one.org lists.* w?.two.org") +
      sending("two", "ServerName www.one.org", "ServerAlias www.two.org lists.two.org"),
  );
  for (const name of ["a.b.one.org", "www.one.org", "lists.eu.x.org", "lists.two.org", "w3.two.org"])
    assert.is(site.ask(`http://${name}/`), "302 http://one/", name);
  assert.is(site.ask("http://www.two.org/"), "302 http://two/");
  assert.is(site.ask("http://other.org/"), "302 http://default/");
  assert.equal(site.problems, []);
});

test("a certificate that Caddy could not get for itself is kept", () => {
  const certbot = "SSLCertificateFile /etc/letsencrypt/live/a/fullchain.pem";
  const snakeoil = "SSLCertificateFile /etc/ssl/certs/ssl-cert-snakeoil.pem";
  assert.is(tlsOf(["ServerName a.org", certbot]), undefined);
  assert.match(tlsOf(["ServerName a.org", "ServerAlias *.a.org", certbot]).certificate.file, "letsencrypt");
  assert.match(tlsOf(["ServerName wiki.corp.lan", snakeoil]).certificate.file, "snakeoil");
  assert.match(tlsOf([snakeoil]).certificate.file, "snakeoil");
  assert.match(tlsOf(["ServerName a.org", certbot], { keepsCertificates: true }).certificate.file, "letsencrypt");
});

test("the chain, the depth and a folder of authorities are carried over", () => {
  const lines = ["SSLCertificateFile /a.pem", "SSLCertificateChainFile /chain.pem", "SSLVerifyClient require"];
  const files = { "/ca/5ed36f99.0": "", "/ca/unhashed.pem": "" };
  const tls = tlsOf([...lines, "SSLVerifyDepth 1", "SSLCACertificatePath /ca"], { files });
  assert.is(tls.chain.file, "/chain.pem");
  assert.equal([tls.clients.depth, tls.clients.trustedFiles], [1, ["/ca/5ed36f99.0"]]);
  assert.is(tlsOf([...lines, "SSLCACertificatePath /ca"]).clients.trustedFolder, "/ca");
});

test("scripts learn whose certificate came", () => {
  const lines = [
    "DocumentRoot /www",
    "SSLVerifyClient optional",
    "SSLOptions +StdEnvVars",
    "SSLUserName SSL_CLIENT_S_DN_CN",
  ];
  const [script] = secure(lines, { disk: ["index.php"] }).steps("script");
  const names = script.environment.map(({ name }) => name);
  for (const name of ["REMOTE_USER", "SSL_CLIENT_VERIFY", "SSL_CLIENT_S_DN"]) assert.ok(names.includes(name), name);
});

test("the TLS version has Apache's spelling, and a test of the serial number closes the site", () => {
  const refusing = (condition) => secure(["RewriteEngine On", `RewriteCond ${condition}`, "RewriteRule ^ - [F]"]);
  assert.is(refusing("%{SSL:SSL_PROTOCOL} =TLSv1.3").ask("https://a.org/"), "403");
  assert.is(refusing("%{SSL:SSL_PROTOCOL} =TLSv1.2").ask("https://a.org/"), "404");
  assert.equal(refusing("%{SSL:SSL_CLIENT_M_SERIAL} =0A").problems, ["closed-for-safety"]);
});

test("only an internal proxy may report a private address", () => {
  const forged = { from: "192.0.2.1", headers: { "x-forwarded-for": "10.1.2.3" } };
  const asked = (proxies) =>
    host(`RemoteIPHeader X-Forwarded-For\n${proxies}\n<Location />\nRequire ip 10\n</Location>`, { disk: ["a"] }).ask(
      "/a",
      forged,
    );
  assert.is(asked("RemoteIPInternalProxy 192.0.2.1"), "200 /www/a");
  assert.is(asked("RemoteIPTrustedProxy 192.0.2.1"), "403");
  assert.is(asked(""), "403");
});

test("lists of proxies are read, and a host without RemoteIPHeader believes none", () => {
  const trusting = virtualHost(
    "*:80",
    "ServerName a.org",
    "RemoteIPHeader X-Real-IP",
    "RemoteIPTrustedProxyList /proxies",
  );
  const files = { "/proxies": "# CDN\n192.0.2.0/24 198.51.100.7\n" };
  const { configuration } = server(trusting + virtualHost("*:80", "ServerName b.org"), { files });
  assert.equal(configuration.trustedProxies.ranges, ["192.0.2.0/24", "198.51.100.7"]);
  assert.equal(
    configuration.sites.map(({ ignoresProxies }) => ignoresProxies),
    [undefined, true],
  );
  assert.equal(host("RemoteIPProxyProtocol On").configuration.proxyProtocol.ports, ["80"]);
});

test.run();
