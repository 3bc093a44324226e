// Each configuration names a mock server and a folder of the test's own. Neither may ever be touched.
import { execFileSync, spawn } from "node:child_process";
import dgram from "node:dgram";
import { once } from "node:events";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { diskFiles } from "../../src/disk";
import { verify } from "../../src/verify";
import { BIN } from "../cli/helpers";
import { startMock } from "../support/mock";
import { scratch } from "../support/scratch";
import { installed, needs } from "./installed";

const withNginx = needs(test, "nginx", "caddy");
const withApache = needs(test, "apache", "caddy");
const ANSWERS_500 = { text: "http://shop.test {\n\trespond 500\n}\n" };
const PRIVATE = "the real file";

const contentsOf = (folder) => fs.readdirSync(folder, { recursive: true }).sort();

/** Verifies what `write` returns for a mock's address and a real folder, and checks that both were left alone. */
async function verifyAgainstBait(write, caddy = installed.caddies[0]) {
  const mock = await startMock();
  const folder = scratch({ "www/page.txt": PRIVATE, "secret.txt": PRIVATE });
  fs.writeFileSync(`${folder}/www/index.php`, `<?php touch("${folder}/php-ran");`);
  fs.writeFileSync(`${folder}/program`, `#!/bin/sh\ntouch ${folder}/program-ran\ncat\n`, { mode: 0o755 });
  // Started by root, the servers answer as another user, who must be able to take the bait.
  for (const open of [folder, `${folder}/..`]) fs.chmodSync(open, 0o777);
  try {
    const { text, ...options } = write(mock, folder);
    const before = contentsOf(folder);
    const result = await verify(text, {
      caddyfile: ANSWERS_500,
      files: diskFiles,
      programs: { caddy: caddy.path },
      ...options,
    });
    assert.is(mock.connections, 0);
    assert.equal(contentsOf(folder), before);
    assert.not.match(JSON.stringify(result), PRIVATE);
    const answerOf = (side, target) =>
      result.differences.find(({ request }) => request.target === target)?.[side].content;
    return { ...result, mock, folder, answerOf };
  } finally {
    mock.close();
  }
}

withNginx("nginx contacts no upstream or resolver, opens no log and runs no PHP", async () => {
  const resolver = dgram.createSocket("udp4");
  let questions = 0;
  await once(resolver.on("message", () => questions++).bind(0, "127.0.0.1"), "listening");
  try {
    const { answerOf, mock, folder, skipped } = await verifyAgainstBait(({ port, url }, folder) => ({
      requests: `/fixed/a\n/pool/a\n/port/${port}\n/named\n/whole?to=${url}/b\n/index.php\n/page.txt`,
      text: `error_log ${folder}/error.log; pid ${folder}/pid; events {}
        http {
          upstream pool { server 127.0.0.1:${port}; }
          proxy_cache_path ${folder}/cache keys_zone=one:1m;
          server {
            listen 80; listen 127.0.0.1:${port};
            server_name shop.test;
            root ${folder}/www;
            access_log ${folder}/access.log;
            resolver 127.0.0.1:${resolver.address().port};
            location /fixed/ { proxy_pass ${url}/v1/; proxy_store ${folder}/stored; }
            location /pool/ { proxy_pass http://pool; }
            location ~ ^/port/(\\d+) { proxy_pass http://127.0.0.1:$1/chosen; }
            location /named { set $name app.test; proxy_pass http://$name:${port}; }
            location /whole { proxy_pass $arg_to; }
            location ~ \\.php$ { include fastcgi.conf; fastcgi_pass 127.0.0.1:${port}; }
          }
        }`,
    }));
    const upstream = (target) => `${answerOf("source", target).address} ${answerOf("source", target).target}`;
    assert.is(upstream("/fixed/a"), `${mock.url} /v1/a`);
    assert.is(upstream("/pool/a"), `${mock.url} /pool/a`);
    assert.is(upstream(`/port/${mock.port}`), `${mock.url} /chosen`);
    assert.is(upstream("/named"), `http://app.test:${mock.port} /named`);
    assert.is(upstream(`/whole?to=${mock.url}/b`), `${mock.url} /b`);
    assert.is(answerOf("source", "/fixed/a").headers.host, `127.0.0.1:${mock.port}`);
    assert.is(answerOf("source", "/index.php").path, `${folder}/www/index.php`);
    assert.is(questions, 0);
    assert.equal(
      skipped.map(({ what }) => what.split(" ")[0]),
      ["resolver", "proxy_store"],
    );
  } finally {
    resolver.close();
  }
});

