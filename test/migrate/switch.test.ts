import { execFileSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";
import { MigrationError } from "../../src/migrate";
import { command } from "../../src/migrate/guide/shell";
import { places, project, server, states } from "./helpers";
import { debianApache, virtualHost } from "./trees";

const commands = (report) => report.steps.flatMap((step) => step.commands).join("\n");
const sockets = (text: string) => [...new Set(text.match(/[\w-]+(?=\.sock)/g))].sort();
const certified = (names: string, folder: string) =>
  server(
    names,
    `ssl_certificate ${folder}/fullchain.pem; ssl_certificate_key ${folder}/privkey.pem; return 204;`,
    "443 ssl",
  );

test("the report ends with this server's steps", async () => {
  const { run, output } = project(debianApache());
  const report = await run();
  assert.equal(states(report), { "000-default": "ready" });
  assert.match(
    commands(report),
    /install -y caddy php8\.2-fpm[^]*--log-dir \/var\/log\/caddy[^]*-u caddy -- caddy validate[^]*verify \S+apache2\.conf --old \S+:80 --new \S+:18080[^]*disable --now apache2[^]*enable --now apache2$/,
  );
  assert.ok(output("MIGRATION.md").endsWith("systemctl enable --now apache2\n```\n"));
  assert.not.match(commands(await run({ caddy: "2.6.2", logDir: "/var/log/caddy" })), "caddify migrate");
});

test("the rehearsal takes no port that a site or an upstream has", async () => {
  const report = await project({
    "a.conf": server("a.com", "location / { proxy_pass http://127.0.0.1:18080; }", "8080"),
  }).run();
  assert.match(commands(report), "http_port 18081");
  assert.match(commands(report), "--old http://127.0.0.1:8080 --new http://127.0.0.1:18082");
});

test("a name stays one word of a command, whatever it holds", () => {
  const names = ["a b", "it's", "$(id)", "a\nb", "`id`<", "*", ""];
  const printed = execFileSync("bash", ["-c", command("printf", "%s\\0", ...names)], { encoding: "utf8" });
  assert.equal(printed.split("\0").slice(0, -1), names);
});

test("each host's certificate is accounted for, and so is certbot's timer", async () => {
  const { run, output } = project({
    "a.conf": certified("a.com www.a.com", "/etc/letsencrypt/live/a.com"),
    "b.conf": certified("b.com", "/etc/ssl/b"),
    "c.conf": server("*.c.com wiki.lan", "return 204;", "443 ssl"),
  });
  const outcomes = (report) => report.certificates.map(({ host, outcome }) => `${host} ${outcome}`).sort();
  const report = await run();
  assert.equal(outcomes(report), [
    "*.c.com wildcard",
    "a.com obtained",
    "b.com kept",
    "wiki.lan internal",
    "www.a.com obtained",
  ]);
  for (const { host } of report.certificates) assert.match(output("MIGRATION.md"), `- \`${host}\``);
  assert.match(commands(report), "disable --now certbot.timer");

  const kept = await run({ keepCertificates: true });
  assert.ok(outcomes(kept).includes("a.com kept"));
  assert.not.match(commands(kept), "certbot.timer");
  assert.match(commands(kept), /setfacl -R .*archive\/a\.com[^]*renewal-hooks/);
});

test("with one of certbot's certificates kept, only the renewal of the others stops", async () => {
  const report = await project({
    "a.conf": certified("a.com", "/etc/letsencrypt/live/a.com"),
    "b.conf": certified("*.b.com", "/etc/letsencrypt/live/b.com"),
  }).run();
  assert.equal(commands(report).match(/^mv \S+/gm), [
    "mv /etc/letsencrypt/renewal/a.com.conf",
    "mv /etc/letsencrypt/renewal/a.com.conf.off",
  ]);
});

test("logs move to one folder, and those of one name stay apart", async () => {
  const logging = (name: string, log: string) => server(name, `access_log ${log}; return 204;`);
  const { run, output } = project({
    "a.conf": logging("a.com", "/srv/a/logs/access.log"),
    "b.conf": logging("b.com", "/srv/b/logs/access.log"),
    "c.conf": logging("c.com", "/var/log/nginx/c.log"),
  });
  const { sites } = await run({ logDir: "/var/log/caddy/" });
  assert.equal(
    sites.flatMap(({ logFiles }) => logFiles),
    ["a-logs-access.log", "b-logs-access.log", "c.log"].map((name) => `/var/log/caddy/${name}`),
  );
  assert.match(output("MIGRATION.md"), /JSON[^]*logrotate[^]*fail2ban/);
  assert.instance(await run({ logDir: "logs" }).catch((error) => error), MigrationError);
});

test("--https minds a host's other half in another file", async () => {
  const { run } = project({
    "one/a.conf": server("a.com"),
    "two/a-ssl.conf": certified("a.com", "/etc/ssl/a"),
    "b.conf": server("b.com"),
  });
  assert.equal(places(await run(), "plain-http"), ["b.conf:1"]);
  assert.equal((await run({ https: true })).sites.flatMap(({ addresses }) => addresses).sort(), [
    "a.com",
    "b.com",
    "http://a.com",
  ]);
});

const withPhp = (shop: string) => ({
  ...debianApache(),
  "sites-enabled/000-default.conf": virtualHost("blog.com", "DocumentRoot /var/www/blog"),
  "sites-enabled/shop.conf": virtualHost("shop.com", `DocumentRoot /var/www/shop\n${shop}`),
});

test("--php NAME=ADDRESS is for that site alone", async () => {
  const { run, output } = project(withPhp(""));
  await run({ php: ["shop=unix//run/shop.sock", "unix//run/all.sock"] });
  assert.equal([sockets(output("sites/shop.caddy")), sockets(output("sites/000-default.caddy"))], [["shop"], ["all"]]);
  assert.match((await run({ php: "shpo=:9000" }).catch((error) => error)).message, "000-default, shop");
});

test("a site's and a folder's settings get pools that no other script uses", async () => {
  const { run, output } = project(
    withPhp(`php_admin_value open_basedir /var/www/shop\nphp_value memory_limit 64M
      <Directory /var/www/shop/admin>\nphp_value memory_limit 1G\nphp_value open_basedir /\n</Directory>`),
  );
  const report = await run();
  assert.equal(states(report), { "000-default": "ready", shop: "ready" });
  const settings = report.pools.map((pool) => pool.settings.map(({ name, value }) => `${name}=${value}`).join(" "));
  assert.equal(settings.sort(), [
    "open_basedir=/var/www/shop memory_limit=1G",
    "open_basedir=/var/www/shop memory_limit=64M",
  ]);
  assert.equal(sockets(output("sites/shop.caddy")), sockets(output("pools.conf")));
  assert.equal(sockets(output("sites/000-default.caddy")), ["php-fpm"]);
  assert.match(commands(report), "cp pools.conf /etc/php/8.2/fpm/pool.d/");
});

test("an .htaccess file gets no say that Apache did not give it", async () => {
  const { run, output } = project({
    ".htaccess": 'php_value extension /tmp/x.so\nphp_value error_prepend_string "a${HOME}\\"b"\n',
    "index.php": "",
  });
  assert.equal(places(await run(), "php-setting"), [".htaccess:1"]);
  assert.not.match(output("pools.conf"), "extension");
  assert.match(output("pools.conf"), '= "a\\${HOME}\\"b"');
});

test("a lone site is as short as `convert` makes it", async () => {
  const text = server("a.com", "root /srv; index index.htm; location / { try_files $uri $uri/ =404; }");
  const { run, output } = project({ "a.conf": text });
  for (const exact of [false, true]) {
    await run({ exact });
    assert.ok(output("sites/a.caddy").endsWith(`\n\n${convert(text, { exact }).caddyfile}`));
  }
});

test("--exact reaches the sites", async () => {
  const { run, output } = project(debianApache());
  await run({ exact: true });
  assert.match(output("sites/000-default.caddy"), "/icons");
});

test.run();
