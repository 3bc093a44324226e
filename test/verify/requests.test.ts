import { test } from "uvu";
import * as assert from "uvu/assert";
import { read } from "../../src/convert";
import { Reporter } from "../../src/diagnostics/reporter";
import { diskOf, evaluate } from "../../src/ir/evaluate";
import { planRequests, reachedRules } from "../../src/verify/requests";

function planned(text, from, options = {}) {
  const given = { from, path: "/www/.htaccess", root: "/www", sites: ["http://example.com"] };
  const { configuration } = read(text, given, new Reporter());
  const plan = planRequests(configuration, options);
  const rounds = [plan, ...plan.variations];
  const asked = rounds.flatMap(({ requests, files }) =>
    requests.map((request) => ({
      ...request,
      ...evaluate(configuration, request, diskOf(files)),
      sent: request.headers,
    })),
  );
  return { plan, asked, missed: reachedRules(configuration, rounds).missed.map(({ text }) => text) };
}

const nginx = (inside, options?) =>
  planned(`server { server_name example.com; root /www;\n${inside} }`, "nginx", options);
const htaccess = (rules) => planned(`RewriteEngine On\n${rules}`, "htaccess");
const bodies = ({ asked }) => [...new Set(asked.flatMap(({ answer }) => answer.body ?? []))].sort();

test("a rule that an earlier one shadows in part is still reached", () => {
  const result = nginx(`
    location ~ ^/a/[a-z]+$ { return 200 letters; }
    location ~ ^/a/\\w+$ { return 200 rest; }`);
  assert.equal(bodies(result), ["letters", "rest"]);
});

test("a rule that nothing can reach is named", () => {
  const { missed } = htaccess("RewriteRule ^a /x [R,L]\nRewriteRule ^ab$ /y [R,L]\n");
  assert.equal(missed, ["RewriteRule ^ab$ /y [R,L]"]);
});

test("methods, headers, cookies, parameters and clients are chosen as conditions ask", () => {
  const result = nginx(`
    if ($request_method = DELETE) { return 200 method; }
    if ($http_x_mode ~ ^beta-\\d+$) { return 200 header; }
    if ($cookie_session = 1) { return 200 cookie; }
    if ($arg_page = two) { return 200 parameter; }
    location /inner/ { allow 10.1.0.0/16; deny all; }`);
  assert.equal(bodies(result), ["cookie", "header", "method", "parameter"]);
  assert.ok(
    result.asked.some(
      ({ from, target, status }) => from.startsWith("10.1.") && target.startsWith("/inner/") && status === 200,
    ),
  );
});

test("conditions that only count together are combined", () => {
  const result = nginx(`
    set $all "";
    if ($http_x_a) { set $all "\${all}a"; }
    if ($cookie_b) { set $all "\${all}b"; }
    if ($arg_c) { set $all "\${all}c"; }
    if ($all = abc) { return 200 together; }`);
  assert.equal(bodies(result), ["together"]);
});

test("a rule is reached through the rewrite before it", () => {
  const result = nginx(`
    rewrite ^/go/(.*)$ /hidden/$1 last;
    location ~ ^/hidden/deep/\\d+$ { internal; return 200 deep; }`);
  assert.equal(bodies(result), ["deep"]);
});

test("each address is asked", () => {
  const { plan } = planned(
    "server { listen 80; listen 443 ssl; server_name a.example *.b.example; return 204; }",
    "nginx",
  );
  const origins = new Set(plan.requests.map(({ origin }) => origin));
  for (const origin of ["http://a.example", "https://a.example", "https://any.b.example"])
    assert.ok(origins.has(origin), origin);
});

test("each alternative is asked, with its file present, and so are near misses", () => {
  const { asked } = nginx("location ~ \\.(css|jpe?g)$ { add_header X-Asset yes; }");
  const withHeader = asked.filter(({ status, headers }) => status === 200 && headers.length > 0);
  assert.equal([...new Set(withHeader.map(({ target }) => target.split(".").at(-1)))].sort(), ["css", "jpeg", "jpg"]);
  assert.ok(asked.some(({ target }) => target.endsWith(".cssx")));
});

test("a front controller is asked with and without the file, and with a query", () => {
  const { asked } = htaccess("RewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^ index.php [L]\n");
  assert.ok(asked.some(({ answer }) => answer.kind === "file"));
  assert.ok(
    asked.some(({ answer, target }) => answer.path === "/www/index.php" && !target.includes(".php") && answer.query),
  );
});

test("a flag file gets a round of its own", () => {
  const { plan, missed } = nginx("if (-f /www/down.flag) { return 503; }");
  assert.not.ok(plan.files.includes("/www/down.flag"));
  assert.ok(plan.variations.some(({ files }) => files.includes("/www/down.flag")));
  assert.equal(missed, []);
});

test("a refused path has a file behind it, and is asked in other spellings", () => {
  const { plan } = nginx("location = /secret.txt { deny all; }");
  const spellings = plan.requests.filter(({ guardOnly }) => guardOnly).map(({ target }) => target);
  assert.ok(plan.files.includes("/www/secret.txt"));
  for (const target of ["/SECRET.TXT", "//secret.txt", "/x/../secret.txt", "/%73ecret.txt"])
    assert.ok(spellings.includes(target), target);
});

test("a capture is asked with a doubly escaped way out of its folder", () => {
  const { plan } = nginx("rewrite ^/get/(.*)$ /public/$1 break;");
  const climbing = plan.requests.find(({ target }) => target.startsWith("/get/%252e%252e/outside"));
  assert.ok(plan.files.includes(`/www/${climbing.target.split("/").at(-1)}`));
});

test("a client that is refused a folder asks for a file in it", () => {
  const { plan, asked } = nginx("location /office/ { deny 10.0.0.6; }");
  const refused = asked.filter(({ from, status }) => from === "10.0.0.6" && status === 403);
  assert.ok(refused.some(({ target }) => plan.files.includes(`/www${target}`) && !target.endsWith("/")));
});

test("a compressed copy is asked for where one would be sent", () => {
  const { plan, asked } = nginx("location /static/ { gzip_static on; }");
  const { answer } = asked.find(({ sent }) => sent["accept-encoding"] === "gzip");
  assert.match(answer.path, /^\/www\/static\//);
  assert.ok(plan.files.includes(`${answer.path}.gz`));
});

test("a request header that a rule removes is sent", () => {
  const { asked } = htaccess("RequestHeader unset X-Debug\nRewriteRule ^ http://127.0.0.1:3000/ [P]\n");
  assert.ok(asked.some(({ sent }) => sent["x-debug"]));
});

test("no PHP file is made for a site that runs none", () => {
  assert.equal(
    nginx("").plan.files.filter((file) => file.endsWith(".php")),
    [],
  );
});

test("the plan keeps to its limit, and is the same each time", () => {
  const rules = Array.from({ length: 50 }, (_, at) => `location = /page${at} { return 301 /to${at}; }`).join("\n");
  assert.is(nginx(rules, { limit: 20 }).plan.requests.length, 20);
  assert.equal(nginx(rules, { limit: 60 }).missed, []);
  assert.equal(nginx(rules).plan, nginx(rules).plan);
});

test.run();
