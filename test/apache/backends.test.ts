// What scripts and upstreams are told, and which of them is asked.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { host, htaccess } from "./helpers";

const pool = (settings, more = "") =>
  host(`<Proxy balancer://app>
    BalancerMember http://10.0.0.1:80 route=one
    BalancerMember http://10.0.0.2:80 route=two
    ProxySet ${settings}
    </Proxy>
    ProxyPass / balancer://app/
    ${more}`);

test("a pool leaves a member that is down alone", () => {
  assert.equal(pool("lbmethod=bybusyness").steps("proxy")[0].failures, { count: 1, seconds: 60 });
});

test("a session's route picks the member, and the application's cookie is not set", () => {
  const site = pool("stickysession=JSESSIONID|jsessionid scolonpathdelim=On");
  assert.is(site.ask("/a", { headers: { cookie: "x=1; JSESSIONID=abc.two" } }), "200 10.0.0.2:80/a");
  assert.is(site.ask("/a;jsessionid=abc.two"), "200 10.0.0.2:80/a;jsessionid=abc.two");
  assert.is(site.ask("/a?jsessionid=abc.two"), "200 10.0.0.2:80/a?jsessionid=abc.two");
  assert.is(site.ask("/a", { headers: { cookie: "JSESSIONID=abc.twofold" } }), "200 10.0.0.1:80/a");
  assert.not.ok(site.steps("proxy").some(({ policy }) => policy?.kind === "cookie"));
});

test("a cookie that Apache sets for the route becomes Caddy's", () => {
  const header = 'Header add Set-Cookie "ROUTEID=.%{BALANCER_WORKER_ROUTE}e; path=/" env=BALANCER_ROUTE_CHANGED';
  assert.equal(
    pool("stickysession=ROUTEID", header)
      .steps("proxy")
      .map(({ policy }) => policy),
    [{ kind: "cookie", name: "ROUTEID" }],
  );
});

test("ProxyAddHeaders Off passes on only what the visitor sent or a line sets", () => {
  const site = host("ProxyAddHeaders Off\nRequestHeader set X-Forwarded-Proto https\nProxyPass / http://app:80/");
  const changes = site
    .steps("proxy")
    .map(({ requestHeaders }) => requestHeaders.map(({ operation, name }) => `${operation} ${name}`));
  assert.equal(changes, [
    ["set X-Forwarded-For", "set X-Forwarded-Host", "set X-Forwarded-Proto"],
    ["remove X-Forwarded-For", "remove X-Forwarded-Host", "set X-Forwarded-Proto"],
  ]);
});

test("TraceEnable Off keeps TRACE from upstreams and scripts", () => {
  const site = host("TraceEnable Off\nProxyPass /app http://app:80\nRedirect /old /new", { disk: ["a.php"] });
  assert.equal(
    ["/app", "/a.php", "/old"].map((path) => site.ask(path, { method: "TRACE" })),
    ["405", "405", "302 /new"],
  );
  assert.is(site.ask("/a.php"), "200 run /a.php");
});

test("an error script is told the status, the path and the query", () => {
  const { answer } = htaccess("ErrorDocument 404 /oops.php", ["oops.php"]).outcome("/gone?a=1");
  assert.equal(
    answer.environment.map(({ name, value }) => `${name}=${value}`),
    ["REDIRECT_STATUS=404", "REDIRECT_URL=/gone", "REDIRECT_QUERY_STRING=a=1"],
  );
});

test("an ErrorDocument with a URL replaces a redirect of its status", () => {
  const site = htaccess("ErrorDocument 301 http://other.org/closed\nRedirect 301 /a /b\nRedirect 302 /c /d");
  assert.equal([site.ask("/a"), site.ask("/c")], ["302 http://other.org/closed", "302 /d"]);
});

test("XSendFile sends from its folders, and warns when it names none", () => {
  const sent = (lines) => host(`XSendFile On\n${lines}`, { disk: ["a.php"] });
  const [{ internalRedirect }] = sent("XSendFilePath /srv/paid/").steps("script");
  assert.equal([internalRedirect.header, internalRedirect.targets[0].prefix], ["X-Sendfile", "/srv/paid/"]);
  assert.equal(sent("").problems, ["approximated"]);
});

test("PHP on another machine is asked for scripts that are not here", () => {
  const isRemote = (address) =>
    host(`<FilesMatch \\.php$>\nSetHandler "proxy:fcgi://${address}"\n</FilesMatch>`).steps("script")[0].isRemote;
  assert.equal([isRemote("php:9000"), isRemote("127.0.0.1:9000")], [true, undefined]);
});

test("AcceptPathInfo Off refuses a path below a script", () => {
  const site = htaccess("AcceptPathInfo Off", ["a.php"]);
  assert.equal([site.ask("/a.php/more"), site.ask("/a.php")], ["404", "200 run /a.php"]);
});

test("no-gzip switches compression off, but for what Caddy never compresses", () => {
  const siteWith = (lines) => host(`SetOutputFilter DEFLATE\n${lines}`).configuration.sites[0];
  assert.is(siteWith("<Location /stream>\nSetEnv no-gzip 1\n</Location>").uncompressed.kind, "match");
  assert.is(siteWith("SetEnvIf Request_URI \\.(gif|png)$ no-gzip").uncompressed, undefined);
  assert.is(siteWith("SetEnv no-gzip 1").compress, false);
});

test("a header with an underscore that a rule reads is kept", () => {
  const { configuration } = htaccess("RewriteEngine On\nRewriteCond %{HTTP:api_key} !=abc\nRewriteRule ^ - [F]");
  assert.equal(configuration.underscoreHeaders.names, ["Api_key"]);
});

test.run();
