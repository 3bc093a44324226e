import { test } from "uvu";
import * as assert from "uvu/assert";
import { directiveReference } from "../../src/apache/reference";
import { ConversionError } from "../../src/diagnostics/reporter";
import { host, htaccess, server, tree } from "./helpers";

const virtualHost = (address, inside) => `<VirtualHost ${address}>\n${inside}\n</VirtualHost>\n`;
const addressesOf = ({ configuration }) =>
  configuration.sites.map(({ addresses }) =>
    addresses.map(({ scheme, host = "", port }) => `${scheme}://${host}${port ? `:${port}` : ""}`),
  );

test("a name goes to the first host that claims it, and a host with none takes the rest", () => {
  const text =
    virtualHost("*:80", "ServerName a.org\nServerAlias *.a.org") +
    virtualHost("*:80 *:8080", "ServerName http://A.org:80") +
    virtualHost("*:80", "DocumentRoot /www") +
    virtualHost("*:443", "ServerName a.org\nSSLEngine on");
  assert.equal(addressesOf(server(text)), [["http://a.org"], ["http://a.org:8080"], ["https://a.org"], ["http://"]]);
});

test("the first host of a whole server is its default", () => {
  const files = {
    "/etc/apache2/sites/a.conf": virtualHost("*:80", "ServerName a.org"),
    "/etc/apache2/sites/b.conf": virtualHost("*:80", "ServerName b.org"),
  };
  const whole = server("Listen 80\nIncludeOptional sites/*.conf", { path: "/etc/apache2/apache2.conf", files });
  assert.equal(addressesOf(whole), [["http://a.org", "http://"], ["http://b.org"]]);
});

test("includes are found in a copy of the server's folder", () => {
  const site = host("Include /etc/apache2/extra.conf", {
    path: "/copy/sites-enabled/a.conf",
    files: { "/copy/extra.conf": "Redirect /a /b" },
  });
  assert.is(site.ask("/a"), "302 /b");
});

test("a missing include is an error, and a cycle stops the conversion", () => {
  assert.equal(host("Include missing.conf").problems, ["include-missing"]);
  const cycle = () => host("Include a.conf", { files: { "/etc/apache2/a.conf": "Include a.conf" } });
  assert.throws(cycle, (error) => error instanceof ConversionError && error.diagnostics[0].code === "include-cycle");
});

test("variables, macros and conditional sections are settled", () => {
  const site = server(`
    Define TARGET /new
    <Macro Moved $from>
      Redirect $from \${TARGET}
    </Macro>
    ${virtualHost(
      "*:80",
      `
      Use Moved /a
      <IfDefine !TARGET>
        Use Moved /b
      </IfDefine>
      <IfVersion >= 2.4>
        Use Moved /c
      </IfVersion>
      <IfModule mod_unheard_of.c>
        Use Moved /d
      </IfModule>`,
    )}`);
  assert.equal(
    ["/a", "/b", "/c", "/d"].map((url) => site.ask(url)),
    ["302 /new", "404", "302 /new", "404"],
  );
});

test("a template's variables are left to the environment", () => {
  const site = host("ProxyPass / http://${BACKEND}/", { isTemplate: true, environment: { BACKEND: "app:3000" } });
  assert.equal([site.ask("/a"), site.problems], ["200 app:3000/a", []]);
});

test("certbot's certificate is left out, and any other is kept", () => {
  const tlsOf = (inside) =>
    server(virtualHost("*:443", `ServerName a.org\nSSLEngine on\n${inside}`)).configuration.sites[0].tls;
  assert.is(tlsOf("SSLCertificateFile /etc/letsencrypt/live/a.org/fullchain.pem"), undefined);
  const { certificate, minimumVersion, clients } = tlsOf(
    "SSLCertificateFile /a.pem\nSSLProtocol -all +TLSv1.3\nSSLVerifyClient require\nSSLCACertificateFile /ca.pem",
  );
  assert.equal([certificate, minimumVersion], [{ file: "/a.pem", key: "/a.pem" }, "1.3"]);
  assert.equal([clients.mode, clients.trustedFiles], ["required", ["/ca.pem"]]);
});

test("loose directives take their root from their <Directory>", () => {
  const site = server("<Directory /www>\nFallbackResource /a\n</Directory>", {
    disk: ["a"],
    sites: ["http://example.com"],
  });
  assert.is(site.ask("/missing"), "200 /www/a");
});

test("a <Directory> that no URL leads to is reported", () => {
  assert.match(
    host("<Directory /srv>\nRequire all denied\n</Directory>").diagnostics[0].message,
    "no URL of this site",
  );
});

test("rules inside a proxied <Location> choose the upstream", () => {
  const site = host(`
    <Location />
      ProxyPass http://127.0.0.1:1/
      RewriteEngine On
      RewriteCond %{HTTP:Upgrade} websocket
      RewriteRule .* ws://127.0.0.1:2%{REQUEST_URI} [P]
    </Location>`);
  assert.equal(
    [site.ask("/a"), site.ask("/a", { headers: { upgrade: "websocket" } })],
    ["200 127.0.0.1:1/a", "200 127.0.0.1:2/a"],
  );
});

