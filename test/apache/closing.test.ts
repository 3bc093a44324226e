// What cannot be read or translated never opens what it guarded.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { host } from "./helpers";

const disk = ["open/a", "area/a"];
const inArea = (lines, options = {}) => host(`<Location /area>\n${lines}\n</Location>`, { disk, ...options });

for (const line of [
  "FcgidAccessChecker /usr/bin/check",
  "FastCgiAuthorizer /usr/bin/check",
  "<LuaHookAccessChecker check>\n</LuaHookAccessChecker>",
  "Requrie all denied",
  "_Deny from all",
  "<IfModul mod_x.c>\nRequire all denied\n</IfModul>",
  "RewriteRule ( - [F]",
])
  test(`${line.split("\n")[0]} closes its area`, () => {
    const site = inArea(line);
    assert.equal([site.ask("/area/a"), site.ask("/open/a")], ["403", "200 /www/open/a"]);
    assert.is(site.diagnostics.filter(({ severity }) => severity === "error").length, 1);
  });

test("an unknown line that guards nothing leaves its area open", () => {
  assert.is(inArea("Colour blue").ask("/area/a"), "200 /www/area/a");
});

test("a condition that cannot be read does not widen the rule that lets requests past a refusal", () => {
  const site = host(
    "RewriteEngine On\nRewriteCond %{REMOTE_ADDR} ^(10\nRewriteRule ^ - [L]\nRewriteRule ^/area - [F]",
    { disk },
  );
  assert.equal([site.ask("/area/a"), site.problems], ["403", ["invalid-directive"]]);
});

test("a template's value in a pattern closes all that it might match", () => {
  for (const lines of [
    "RewriteEngine On\nRewriteRule ^/${NAME}/a - [F]",
    "<Location /${NAME}/a>\nRequire all denied\n</Location>",
  ]) {
    const site = host(lines, { disk: [...disk, "b"], isTemplate: true });
    assert.equal([site.ask("/area/a"), site.ask("/b"), site.problems], ["403", "200 /www/b", ["closed-for-safety"]]);
  }
});

test("a check for revoked certificates closes the site", () => {
  assert.is(host("SSLCARevocationCheck chain", { disk }).ask("/open/a"), "403");
  assert.is(host("SSLCARevocationCheck none", { disk }).ask("/open/a"), "200 /www/open/a");
});

test("a setting that changes what the application sees is a warning, unless it restates Caddy's way", () => {
  for (const line of ["UseCanonicalName On", "HostnameLookups On", "MergeSlashes Off", "FcgidInitialEnv A b"])
    assert.equal(host(line).problems, ["approximated"], line);
  for (const line of ["UseCanonicalName Off", "HostnameLookups Off", "CGIPassAuth On"])
    assert.equal(host(line).problems, [], line);
});

test("localhost is one address of each family", () => {
  const site = inArea("Order allow,deny\nAllow from localhost");
  assert.equal(
    ["127.0.0.1", "127.0.0.9"].map((from) => site.ask("/area/a", { from })),
    ["200 /www/area/a", "403"],
  );
});

test("containers nested to the limit give a condition no larger than they are", () => {
  const kinds = Array.from({ length: 30 }, (_, depth) => (depth % 2 ? "RequireAll" : "RequireAny"));
  const nested = kinds.reduce(
    (inner, kind, at) => `<${kind}>\nRequire ip 10.0.${at}\n${inner}\n</${kind}>`,
    "Require local",
  );
  const site = inArea(nested);
  assert.ok(JSON.stringify(site.steps("choose").map(({ branches }) => branches[0].when)).length < 8_000);
  assert.is(site.ask("/area/a"), "403");
});

test("a .htaccess file sees which modules its server loads", () => {
  const files = { "area/.htaccess": "<IfModule !mod_rewrite.c>\nRequire all denied\n</IfModule>" };
  const asked = (modules) =>
    host(`${modules}\n<Directory /www>\nAllowOverride All\n</Directory>`, { disk, files }).ask("/area/a");
  assert.is(asked("LoadModule authz_core_module a.so"), "403");
  assert.is(asked("LoadModule authz_core_module a.so\nLoadModule rewrite_module b.so"), "200 /www/area/a");
});

test("Options +Indexes outside <Directory> lists nothing, as on a stock server", () => {
  const site = host("Options +Indexes", { disk });
  assert.equal([site.ask("/area/"), site.problems], ["403", ["approximated"]]);
  assert.is(host("<Directory /www>\nOptions +Indexes\n</Directory>", { disk }).ask("/area/"), "200 /www/area");
});

test("a name that starts with .ht is refused inside a path too", () => {
  assert.is(host("FallbackResource /open/a", { disk }).ask("/.htone/x"), "403");
});

test.run();
