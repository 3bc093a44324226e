import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseAddress } from "../../src/ir/build";
import { MigrationError } from "../../src/migrate";
import { AddressBook, claimOf } from "../../src/migrate/addresses";
import { places, project, redirect, server, states } from "./helpers";

const BROKEN = "server {\n  listen 80;\n  location / {\n";
const main = (rule = "") => `events {}\nhttp {\n  ${rule}\n  include sites-enabled/*;\n}\n`;

test("a broken file among good ones costs only its own site", async () => {
  for (const extra of [{}, { "nginx.conf": main() }]) {
    const { run, output } = project({
      ...extra,
      "sites-enabled/a": server("a.example.com"),
      "sites-enabled/b": BROKEN,
      "sites-enabled/c": server("c.example.com", "frobnicate on;"),
    });
    const report = await run();
    assert.equal(states(report), { a: "ready", b: "failed", c: "incomplete" });
    assert.is(report.diagnostics[0].file, "sites-enabled/b");
    assert.equal(output("Caddyfile").match(/^import .*/gm), ["import sites/a.caddy", "import sites/c.caddy"]);
    assert.match(output("MIGRATION.md"), /`sites-enabled\/b:\d`[^]*`sites-enabled\/c:4`/);
  }
});

test("a site is never served without the broken file that it includes", async () => {
  const report = await project({
    "nginx.conf": main(),
    "sites-enabled/a": server("a.example.com", "include snippets/guard.conf;"),
    "sites-enabled/b": server("b.example.com"),
    "sites-enabled/c": server("c.example.com", "include snippets/guard.conf;"),
    "snippets/guard.conf": "location /private { deny all;\n",
  }).run();
  assert.equal(states(report), { a: "failed", b: "ready", c: "failed" });
});

test("sites go on without a broken main file, unless it has access rules", async () => {
  const site = { "sites-enabled/a": server("a.example.com") };
  assert.is(states(await project({ ...site, "nginx.conf": main("gzip on; }") }).run()).a, "review");
  assert.is(states(await project({ ...site, "nginx.conf": main("deny all; }") }).run()).a, "blocked");
});

test("a broken .htaccess closes its folder and no more", async () => {
  const { run, output } = project({ ".htaccess": redirect("top.example"), "admin/.htaccess": "\n<Files x>\n" });
  const report = await run();
  assert.equal(states(report), { site: "incomplete" });
  assert.equal(places(report, "broken-htaccess"), ["admin/.htaccess:2"]);
  assert.match(output("sites/site.caddy"), /top\.example/);
  assert.match(output("sites/site.caddy"), /\/admin[^]*error.* 500/);
});

test("the second claim to an address is converted, reported and not imported", async () => {
  for (const extra of [{}, { "nginx.conf": main() }]) {
    const { run, output } = project({
      ...extra,
      "sites-enabled/a": server("example.com", "return 401;"),
      "sites-enabled/b": `\n${server("EXAMPLE.com", "return 402;")}`,
    });
    const report = await run();
    assert.equal(states(report), { a: "ready", b: "blocked" });
    assert.equal(places(report, "address-clash"), ["sites-enabled/b:2"]);
    assert.equal(output("Caddyfile").match(/^import .*/gm), ["import sites/a.caddy"]);
    assert.match(output("sites/b.caddy"), "402");
  }
});

