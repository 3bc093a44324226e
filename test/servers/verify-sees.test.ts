// Faults that `verify` has to find with its own requests, each beside a Caddyfile in which it must find none.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { verify } from "../../src/verify";
import { describeRequest } from "../../src/verify/render";
import type { Comparison } from "../../src/verify/report";
import { BIN, caddify } from "../cli/helpers";
import { scratch } from "../support/scratch";
import { installed, needs } from "./installed";
import { sideBySide } from "./trials";

const withNginx = needs(test, "nginx", "caddy");
const withApache = needs(test, "apache", "caddy");
const caddy = installed.caddies.at(-1)?.path;
const env = { CADDY: caddy };

const server = (lines: string, listen = "80") => `server { listen ${listen}; server_name shop.test; ${lines} }`;
const host = (lines: string, address = "*:80") =>
  `<VirtualHost ${address}>\nServerName shop.test\n${lines}\n</VirtualHost>\n`;
const site = (lines: string, address = "http://shop.test") => `${address} {\n${lines}\n}\n`;
const options = (lines: string) => `{\n${lines}\n}\n`;
const trusting = (lines: string) => options(`servers {\ntrusted_proxies static 10.0.0.0/8\n${lines}\n}`);
const proxy = (lines: string, upstreams = "127.0.0.1:3000") => `reverse_proxy ${upstreams} {\n${lines}\n}`;
const php = (lines: string) =>
  `root * /srv\nrewrite * /index.php\n${proxy(`transport fastcgi {\nsplit .php\n${lines}`, "127.0.0.1:9000")}`;

const PROXY = "proxy_pass http://127.0.0.1:3000; proxy_set_header Host $http_host;";
const PHP = `root /srv; rewrite ^ /index.php break; location / { include fastcgi.conf; fastcgi_pass 127.0.0.1:9000; }`;
const BUFFERED = "}\nrequest_buffers 1MB";
const REAL_IP = "set_real_ip_from 10.0.0.0/8; real_ip_header X-Forwarded-For; real_ip_recursive on;";
const OFFICE_ONLY = site("@others not client_ip 198.51.100.0/24\nerror @others 403\n" + proxy(""));
const POOL = "127.0.0.1:3001 127.0.0.1:3002";
const GONE = host("Redirect gone /", "*:8080");
const CERTIFICATE = "tls /etc/shop.pem /etc/shop.key";

interface Fault {
  source: string;
  right: string;
  wrong: string;
  /** The request that shows it. */
  shownBy: RegExp;
}

const FAULTS: Record<string, Fault> = {
  "a loopback site made public": {
    source: server("return 200 inside;", "127.0.0.1:8080"),
    right: site("bind 127.0.0.1\nrespond inside", "http://shop.test:8080"),
    wrong: site("respond inside", "http://shop.test:8080"),
    shownBy: /^leak .*sent to 192\.0\.2\.1/,
  },
  "a loopback site made public beside a public one": {
    source: server("return 200 inside;", "localhost:80") + "server { server_name www.test; return 200 outside; }",
    right: site("bind localhost\nrespond inside") + site("respond outside", "http://www.test"),
    wrong: site("respond inside") + site("respond outside", "http://www.test"),
    shownBy: /^leak GET http:\/\/shop\.test.*sent to 192\.0\.2\.1/,
  },
  "a Listen line that is passed over": {
    source: `Listen 127.0.0.1:8080\n${GONE}`,
    right: site("bind 127.0.0.1\nerror 410", "http://shop.test:8080"),
    wrong: site("error 410", "http://shop.test:8080"),
    shownBy: /sent to 192\.0\.2\.1/,
  },
  "IPv6 where the source has IPv4 alone": {
    source: server("return 200 inside;", "0.0.0.0:8080"),
    right: site("bind tcp4/0.0.0.0\nrespond inside", "http://shop.test:8080"),
    wrong: site("bind 0.0.0.0\nrespond inside", "http://shop.test:8080"),
    shownBy: /^leak .*sent to 2001:db8::1/,
  },
  "port 80 beside HTTPS on another port": {
    source: server("return 200 inside;", "8443 ssl"),
    right: options("auto_https disable_redirects") + site(`${CERTIFICATE}\nrespond inside`, "shop.test:8443"),
    wrong: site(`${CERTIFICATE}\nrespond inside`, "shop.test:8443"),
    shownBy: /GET http:\/\/shop\.test\//,
  },
  "an address that the visitor wrote is believed": {
    source: server(`${REAL_IP} allow 198.51.100.0/24; deny all; location / { ${PROXY} }`),
    right: trusting("trusted_proxies_strict") + OFFICE_ONLY,
    wrong: trusting("") + OFFICE_ONLY,
    shownBy: /^leak .*x-forwarded-for: 198\.51\.100\.\d+, 203\.0\.113\.77; from 10\.0\.0\.1/,
  },
  "a stranger is believed": {
    source: server(`${REAL_IP} allow 198.51.100.0/24; deny all; location / { ${PROXY} }`),
    right: trusting("trusted_proxies_strict") + OFFICE_ONLY,
    wrong: trusting("trusted_proxies_strict").replace("10.0.0.0/8", "private_ranges") + OFFICE_ONLY,
    shownBy: /^leak .*x-forwarded-for: 198\.51\.100\.\d+\)/,
  },
  "PHP gets the proxy's address": {
    source: server(REAL_IP + PHP),
    right: trusting("trusted_proxies_strict") + site(php(`env REMOTE_ADDR {client_ip}\n${BUFFERED}`)),
    wrong: trusting("trusted_proxies_strict") + site(php(BUFFERED)),
    shownBy: /x-forwarded-for: 203\.0\.113\.5; from 10\.0\.0\.1/,
  },
  "a chunked body does not reach PHP": {
    source: server(PHP),
    right: site(php(BUFFERED)),
    wrong: site(php("}")),
    shownBy: /20000 bytes in chunks/,
  },
  "localhost is taken for all of loopback": {
    source: host(
      "ProxyPreserveHost On\nProxyPass / http://127.0.0.1:3000/\n<Location />\nOrder allow,deny\nAllow from localhost 127.0.0.1\n</Location>",
    ),
    right: site(`@others not remote_ip 127.0.0.1 ::1\nerror @others 403\n${proxy("")}`),
    wrong: site(`@others not remote_ip 127.0.0.0/8\nerror @others 403\n${proxy("")}`),
    shownBy: /^leak /,
  },
  "a line break gets past a refusal": {
    source: host(
      'ProxyPreserveHost On\nProxyPass / http://127.0.0.1:3000/\n<LocationMatch "^/a/.+/edit$">\nRequire all denied\n</LocationMatch>',
    ),
    right: site(`@edit path_regexp (?s)^/a/.+/edit$\nerror @edit 403\n${proxy("")}`),
    wrong: site(`@edit path_regexp ^/a/.+/edit$\nerror @edit 403\n${proxy("")}`),
    shownBy: /^leak .*%0A/,
  },
  "a final dot segment gets past a refusal": {
    source: server(`location = /a/ { return 403; } location = /a { ${PROXY} } location / { return 404; }`),
    right: site(
      `@a path_regexp ^/a/$\n@dot expression \`{uri}.matches('/([.]|%2e)$')\`\nerror @dot 403\nerror @a 403\n@other not path /a\nerror @other 404\n${proxy("")}`,
    ),
    wrong: site(`@a path_regexp ^/a/$\nerror @a 403\n@other not path /a\nerror @other 404\n${proxy("")}`),
    shownBy: /^leak GET \S+\/a\/\.$/,
  },
  "a name several labels below a wildcard": {
    source: "server { server_name *.old.test; return 403; }\nserver { listen 80 default_server; return 200 open; }",
    right: site("@old header_regexp Host \\.old\\.test$\nerror @old 403\nrespond open", "http://"),
    wrong: site("error 403", "http://*.old.test") + site("respond open", "http://"),
    shownBy: /^leak GET http:\/\/[\w.]+\.\w+\.old\.test/,
  },
  "a pool fails with one member": {
    source: `upstream app { least_conn; server 127.0.0.1:3001; server 127.0.0.1:3002; }\n${server(`location / { ${PROXY.replace("127.0.0.1:3000", "app")} }`)}`,
    right: site(proxy("lb_policy round_robin\nlb_retries 1\nfail_duration 10s", POOL)),
    wrong: site(proxy("lb_policy round_robin", POOL)),
    shownBy: /127\.0\.0\.1:3001 is down/,
  },
  "the application's session cookie is overwritten": {
    source: host(
      "<Proxy balancer://app>\nBalancerMember http://127.0.0.1:3001\nBalancerMember http://127.0.0.1:3002\n</Proxy>\nProxyPreserveHost On\nProxyPass / balancer://app/ stickysession=SID",
    ),
    right: site(proxy("lb_retries 1\nfail_duration 10s", POOL)),
    wrong: site(proxy("lb_policy cookie SID\nlb_retries 1\nfail_duration 10s", POOL)),
    shownBy: /^difference GET http:\/\/shop\.test\/page$/,
  },
  "a cookie's path is not mapped": {
    source: server(`location / { ${PROXY} proxy_cookie_path / /shop/; }`),
    right: site(proxy("header_down Set-Cookie Path=/ Path=/shop/")),
    wrong: site(proxy("")),
    shownBy: /Set-Cookie|cookie: visit=1/,
  },
  "a visitor's cookie is dropped": {
    source: server(`location / { ${PROXY} }`),
    right: site(proxy("")),
    wrong: site(proxy("header_up -Cookie")),
    shownBy: /cookie: visit=1/,
  },
  "a default site takes what automatic HTTPS would redirect": {
    source: `server { listen 80 default_server; return 404; }\n${server("return 301 https://$host$request_uri;")}\n${server("return 200 inside;", "443 ssl")}`,
    right: site("error 404", "http://") + site("respond inside", "shop.test"),
    wrong: site("error 404", "http://") + site(`${CERTIFICATE}\nrespond inside`, "shop.test"),
    shownBy: /GET http:\/\/shop\.test\//,
  },
};

