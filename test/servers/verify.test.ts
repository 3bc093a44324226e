import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { verify } from "../../src/verify";
import { caddify } from "../cli/helpers";
import { scratch } from "../support/scratch";
import { installed, needs } from "./installed";

const withNginx = needs(test, "nginx", "caddy");
const withApache = needs(test, "apache", "caddy");
const env = { CADDY: installed.caddies[0]?.path };

const SITE = `server {
  listen 80;
  server_name shop.test;
  root /srv/shop;
  location /private/ {
    deny all;
  }
  location = /old {
    return 301 /new;
  }
}
`;

const caddyfile = (rules) => `http://shop.test {\n\troot * /srv/shop\n${rules}\tfile_server\n}\n`;
const PRIVATE = "\terror /private/* 403\n";
const MOVED = "\tredir /old /new 301\n";

withNginx("a translation that agrees exits with 0 and counts the rules", () => {
  const { status, stdout } = caddify(["verify", "site.conf"], { cwd: scratch({ "site.conf": SITE }), env });
  assert.match(
    stdout,
    /^nginx [\d.]+ against Caddy [\d.]+\. (\d+) of \1 rules reached\.\nAll \d+ requests agree\.\n$/m,
  );
  assert.is(status, 0);
});

for (const [name, rules] of Object.entries({
  "a folder at a rewritten URL": "RewriteRule ^list/(\\d+)$ list.php?page=$1 [L,QSA]",
  "a folder that a second rule meets": "RewriteRule ^shop/(.+)$ shop.php [L]\nRewriteRule ^store/(.+)$ shop/$1 [L]",
  "a folder with a refused file's name":
    '<Files "plan.pdf">\nRequire all denied\n</Files>\nFallbackResource /index.php',
  "a missing front controller": "RewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^(.*)$ app.php/$1 [L]",
})) {
  withApache(`the stand-in disk invents no difference: ${name}`, () => {
    const cwd = scratch({ ".htaccess": `RewriteEngine On\n${rules}\n` });
    assert.match(caddify(["verify", ".htaccess"], { cwd, env }).stdout, /^All \d+ requests agree\.$/m);
  });
}

withNginx("a main file whose sites are not here is said to have none", () => {
  const cwd = scratch({ "nginx.conf": "events {}\nhttp { include sites/*.conf; }\n" });
  const { status, stderr } = caddify(["verify", "nginx.conf"], { cwd, env });
  assert.match(stderr, "nginx.conf defines no site");
  assert.is(status, 2);
});

withNginx("a leak is shown before other differences, each with its source line", () => {
  const cwd = scratch({ "site.conf": SITE, Caddyfile: caddyfile("\tredir /old /new 302\n") });
  const { status, stdout } = caddify(["verify", "site.conf", "--caddyfile", "Caddyfile"], { cwd, env });
  assert.is(status, 1);
  assert.match(
    stdout,
    /^LEAK GET http:\/\/shop\.test\/private\/\S+\n {2}nginx: 403\n {2}Caddy: 200 file \/srv\/shop\/private\/\S+\n {2}site\.conf:6: deny all\n/,
  );
  assert.match(
    stdout,
    "nginx: 301 to http://shop.test/new\n  Caddy: 302 to http://shop.test/new\n  site.conf:9: return 301 /new",
  );
});

withNginx("--requests adds URLs and logged requests, and --json tells of them", () => {
  const cwd = scratch({
    "site.conf": SITE,
    Caddyfile: caddyfile(
      `${PRIVATE}${MOVED}\t@a path_regexp listed\n\trespond @a 410\n\t@b path_regexp logged\n\trespond @b 418\n`,
    ),
    requests: '/listed\n192.0.2.1 - - [01/Jan/2024:00:00:00 +0000] "GET /logged HTTP/1.1" 404 0 "-" "curl/8"\n',
  });
  const args = ["verify", "site.conf", "--caddyfile", "Caddyfile", "--json"];
  assert.is(JSON.parse(caddify(args, { cwd, env }).stdout).agrees, true);
  const { status, stdout } = caddify([...args, "--requests", "requests"], { cwd, env });
  const found = JSON.parse(stdout).differences.map(({ request, source, caddy }) => [
    request.target,
    source.status,
    caddy.status,
  ]);
  assert.equal(found, [
    ["/listed", 404, 410],
    ["/logged", 404, 418],
  ]);
  assert.is(status, 1);
});

withNginx("a rule that no request can reach is named", async () => {
  const text = "server {\n  location ~ ^/a {\n    return 204;\n  }\n  location ~ ^/ab { return 410; }\n}\n";
  const { rules } = await verify(text, { path: "site.conf", programs: { caddy: env.CADDY } });
  assert.equal(
    rules.missed.map(({ line }) => line),
    [5],
  );
});

withNginx("ports look as in production", async () => {
  const text = `server {
    listen 8080;
    server_name shop.test;
    location = /go { return 302 /there; }
    location = /port { return 200 "$server_port $http_host"; }
  }`;
  const { differences } = await verify(text, {
    caddyfile: { text: "http://shop.test:8080 {\n\trespond 500\n}\n" },
    programs: { caddy: env.CADDY },
  });
  const answer = (target) => differences.find(({ request }) => request.target === target).source;
  assert.is(answer("/go").location, "http://shop.test:8080/there");
  assert.equal(answer("/port").content, { kind: "text", text: "8080 shop.test:8080" });
});