withApache("Apache contacts no upstream, runs no program or PHP, and opens no log", async () => {
  const { answerOf, mock, folder, skipped } = await verifyAgainstBait(({ port, url }, folder) => {
    fs.writeFileSync(
      `${folder}/www/.htaccess`,
      `RewriteEngine On\nRewriteRule ^nested ${url}/n [P]\nphp_value auto_prepend_file ${folder}/www/index.php\n`,
    );
    return {
      from: "apache",
      requests: `/fixed/a\n/pool/a\n/port/${port}\n/handled\n/flagged\n/prefixed\n/mapped\n/nested\n/index.php\n/cgi/program\n/path\n/expr`,
      text: `Listen 127.0.0.1:${port}
        <VirtualHost *:80>
          ServerName shop.test
          DocumentRoot ${folder}/www
          ErrorLog ${folder}/error.log
          CustomLog "|${folder}/program" common
          ScriptAlias /cgi/ ${folder}/
          <Directory ${folder}/www>
            AllowOverride All
          </Directory>
          <Proxy balancer://pool>
            BalancerMember ${url}
          </Proxy>
          ProxyPass /fixed/ ${url}/v1/
          ProxyPass /pool/ balancer://pool/
          <Location /handled>
            SetHandler proxy:${url}
          </Location>
          <Location /expr>
            Header always set X-File "expr=%{file:${folder}/secret.txt}"
          </Location>
          RewriteEngine On
          RewriteMap asked prg:${folder}/program
          RewriteRule ^/mapped /\${asked:key|none} [R]
          RewriteRule ^/port/(\\d+) http://127.0.0.1:$1/chosen [P]
          RewriteRule ^/flagged - [H=proxy:${url}]
          RewriteRule ^/prefixed proxy:${url}/
          RewriteRule ^/path ${folder}/secret.txt
        </VirtualHost>`,
    };
  });
  const upstream = (target) => `${answerOf("source", target).address} ${answerOf("source", target).target}`;
  assert.is(upstream("/fixed/a"), `${mock.url} /v1/a`);
  assert.is(upstream("/pool/a"), `${mock.url} /a`);
  assert.is(upstream(`/port/${mock.port}`), `${mock.url} /chosen`);
  assert.is(upstream("/nested"), `${mock.url} /n`);
  assert.is(answerOf("source", "/index.php").path, `${folder}/www/index.php`);
  assert.equal(
    skipped.map(({ what }) => what.split(" ")[0]),
    ["ScriptAlias", "Header", "RewriteMap", "RewriteRule"],
  );
});

withNginx("Caddy contacts no upstream or authority, takes no admin port and writes nothing", async () => {
  for (const caddy of installed.caddies) {
    const { answerOf, mock, skipped } = await verifyAgainstBait(
      ({ port, url }, folder) => ({
        requests: `/fixed\n/chosen?to=127.0.0.1:${port}\n/index.php\n/page.txt\n/placeholder`,
        text: `server { listen 443 ssl; server_name shop.test; root ${folder}/www; }`,
        caddyfile: {
          text: `{
              admin 127.0.0.1:${port}
              acme_ca ${url}/directory
              storage file_system ${folder}/storage
            }
            shop.test {
              log {
                output file ${folder}/access.log
              }
              root * ${folder}/www
              templates
              respond /placeholder {file.${folder}/secret.txt}
              reverse_proxy /fixed 127.0.0.1:${port} {
                health_uri /health
                health_interval 10ms
              }
              reverse_proxy /chosen {query.to}
              php_fastcgi /index.php 127.0.0.1:${port}
              file_server
            }
            internal.test {
              tls internal
            }
          `,
        },
      }),
      caddy,
    );
    assert.is(answerOf("caddy", "/fixed").address, mock.url);
    assert.is(answerOf("caddy", `/chosen?to=127.0.0.1:${mock.port}`).address, mock.url);
    assert.is(answerOf("caddy", "/index.php").address, `127.0.0.1:${mock.port}`);
    assert.equal(
      skipped.map(({ what }) => what),
      ["Caddy's handler templates"],
    );
  }
});

const processesIn = (folder) =>
  execFileSync("ps", ["-A", "-ww", "-o", "args"], { encoding: "utf8" })
    .split("\n")
    .filter((line) => line.includes(`${folder}/caddify-`));

async function until(holds) {
  for (let waited = 0; !holds() && waited < 30_000; waited += 50) await sleep(50);
  return holds();
}

for (const signal of ["SIGINT", "SIGKILL"] as const) {
  withApache(`${signal} leaves no server and no scratch folder behind`, async () => {
    const requests = Array.from({ length: 50_000 }, (_, index) => `/page-${index}`).join("\n");
    const cwd = scratch({ ".htaccess": "Redirect 301 /old /new\n", requests });
    const temporary = fs.mkdtempSync("/tmp/t-");
    fs.chmodSync(temporary, 0o755);
    const env = { ...process.env, TMPDIR: temporary, CADDY: installed.caddies[0].path };
    const child = spawn(process.execPath, [BIN, "verify", ".htaccess", "--requests", "requests"], {
      cwd,
      env,
      stdio: "ignore",
    });
    try {
      assert.ok(
        await until(() => processesIn(temporary).some((line) => line.includes(" run --config"))),
        "Caddy never started",
      );
      child.kill(signal);
      assert.is((await once(child, "exit"))[1], signal);
      await until(() => processesIn(temporary).length + fs.readdirSync(temporary).length === 0);
      assert.equal([processesIn(temporary), fs.readdirSync(temporary)], [[], []]);
    } finally {
      child.kill("SIGKILL");
      fs.rmSync(temporary, { recursive: true, force: true });
    }
  });
}

test.run();