const add = sideBySide(test);

for (const [name, { source, right, wrong, shownBy }] of Object.entries(FAULTS)) {
  const from = source.includes("<VirtualHost") ? "apache" : "nginx";
  const differencesWith = async (text: string): Promise<string[]> => {
    const { differences } = await verify(source, { from, caddyfile: { text }, programs: { caddy } });
    return differences.map(({ kind, request }) => `${kind} ${describeRequest(request)}`);
  };
  add(from === "apache" ? withApache : withNginx, name, async () => {
    assert.equal(await differencesWith(right), []);
    const found = await differencesWith(wrong);
    assert.ok(
      found.some((one) => shownBy.test(one)),
      `not among:\n${found.join("\n")}`,
    );
  });
}

withNginx("a run that sends no request exits with 2", () => {
  const cwd = scratch({ "site.conf": "server { server_name bücher.example; return 204; }\n" });
  const { status, stdout, stderr } = caddify(["verify", "site.conf"], { cwd, env });
  assert.equal([status, stdout], [2, ""]);
  assert.match(stderr, /No request could be made for site\.conf.*\n.*bücher\.example.*Punycode/);
});

withApache("a run that reaches no rule exits with 2", () => {
  const cwd = scratch({ ".htaccess": "RewriteEngine On\nRewriteRule ^a$b - [F]\n" });
  const { status, stderr } = caddify(["verify", ".htaccess"], { cwd, env });
  assert.match(stderr, "No request reached a rule of .htaccess");
  assert.is(status, 2);
});