test("two default servers with names of their own are both imported, and two without are not", async () => {
  const whole = (name: string) => `events {}\nhttp {\n${server(name)}}\n`;
  const { run, output } = project({
    "a/nginx.conf": whole("a.com"),
    "b/nginx.conf": whole("b.com"),
    "c/nginx.conf": whole("_"),
  });
  const report = await run();
  assert.equal(states(report), { a: "ready", b: "review", c: "blocked" });
  assert.equal(places(report, "catch-all-taken"), ["b/nginx.conf:3"]);
  assert.match(output("sites/b.caddy"), /^http:\/\/b\.com \{$/m);
});

test("a server with a port and no name keeps the port, unless it is given an address", async () => {
  const { run } = project({
    "a.conf": server("_", "return 204;", "8080"),
    "b.conf": "<VirtualHost *:8081>\nDocumentRoot /srv\n</VirtualHost>\n",
  });
  const addresses = async (sites?: string[]) => (await run({ sites })).sites.flatMap((site) => site.addresses);
  assert.equal(await addresses(), [":8080", ":8081"]);
  assert.equal(await addresses(["a=a.com"]), ["a.com", ":8081"]);
});

test("addresses clash however they are spelled", () => {
  const clash = (first: string, second: string, binds: string[][] = [[], []]) => {
    const [a, b] = [first, second].map((text, index) =>
      claimOf(parseAddress(text), binds[index], { file: "x", line: 1, column: 1 }),
    );
    const book = new AddressBook();
    book.take("first", [a]);
    return book.clashOf([b])?.code;
  };
  assert.is(clash(":80", "http://"), "address-clash");
  assert.is(clash(":443", "https://"), "address-clash");
  assert.is(clash("a.com", "https://A.com:443"), "address-clash");
  assert.is(clash("a.com:80", "http://a.com"), "address-clash");
  assert.is(clash("{$SITE_ADDRESS:localhost}", "localhost"), "address-clash");
  assert.is(clash("http://:{$PORT:80}", "http://"), "address-clash");
  assert.is(clash("http://a.com:8080", "https://b.com:8080"), "port-clash");
  assert.is(clash("a.com", "http://a.com"), undefined);
  assert.is(clash("http://", "http://a.com"), undefined);
  assert.is(clash("http://", "http://", [["10.0.0.1"], ["10.0.0.2"]]), undefined);
});

test("trees that name no address each get one, which can be replaced", async () => {
  const { run } = project({
    "blog/.htaccess": redirect("a.example"),
    "My Shop/public/.htaccess": redirect("b.example"),
  });
  const addresses = async (sites?: string[]) => (await run({ sites })).sites.flatMap((site) => site.addresses);
  assert.equal(await addresses(), ["{$MY_SHOP_ADDRESS:my-shop.localhost}", "{$BLOG_ADDRESS:blog.localhost}"]);
  assert.equal(await addresses(["blog=blog.example.com", "shop.example.com"]), [
    "shop.example.com",
    "blog.example.com",
  ]);
  for (const wrong of ["example.com", "blgo=example.com"]) {
    const error = await addresses([wrong]).catch((reason) => reason);
    assert.instance(error, MigrationError);
    assert.match(error.message, "my-shop, blog");
  }
});

test("sources with one name get files of their own", async () => {
  const report = await project({
    "a/app.conf": server("a.com"),
    "b/app.conf": server("b.com"),
    "b/App.conf": server("c.com"),
  }).run();
  assert.equal(
    report.sites.map(({ name }) => name),
    ["app", "b-app", "app-2"],
  );
});

test("trusted proxies go in the one Caddyfile, with a warning that they now count for all", async () => {
  const { run, output } = project({
    "a.conf": server("a.com", "set_real_ip_from 10.1.0.0/16;\n  real_ip_header X-Forwarded-For;"),
    "b.conf": server("b.com"),
  });
  assert.equal(places(await run(), "proxies-shared"), ["a.conf:4"]);
  assert.match(output("Caddyfile"), "trusted_proxies static 10.1.0.0/16");
  assert.not.match(output("sites/a.caddy"), /^\{/m);
});

test("lists the containers that start the old server", async () => {
  const { run, output } = project({
    "a.conf": server("a.com"),
    Dockerfile:
      'FROM node:20 AS build\n# FROM nginx\nFROM --platform=linux/amd64 php:8.3-apache\nCOPY nginx.conf /etc/nginx/\nCMD ["apache2-foreground"]\n',
    "compose.prod.yaml":
      'services:\n  nginx:\n    image: "nginx:1.27"\n  a:\n    image: apache/kafka\n  b:\n    image: nginx/nginx-prometheus-exporter:1\n  c:\n    image: wordpress:fpm\n    command:\n      - /usr/sbin/nginx\n    depends_on:\n      - nginx\n',
  });
  const lines = (await run()).containers.map(({ file, line }) => `${file}:${line}`);
  assert.equal(lines, ["Dockerfile:3", "Dockerfile:5", "compose.prod.yaml:3", "compose.prod.yaml:11"]);
  assert.match(output("MIGRATION.md"), "| `Dockerfile:5` |");
});

test("odd names and text cannot break out of the report's tables or the Caddyfile's comments", async () => {
  const { run, output } = project({ "a|`<b>\n{$HOME}.conf": server("a.com", "x|`<script> on;") });
  const [site] = (await run()).sites;
  const guide = output("MIGRATION.md");
  assert.not.match(guide, /<script|<b>/);
  assert.equal(new Set(guide.match(/^\|.*/gm)!.map((row) => row.split("|").length)), new Set([8, 7]));
  assert.is(output(site.output!).split("\n")[1], "# From a|`<b> { $HOME}.conf");
});

test("a main file that is no site leaves its name to the site that it includes", async () => {
  const report = await project({
    "shop/nginx.conf": "http { include conf.d/*.conf; }",
    "shop/conf.d/default.conf": server("a.example"),
  }).run();
  assert.equal(states(report), { shop: "ready" });
});

test("logs are listed, since Caddy does not start when it cannot write them", async () => {
  const { run, output } = project({ "a.conf": server("a.example", "access_log /var/log/nginx/a.log; return 204;") });
  assert.equal((await run()).sites[0].logFiles, ["/var/log/nginx/a.log"]);
  assert.match(output("MIGRATION.md"), "| a |  | `/var/log/nginx/a.log` |");
});

test("a site is told when another changes the header that its proxies use", async () => {
  const trusting = (name: string, header: string) =>
    server(name, `set_real_ip_from 10.0.0.0/8; real_ip_header ${header}; return 204;`);
  const report = await project({
    "a.conf": trusting("a.example", "X-Forwarded-For"),
    "b.conf": trusting("b.example", "X-Real-IP"),
  }).run();
  assert.equal(places(report, "global-option-clash"), ["a.conf:4"]);
});

test("a disabled site's file says that it lacks what it would inherit", async () => {
  const { run, output } = project({ "a.conf": server("a.example"), "b.conf.bak": server("b.example") });
  await run();
  assert.match(output("sites/b.conf.bak.caddy"), "Do not import this by hand");
  assert.not.match(output("sites/a.caddy"), "Do not import");
});

test.run();
