// Rules that run again: each request keeps the answer that the interpreter gives on the loop itself.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert, optimise, read } from "../../src/convert";
import { Reporter } from "../../src/diagnostics/reporter";
import { diskOf, evaluate } from "../../src/ir/evaluate";
import { someStep } from "../../src/ir/walk";
import { normalize } from "../../src/passes";
import { briefOfOutcome } from "../random/answers";
import { siteOf } from "../random/site";

/** The answers after the passes, which have to be those before. */
function answers(rules: string[], files: string[], targets: string[]) {
  const lines = ["RewriteEngine On", ...rules].map((text) => ({ text }));
  const requests = targets.map((target) => ({ method: "GET", target, headers: {} }));
  const site = siteOf({ format: "htaccess", rules: { "": lines }, files, requests }, "site", 0);
  const normalized = normalize(site.configuration, site.reporter);
  assert.not.ok(someStep(normalized.sites[0].steps, ({ kind }) => ["call", "leave", "restart"].includes(kind)));
  const [before, after] = [site.configuration, normalized].map((one) =>
    site.requests.map((request) => briefOfOutcome(evaluate(one, request, diskOf(site.files)), request)),
  );
  assert.equal(after, before);
  return after.map((answer) => answer.replace("/srv/site/www", "").trim());
}

const caddyfileOf = (...rules: string[]) =>
  convert(["RewriteEngine On", ...rules].join("\n"), { from: "htaccess", sites: ["http://a.org"] }).caddyfile;

test("a rule meets the result of one that stands below it", () => {
  const rules = ["RewriteRule ^b$ /c.txt [L]", "RewriteRule ^a$ /b [L]"];
  assert.equal(answers(rules, ["c.txt"], ["/a", "/b", "/d"]), ["200 file /c.txt", "200 file /c.txt", "404"]);
  assert.not.match(caddyfileOf(...rules), /\bvars\b/);
});

test("a refusal is checked again after each move", () => {
  const rules = ["RewriteRule ^secret/ - [F]", "RewriteRule ^open/(.*)$ /secret/$1 [L]"];
  assert.equal(answers(rules, ["secret/a.txt"], ["/open/a.txt", "/secret/a.txt"]), ["403", "403"]);
});

test("two rules that hand a request to and fro end in 500", () => {
  const rules = ["RewriteRule ^a$ /b [L]", "RewriteRule ^b$ /a [L]"];
  assert.equal(answers(rules, ["c.txt"], ["/a", "/c.txt"]), ["500", "200 file /c.txt"]);
});

test("a rule that takes off one segment takes off all, in one step", () => {
  const rule = "RewriteRule ^v[0-9]/(.*)$ /$1 [L]";
  assert.equal(answers([rule], ["a.txt"], ["/v1/a.txt", "/v1/v2/v3/a.txt"]), ["200 file /a.txt", "200 file /a.txt"]);
  assert.is(caddyfileOf(rule).match(/v\[0-9\]/g).length <= 2, true);
});

test("the rules meet a folder's index file after [END]", () => {
  const files = ["site/index.html", "site/site/index.html"];
  assert.equal(answers(["RewriteRule ^(.*)$ /site/$1 [END]"], files, ["/"]), ["200 file /site/site/index.html"]);
});

test("a script that a rule names between two captures ends the loop", () => {
  const caddyfile = caddyfileOf(
    "RewriteCond %{REQUEST_FILENAME} !-f",
    "RewriteCond %{REQUEST_URI} (.*/blog)",
    "RewriteRule (.+) %1/run.php/$1 [L]",
  );
  assert.ok(caddyfile.match(/run\.php/g).length <= 2, "the rule stands once, and at most once more for index files");
});

test("a rule that is applied once leaves no request without an answer", () => {
  const text = `server { server_name a.test; root /srv/a; location / {
    if (!-e $request_filename) { rewrite ^/blog/(.*)$ /$1 last; } try_files $uri $uri/ =404; } }`;
  const reporter = new Reporter();
  const configuration = optimise(read(text, {}, reporter).configuration, {}, reporter);
  const request = { method: "GET", origin: "http://a.test", target: "/blog/blog/one", headers: {} };
  assert.is(evaluate(configuration, request, diskOf([])).status, 404);
});

test.run();