withNginx("a template runs with its variables filled in", () => {
  const text =
    "server { listen ${PORT}; server_name ${NAME}; location / { proxy_pass http://${APP}; proxy_set_header Host $http_host; } }\n";
  const values = { PORT: "8088", NAME: "shop.test", APP: "app:3000" };
  const cwd = scratch({ "site.conf.template": text });
  const { stdout } = caddify(["verify", "site.conf.template", "--json"], { cwd, env: { ...env, ...values } });
  const { differences, origins } = JSON.parse(stdout);
  assert.equal(differences, []);
  assert.is(origins[0].origin, "http://shop.test:8088");
});

withApache("`exact` checks the translation that takes no shortcut", async () => {
  const conditions = "RewriteCond %{REQUEST_FILENAME} !-f\nRewriteCond %{REQUEST_FILENAME} !-d";
  const text = `RewriteEngine On\n${conditions}\nRewriteRule ^ index.php [L]\n`;
  const settings = {
    from: "htaccess" as const,
    php: "127.0.0.1:9000",
    sites: ["http://shop.test"],
    programs: { caddy },
  };
  const [short, exact] = await Promise.all([false, true].map((exact) => verify(text, { ...settings, exact })));
  const excused = ({ habits }: Comparison): number => habits.reduce((sum, { requests }) => sum + requests, 0);
  assert.equal([short.differences, exact.differences], [[], []]);
  assert.ok(excused(exact) < excused(short), `${excused(exact)} requests are excused, against ${excused(short)}`);
});

withNginx("a scratch folder that cannot be written ends the run, and is removed", () => {
  const cwd = scratch({ "site.conf": server("return 204;") });
  const temporary = fs.mkdtempSync("/tmp/t-");
  const command = ["-c", 'ulimit -f 0; exec "$@"', "sh", process.execPath, BIN, "verify", "site.conf"];
  const settings = { cwd, env: { ...process.env, ...env, TMPDIR: temporary }, timeout: 120_000 };
  const { status, stderr } = spawnSync("/bin/sh", command, settings);
  fs.rmdirSync(temporary);
  assert.match(String(stderr), /scratch folder cannot be written.*set TMPDIR/);
  assert.is(status, 2);
});

test.run();