for (const line of [
  "[R=302,L]",
  "RewriteRule ^a$ b [X]",
  "RewriteRule ^(a$ b",
  "Options Indexes -MultiViews",
  "ServerName a.org",
  "<Files a>",
  "Redirect 301 /a b",
])
  test(`${line} closes its folder of a tree, and nothing else`, () => {
    const site = tree({ "b/.htaccess": line }, ["a", "b/c/a"]);
    assert.equal([site.ask("/a"), site.ask("/b/c/a"), site.problems], ["200 /www/a", "500", ["broken-htaccess"]]);
  });

test("in the one input file, a wrong line is an error and a syntax error stops the conversion", () => {
  const site = htaccess("Redirekt /a /b\nRedirect /c /d");
  assert.equal([site.ask("/c"), site.problems, site.steps("todo").length], ["302 /d", ["unknown-directive"], 1]);
  assert.throws(
    () => htaccess("<Files a>"),
    (error) => error instanceof ConversionError,
  );
});

test("tuning is a note, and what Caddy cannot do is an error that says what to use", () => {
  assert.equal(
    host("KeepAlive On\nFileETag None\nSSLCipherSuite HIGH\nSecRuleEngine Off\nAddType text/css .css").problems,
    [],
  );
  const [cache] = host("CacheEnable disk /").diagnostics;
  assert.equal([cache.code, /plugin/.test(cache.hint)], ["unsupported", true]);
});

test("the reference has each directive once", () => {
  const names = directiveReference().map(({ name }) => name.toLowerCase());
  assert.equal(names, [...new Set(names)]);
  assert.ok(names.includes("rewriterule"));
});

test("a script that a server's rule leads to is named by the URL, unless the rule has [PT]", () => {
  const names = (flags) =>
    host(`RewriteEngine On\nRewriteRule ^/a$ /app.php [${flags}]`)
      .steps("script")
      .flatMap(({ environment }) => environment.map(({ name }) => name));
  assert.equal([names("L"), names("PT")], [["SCRIPT_NAME"], []]);
});

test("a rule that proxies missing files takes a folder's missing index too", () => {
  const site = host(
    `<Directory /www>
      RewriteEngine On
      RewriteCond %{REQUEST_FILENAME} !-f
      RewriteCond %{REQUEST_FILENAME} !-d
      RewriteRule (.*) http://127.0.0.1:1/$1 [P]
    </Directory>`,
    { disk: ["img/a.png"] },
  );
  assert.is(site.ask("/img/"), "200 127.0.0.1:1/img/index.html");
});

test("a server's front controller takes a folder that has no index", () => {
  const site = host(
    `RewriteEngine On
    RewriteCond /www%{REQUEST_URI} !-f
    RewriteCond /www%{REQUEST_URI} !-d
    RewriteRule ^ /index.php [L]`,
    { disk: ["index.php", "img/a.png"] },
  );
  assert.is(site.ask("/img/"), "200 run /index.php");
});

test("ProxyErrorOverride hides the body of errors that have no page too", () => {
  const [{ intercept }] = host("ProxyErrorOverride On\nProxyPass / http://127.0.0.1:1/").steps("proxy");
  assert.equal(
    [500, 404, 401].map((status) => intercept.includes(status)),
    [true, true, false],
  );
});

test("setifempty on a request is a test of the header", () => {
  const site = host("RequestHeader setifempty X-A own\nProxyPass / http://127.0.0.1:1/");
  const sent = (headers) => site.outcome("/", { headers }).answer.headers.find(({ name }) => name === "x-a").value;
  assert.equal([sent({}), sent({ "x-a": "given" }), site.steps("requestHeader")[0].operation], ["own", "given", "set"]);
});

test("a status below 400 is sent with the text of its ErrorDocument", () => {
  const site = host('ErrorDocument 200 "all well"\nRedirect 200 /up\nRewriteEngine On\nRewriteRule ^/ping$ - [R=200]');
  assert.equal([site.ask("/up"), site.ask("/ping")], ["200 all well", "200 all well"]);
});

test("variables that multiply each other are refused", () => {
  assert.throws(
    () => server(`Define a x\n${"Define a ${a}${a}${a}${a}\n".repeat(40)}`),
    (error) => error.diagnostics[0].code === "limit-exceeded",
  );
});

test("the comments of a module's stock settings are left behind", () => {
  const files = {
    "/etc/apache2/mods-enabled/a.conf": "# Stock\nHeader set A 1",
    "/etc/apache2/own.conf": "# Mine\nHeader set B 1",
  };
  const site = host("Include mods-enabled/a.conf\nInclude own.conf", { files });
  assert.equal(
    site.steps("header").map(({ origin }) => origin.comments.length),
    [0, 1],
  );
});

test("a lone <Directory> is taken for the document root, but not beside an Alias", () => {
  const section = "<Directory /srv/data>\nRequire all granted\n</Directory>\n";
  const options = { disk: ["/srv/data/a.txt"], sites: ["http://example.com"] };
  assert.is(server(section, options).ask("/a.txt"), "200 /srv/data/a.txt");
  assert.is(server(`Alias /app /srv/app\n${section}`, options).ask("/a.txt"), "404");
});

test.run();
