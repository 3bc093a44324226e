import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { places, project, server, snapshot, states } from "./helpers";
import { debianApache, manySites, MARKS, virtualHost } from "./trees";

const main = (rules = "", outside = "") => `events {}\nhttp {\n  ${rules}\n  include sites-enabled/*;\n}\n${outside}`;
const holding = (out: string, mark: string) =>
  snapshot(out).flatMap(([name, , , text]) => (name !== "MIGRATION.md" && String(text).includes(mark) ? [name] : []));

test("each include of thirty sites stands once, in a snippet of its name", async () => {
  const { run, out } = project(manySites(30));
  assert.equal(new Set(Object.values(states(await run()))), new Set(["ready"]));
  for (const [name, mark] of Object.entries(MARKS)) assert.equal(holding(out, mark), [`snippets/${name}.caddy`]);
});

test("what virtual hosts inherit stands once", async () => {
  const { run, out, output } = project({
    ...debianApache(),
    "conf-enabled/webmail.conf":
      "Alias /mail /usr/share/webmail\n<Directory /usr/share/webmail/logs>\nRequire all denied\n</Directory>\n",
    "sites-enabled/a.conf": virtualHost("a.com", "DocumentRoot /var/www/a"),
    "sites-enabled/b.conf": virtualHost("b.com", "DocumentRoot /var/www/b\nHeader always set X-Own b"),
  });
  await run();
  assert.match(holding(out, "/usr/share/webmail").join(), /^snippets\/\w+\.caddy$/);
  assert.match(output("sites/b.caddy"), `import ../${holding(out, "/usr/share/webmail")}`);
});

test("sites with pools of their own share their rules, and name the pool", async () => {
  const site = (name: string) =>
    virtualHost(`${name}.com`, `DocumentRoot /var/www/${name}\nphp_admin_value open_basedir /var/www/${name}`);
  const { run, out, output } = project({
    ...debianApache(),
    "conf-enabled/webmail.conf": "Alias /mail /usr/share/webmail\n",
    "sites-enabled/a.conf": site("a"),
    "sites-enabled/b.conf": site("b"),
  });
  await run();
  assert.match(holding(out, "/usr/share/webmail").join(), /^snippets\/\w+\.caddy$/);
  assert.equal(holding(out, "caddy-b.sock"), ["pools.conf", "sites/b.caddy"]);
  assert.match(output("sites/b.caddy"), /import \S+ unix\/\/run\/php\/caddy-b\.sock/);
});

test("an include that means something else in one site stays in that site", async () => {
  const site = (name: string, to: string) => server(name, `set $to ${to}; include snippets/go.conf;`);
  const { run, out } = project({
    "a.conf": site("a.com", "one.example"),
    "b.conf": site("b.com", "one.example"),
    "c.conf": site("c.com", "two.example"),
    "snippets/go.conf": "location /go { return 302 https://$to/; }\n",
  });
  await run();
  assert.equal(holding(out, "two.example"), ["sites/c.caddy"]);
  assert.not.ok(holding(out, "import ../snippets/go").includes("sites/c.caddy"));
});

test("what one site includes, and what sites only happen to repeat, is not moved", async () => {
  const { run, out } = project({
    "a.conf": server("a.com", "add_header X-Own 1; include snippets/one.conf;"),
    "b.conf": server("b.com", "add_header X-Own 1;"),
    "snippets/one.conf": "location /tea { return 418; }\n",
  });
  await run();
  assert.not.ok(fs.existsSync(`${out}/snippets`));
});

test("a snippet that nothing imports any more is removed", async () => {
  const { run, out, change } = project({
    "nginx.conf": main("add_header X-All 1;"),
    "sites-enabled/a": server("a.com"),
    "sites-enabled/b": server("b.com"),
  });
  await run();
  assert.equal(fs.readdirSync(`${out}/snippets`), ["nginx.caddy"]);
  change("nginx.conf", main());
  await run();
  assert.equal(fs.readdirSync(`${out}/snippets`), []);
});

const secure = (name: string) => server(name, "ssl_certificate /c; ssl_certificate_key /k; return 204;", "443 ssl");
const upgrading = (name: string) => server(name, "return 301 https://$host$request_uri;");

test("a default server in another file does not take a site's redirect to HTTPS", async () => {
  for (const extra of [{}, { "nginx.conf": main() }]) {
    const { run } = project({
      ...extra,
      "sites-enabled/default": server("_", "return 204;", "80 default_server"),
      "sites-enabled/shop": upgrading("shop.com") + secure("shop.com"),
      "sites-enabled/vault": secure("vault.com"),
    });
    const addresses = Object.fromEntries(
      (await run()).sites.map((site) => [site.name, site.addresses.filter((one) => one !== "https://").sort()]),
    );
    assert.equal(addresses, {
      default: ["http://", "http://vault.com"],
      shop: ["http://shop.com", "shop.com"],
      vault: ["vault.com"],
    });
  }
});

test("beside a default server that only redirects, the redirects are left to Caddy", async () => {
  const report = await project({
    "default.conf": server("_", "return 301 https://$host$request_uri;", "80 default_server"),
    "shop.conf": upgrading("shop.com") + secure("shop.com"),
  }).run();
  assert.equal(report.sites[1].addresses, ["shop.com"]);
});

test("one site's own port does not turn off the redirects of the others", async () => {
  const { run, output } = project({
    "panel.conf": secure("panel.com").replace("443", "8443"),
    "shop.conf": upgrading("shop.com") + secure("shop.com"),
  });
  await run();
  assert.not.match(output("Caddyfile"), "disable_redirects");
});

test("a stream block is an error of its own, and of no site", async () => {
  const stream = "server { listen 5432; proxy_pass 10.0.0.1:5432; }";
  for (const files of [
    { "nginx.conf": main("", `stream { ${stream} }\n`) },
    { "nginx.conf": main("", "stream { include streams/*.conf; }\n"), "streams/db.conf": stream },
  ]) {
    const report = await project({
      ...files,
      "sites-enabled/a": server("a.com"),
      "sites-enabled/b": server("b.com"),
    }).run();
    assert.equal(states(report), { a: "ready", b: "ready" });
    assert.equal(places(report, "unsupported"), ["nginx.conf:6"]);
  }
});

test.run();
