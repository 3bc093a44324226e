import { test } from "uvu";
import * as assert from "uvu/assert";
import { renderExplanation } from "../../src/explain/render";
import { convert, diskFiles, explain, RequestError } from "../../src/index";
import { scratch } from "../support/scratch";

const FRONT_CONTROLLER = `RewriteEngine On
RewriteRule ^old$ /new [R=301,L]
RewriteCond %{REQUEST_FILENAME} !-f
RewriteRule ^ index.php [L]
`;
const HTACCESS = { from: "htaccess", path: ".htaccess", root: "/www" } as const;

const SITE = `server {
  server_name example.com;
  root /www;
  location /api/ {
    if ($request_method = DELETE) { return 405; }
    if ($http_x_mode = beta) { return 302 /beta; }
    proxy_pass http://127.0.0.1:3000/v1/;
  }
  location /admin/ {
    allow 10.0.0.0/8;
    deny all;
  }
  location /lua/ {
    content_by_lua_block { ngx.say("hello") }
  }
}`;
const nginx = (url, options = {}) => explain(SITE, url, { from: "nginx", path: "site.conf", ...options });
const outline = ({ steps }) =>
  steps.map((step) => (step.kind === "rule" ? `${step.source.line} ${step.matched}` : step.kind));

test("each rule tried is told with its reason, and so is the restart", () => {
  const explanation = explain(FRONT_CONTROLLER, "/blog?p=1", { ...HTACCESS, exists: ["index.php"] });
  assert.equal(outline(explanation), ["2 false", "4 true", "restart", "2 false", "4 false"]);
  assert.equal(explanation.steps[0].reasons, ['path "/blog" is not "/old"']);
  assert.equal(explanation.steps[1].reasons, ["/www/blog is not a file"]);
  assert.equal(explanation.steps[1].actions, ["rewrites to /index.php?p=1"]);
  assert.equal(explanation.steps[4].reasons, ["/www/index.php is a file"]);
  assert.equal([explanation.answer.path, explanation.answer.query], ["/www/index.php", "p=1"]);
});

test("input that names no site takes any URL", () => {
  assert.is(explain(FRONT_CONTROLLER, "https://shop.example:8443/old", HTACCESS).status, 301);
});

test("the Caddyfile lines are those of the rules that took part, at their real numbers", () => {
  const { caddyfile } = nginx("/api/users");
  const converted = convert(SITE, { from: "nginx", path: "site.conf" }).caddyfile.split("\n");
  for (const { line, text } of caddyfile) assert.is(converted[line - 1], text);
  const shown = caddyfile.map(({ text }) => text).join("\n");
  assert.match(shown, "reverse_proxy");
  assert.not.match(shown, "10.0.0.0");
});

test("method, headers and client steer the request", () => {
  assert.is(nginx("/api/users?a=1").answer.url, "/v1/users?a=1");
  assert.is(nginx("/api/users", { method: "delete" }).status, 405);
  assert.is(nginx("/api/users", { headers: { "X-Mode": "beta" } }).answer.location, "/beta");
  assert.is(nginx("/admin/a", { exists: ["admin/a"] }).status, 403);
  assert.is(nginx("/admin/a", { exists: ["/www/admin/a"], client: "10.1.1.1" }).status, 200);
});

test("the real folder is looked in, also when the site will run elsewhere", () => {
  const path = scratch({ ".htaccess": FRONT_CONTROLLER, "index.php": "", "img/a.png": "" });
  const served = (options) =>
    explain(undefined, "/img/a.png", { path, root: "/www", files: diskFiles, ...options }).answer.path;
  assert.is(served({}), "/www/img/a.png");
  assert.is(served({ missing: ["img"] }), "/www/index.php");
  assert.is(served({ disk: false, exists: ["index.php"] }), "/www/index.php");
});

test("a root that is not on this machine is pointed out", () => {
  const root = `${scratch()}/absent`;
  const { notes } = explain(`server { root ${root}; }`, "/a", { from: "nginx", files: diskFiles });
  assert.match(notes.join(), `${root} is not on this machine`);
});

test("only the diagnostics of lines that took part are given", () => {
  assert.equal(nginx("/api/users").diagnostics, []);
  assert.equal(
    nginx("/lua/a").diagnostics.map(({ severity, line }) => [severity, line]),
    [["error", 14]],
  );
});

test("an address that no site has is said so, with those that there are", () => {
  const explanation = nginx("https://example.com/");
  assert.is(explanation.answer.kind, "noSite");
  assert.match(explanation.notes[0], "http://example.com");
});

test("a URL keeps its spelling, and only what cannot be sent is escaped", () => {
  assert.is(nginx("HTTP://Example.com:80/a/../b%2Fc é?x=1#top").request.target, "/a/../b%2Fc%20%C3%A9?x=1");
  assert.is(nginx("http://example.com?x").request.target, "/?x");
});

test("a request that makes no sense is refused", () => {
  const wrong = [
    ["example"],
    ["ftp://a/"],
    ["/", { method: "G T" }],
    ["/", { client: "10.0.0.0/8" }],
    ["/", { headers: { "a b": "" } }],
  ];
  for (const [url, options] of wrong)
    assert.throws(
      () => nginx(url, options),
      (error) => error instanceof RequestError,
    );
});

test("a long run of rules that do not match is folded, unless verbose", () => {
  const rules = Array.from({ length: 30 }, (_, at) => `RewriteRule ^page${at}$ /to${at} [R,L]`).join("\n");
  const explanation = explain(`RewriteEngine On\n${rules}`, "/page29", HTACCESS);
  assert.match(renderExplanation(explanation), "29 rules that do not match");
  assert.match(renderExplanation(explanation, { verbose: true }), "^page3$");
});

test("control characters in a URL do not reach the terminal", () => {
  assert.not.match(renderExplanation(explain(FRONT_CONTROLLER, "/%1b[2J", HTACCESS)), "\x1b");
});

test.run();
