import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../support/scratch";
import { caddify } from "./helpers";

const cwd = scratch({
  "www/.htaccess": "RewriteEngine On\nRewriteCond %{HTTP_COOKIE} a=1;.b=2\nRewriteRule ^old$ /new [R=301,L]\n",
  "www/old": "",
  "site.conf": "server { server_name example.com; return 204; }\n",
});
const explain = (...args) => caddify(["explain", ...args], { cwd });

test("it prints the rule, the answer and the Caddyfile lines", () => {
  const { status, stdout } = explain("www", "/old", "-H", "Cookie: a=1", "-H", "Cookie: b=2");
  assert.is(status, 0);
  assert.match(stdout, /^yes +\.htaccess:3 +RewriteRule \^old\$/m);
  assert.match(stdout, "Answer: 301, a redirect to /new");
  assert.match(stdout, /In the Caddyfile:[^]*redir /);
});

test("--json gives the explanation, with files from the real folder unless told otherwise", () => {
  const answer = (...more) => JSON.parse(explain("www/.htaccess", "/old", "--json", ...more).stdout);
  assert.equal(answer().answer, { kind: "file", path: `${cwd}/www/old` });
  assert.is(answer("--no-disk").status, 404);
  assert.is(answer("--missing", "old").status, 404);
});

test("an address that no site has exits with 1", () => {
  assert.is(explain("site.conf", "https://example.com/").status, 1);
});

test("bad usage exits with 2 and one line", () => {
  for (const args of [
    ["www", "old"],
    ["www", "/", "-H", "Cookie"],
    ["www", "/", "--client", "me"],
  ]) {
    const { status, stdout, stderr } = explain(...args);
    assert.equal([status, stdout, stderr.trim().split("\n").length], [2, "", 1]);
  }
});

test.run();