withNginx("addresses that are not this machine's are tested on both Caddys", async () => {
  const text = "server { server_name shop.test; allow 10.1.0.0/16; deny all; root /srv/shop; }";
  const guarded = (range) => caddyfile(`\t@outside not remote_ip ${range}\n\terror @outside 403\n`);
  for (const { path: caddy } of installed.caddies) {
    assert.ok((await verify(text, { caddyfile: { text: guarded("10.1.0.0/16") }, programs: { caddy } })).agrees);
    const { differences } = await verify(text, { caddyfile: { text: guarded("10.2.0.0/16") }, programs: { caddy } });
    assert.ok(
      differences.some(
        ({ request, source, caddy }) =>
          request.from.startsWith("10.1.") && source.status === 200 && caddy.status === 403,
      ),
    );
  }
});

withNginx("a forgotten client certificate is a leak", async () => {
  const text = `server {
    listen 443 ssl;
    server_name shop.test;
    ssl_certificate /etc/shop/cert.pem;
    ssl_certificate_key /etc/shop/key.pem;
    ssl_client_certificate /etc/shop/clients.pem;
    ssl_verify_client on;
    return 200 inside;
  }`;
  for (const { path: caddy } of installed.caddies) {
    assert.equal((await verify(text, { programs: { caddy } })).differences, []);
    const open = await verify(text, { caddyfile: { text: "shop.test {\n\trespond inside\n}\n" }, programs: { caddy } });
    assert.equal(
      open.differences.map(({ kind, request }) => [kind, request.withoutCertificate]),
      [["leak", true]],
    );
  }
});

withNginx("a path that an optional client certificate guards is asked without one", async () => {
  const text = `server {
    listen 443 ssl;
    server_name shop.test;
    ssl_client_certificate /etc/shop/clients.pem;
    ssl_verify_client optional;
    location /admin/ {
      if ($ssl_client_verify != SUCCESS) { return 403; }
      return 200 inside;
    }
    location / { return 200 inside; }
  }`;
  const open = { text: "shop.test {\n\trespond inside\n}\n" };
  const { differences } = await verify(text, { caddyfile: open, programs: { caddy: env.CADDY } });
  assert.ok(differences.some(({ kind, request }) => kind === "leak" && request.target.startsWith("/admin/")));
  assert.ok(differences.every(({ request }) => request.withoutCertificate));
});

withApache("what is behind a password is compared too", () => {
  const cwd = scratch({ "www/page.html": "", users: "ann:$apr1$salt$hash\n" });
  fs.writeFileSync(
    path.join(cwd, "www/.htaccess"),
    `AuthType Basic\nAuthName Staff\nAuthUserFile ${cwd}/users\nRequire user ann\n`,
  );
  const { differences } = JSON.parse(caddify(["verify", "www", "--json"], { cwd, env }).stdout);
  // Caddy cannot check an apr1 hash, so the translation lets nobody in.
  assert.ok(
    differences.some(
      ({ request, source, caddy }) => request.headers.authorization && source.status === 200 && caddy.status >= 401,
    ),
  );
  assert.ok(differences.every(({ kind }) => kind === "difference"));
});

withApache("an .htaccess file runs as under Apache's own PHP, at the Caddyfile's addresses", () => {
  const cwd = scratch({
    "www/.htaccess": "php_value memory_limit 1G\n<IfModule mod_php.c>\n  Redirect 302 /has-php /yes\n</IfModule>\n",
    "www/index.php": "<?php",
    Caddyfile: "http://blog.test {\n\troot * /srv/blog\n\tfile_server\n}\n",
  });
  const { stdout } = caddify(["verify", "www", "--root", "/srv/blog", "--caddyfile", "Caddyfile", "--json"], {
    cwd,
    env,
  });
  const { differences, skipped } = JSON.parse(stdout);
  const at = (target) => differences.find(({ request }) => request.target === target);
  assert.is(at("/has-php").source.location, "http://blog.test/yes");
  assert.is(at("/index.php").kind, "leak");
  assert.is(at("/index.php").source.content.kind, "script");
  assert.equal(at("/index.php").caddy.content, { kind: "source", path: "/srv/blog/index.php" });
  assert.equal(skipped, []);
});

test("a missing server exits with 2 and the command that installs it", () => {
  const cwd = scratch({ "site.conf": SITE });
  const { status, stdout, stderr } = caddify(["verify", "site.conf", "--nginx-bin", "./no-nginx"], { cwd });
  assert.equal([status, stdout], [2, ""]);
  assert.match(stderr, /nginx was not found at \.\/no-nginx.*\n {2}sudo apt-get install nginx\n$/);
});

withNginx("a Caddyfile that does not load exits with 2 and Caddy's own words", () => {
  const cwd = scratch({ "site.conf": SITE, Broken: "http://shop.test {\n\tno_such_directive\n}\n" });
  const { status, stderr } = caddify(["verify", "site.conf", "--caddyfile", "Broken"], { cwd, env });
  assert.is(status, 2);
  assert.match(stderr, /Caddy does not run this configuration:\n.*Broken:2.*no_such_directive/);
});

test.run();
