import { test } from "uvu";
import * as assert from "uvu/assert";
import { docs } from "../../src/docs";
import { serverOf } from "../../src/docs/recognise";
import type { Files } from "../../src/syntax/types";

const MARKER = "# caddify:v1 generated from the block above";
const RULE = "return 301 https://example.org/;";
const CADDY = "redir https://example.org/ permanent";
const OTHER_RULE = "return 301 https://other.example/;";
const F = "```";
const ADDED = `${F}caddyfile\n${MARKER}\n${CADDY}\n${F}`;

const fence = (tag: string, code: string) => `${F}${tag}\n${code}\n${F}`;
const statesOf = async (page: string, options = {}) => (await docs(page, options)).blocks.map(({ state }) => state);
const filesOf = (texts: Record<string, string>): Files => ({ read: (file) => texts[file], list: () => undefined });

const TEXTS: [ReturnType<typeof serverOf>, ...string[]][] = [
  [
    "nginx",
    "client_max_body_size 10M;",
    "rewrite (.*) /$1 last;",
    "location ~ \\.php$ {\n  ...\n}",
    "server {\n listen 80; # plain\n server_name <your-domain>;\n more_set_headers 'A: b';\n}",
    "map $http_upgrade $upgrade {\n default upgrade;\n '' close;\n}",
    "if (!-e $request_filename){\n rewrite ^(.*)$ /index.php break;\n}",
    'location ~ "^/a{2}$" { return 200 "a; b"; }',
  ],
  [
    "apache",
    "AllowOverride All",
    "rewriteengine on\nRewriteRule (.*) public/$1 [L]",
    'Header always set X-A "this is a text"',
    "<VirtualHost *:80>\n  ServerName {{ domain }}\n  ...\n</VirtualHost>",
    "Order deny,allow\nDeny from all",
    "ProxyPass / \\\n  http://127.0.0.1:3000/",
  ],
  [
    undefined,
    "",
    "sudo a2enmod rewrite",
    "cat > site.conf <<EOF\nserver {\n listen 80;\n root /srv;\n proxy_buffering off;\n}\nEOF",
    'echo "AllowOverride All" >> .htaccess',
    "if ($page) {\n  echo 'a';\n}",
    "<?php\ninclude 'a.php';\nreturn 404;",
    "[www]\nlisten = /run/php.sock\nuser = www-data",
    "error_log = /var/log/php.log;",
    "RewriteRule is the directive that maps a URL.",
    "Require all users to log in",
    '<meta http-equiv="refresh" content="0">',
    '<location path="a">\n<system.webServer>\n</system.webServer>\n</location>',
    "Port 22\nLogLevel INFO\nPermitRootLogin no",
    "server {\n  port: 80;\n}",
    "frontend web\n  bind *:80\n  default_backend app",
    "-RewriteEngine Off\n+RewriteEngine On",
  ],
];
for (const [server, ...texts] of TEXTS) {
  test(`tells ${server ?? "neither"} by the content`, () => {
    for (const text of texts) assert.is(serverOf(text), server, text);
  });
}

const PLACES: [string, string, string][] = [
  ["a fence with no tag", fence("", RULE), `\n\n${ADDED}`],
  ["a fence tagged conf", fence("conf", RULE), `\n\n${ADDED}`],
  ["a fence tagged bash", fence("bash", RULE), `\n\n${ADDED}`],
  ["an indented block", `Text\n\n    ${RULE}`, `\n\n${ADDED}`],
  ["a block indented by a tab", `Text\n\n\t${RULE}`, `\n\n${ADDED}`],
  ["an indented block in a list", `- Text\n\n      ${RULE}`, `\n\n${ADDED.replace(/^/gm, "  ")}`],
  ["an indented block in a quote", `> Text\n>\n>     ${RULE}`, `\n>\n${ADDED.replace(/^/gm, "> ")}`],
  ["a VitePress import", "<<< @/parts/site.conf{nginx}", `\n\n${ADDED}`],
  ["a region of one", "<<< ./two.conf#one", `\n\n${ADDED}`],
  ["one in a code group", "::: code-group\n<<< ../parts/site.conf", `\n\n${ADDED.replace("caddyfile", "$& [Caddy]")}`],
  ["an MkDocs snippet", fence("nginx", '--8<-- "parts/site.conf"'), `\n\n${ADDED}`],
  ["a line of one", fence("", '--8<-- "guide/two.conf:2:2"'), `\n\n${ADDED}`],
  ["a section of one, in a list of them", fence("", "--8<--\nguide/marked.conf:one\n--8<--"), `\n\n${ADDED}`],
];
const files = filesOf({
  "site/parts/site.conf": `${RULE}\n`,
  "site/guide/two.conf": `# #region one\n${RULE}\n# #endregion one\n${OTHER_RULE}\n`,
  "site/guide/marked.conf": `${OTHER_RULE}\n# --8<-- [start:one]\n${RULE}\n# --8<-- [end:one]\n`,
});
for (const [name, source, added] of PLACES) {
  test(`${name} is counted, converted with all, and kept current from then on`, async () => {
    const options = { path: "site/guide/a.md", files };
    const [page, complete] = [`${source}\n\nEnd\n`, `${source}${added}\n\nEnd\n`];
    assert.equal(await docs(page, options), { markdown: page, blocks: [], diagnostics: [], passedOver: 1 });
    assert.is((await docs(page, { ...options, all: true })).markdown, complete);
    assert.equal(await statesOf(complete, { ...options, all: true }), ["current"]);
    assert.is((await docs(complete.replace("redir", "respond"), options)).markdown, complete);
  });
}

test("with all, the content wins over a wrong tag", async () => {
  assert.equal(await statesOf(fence("apache", RULE)), ["failed"]);
  assert.match((await docs(fence("apache", RULE), { all: true })).markdown, CADDY);
  assert.equal(await statesOf(fence("nginx", "sudo systemctl reload nginx"), { all: true }), []);
});

test("a block of which only a frame or a refusal would be left gets no Caddyfile", async () => {
  const states = [
    ["nginx", "location / { include uwsgi_params; uwsgi_pass 127.0.0.1:3031; }", "failed"],
    ["apache", "<VirtualHost *:80>\nServerName a.com\nWSGIScriptAlias / /a.wsgi\n</VirtualHost>", "failed"],
    ["nginx", "server { listen 80; server_name a.com; }", "skipped"],
    ["nginx", "location / { uwsgi_pass a:1; error_page 502 = @b; }\nlocation @b { uwsgi_pass b:1; }", "failed"],
    ["nginx", "log_format short $status;\naccess_log /var/log/a.log short;", "skipped"],
    ["apache", "ProxyPreserveHost On", "skipped"],
    ["nginx", "location /a { deny all; }", "added"],
    ["apache", "RequestHeader set X-Forwarded-Port 443", "added"],
    ["apache", "# For PHP\nSetEnv APP_ENV production", "added"],
    ["apache", "<VirtualHost *:80>\nDocumentRoot /srv\n</VirtualHost>", "added"],
  ];
  for (const [tag, code, state] of states) assert.equal(await statesOf(fence(tag, code)), [state], code);
});

test("a fault in an included file is reported there, and a file that is not there on the page", async () => {
  const options = { path: "a.md", all: true, files: filesOf({ "bad.conf": "gzip on;\n  location / {\n" }) };
  const { diagnostics } = await docs("<<< ./bad.conf{nginx}\n\n<<< ./nginx.conf\n\n<<< ./a.js\n", options);
  assert.equal(
    diagnostics.map(({ code, file, line, column }) => [code, file, line, column]),
    [
      ["unclosed-block", "bad.conf", 2, 3],
      ["block-include-unread", "a.md", 3, 1],
    ],
  );
});

test("a page with a Caddy section of its own gets no more blocks, and ours are still refreshed", async () => {
  const sections = [
    "## Caddy\n\nIt works as it is.",
    "Caddy v2\n--------",
    '=== "Caddy"\n\n    Text',
    fence("caddy", "mine"),
    fence("", "example.org {\n  reverse_proxy :3000\n}"),
  ];
  for (const section of sections) {
    const page = `${fence("nginx", RULE)}\n\n${ADDED.replace("redir", "old")}\n\n${fence("nginx", RULE)}\n\n${section}\n`;
    assert.equal(await statesOf(page), ["refreshed", "skipped"], section);
  }
  const others = ["Caddy works too.", "# Apache, nginx or Caddy", `${fence("nginx", RULE)}\n\n## Caddy\n\n${ADDED}`];
  for (const text of others) assert.is((await statesOf(`${text}\n\n${fence("nginx", RULE)}`)).at(-1), "added", text);
});

test("a block that was moved past an untagged one stays with its source", async () => {
  const page = `${fence("nginx", RULE)}\n\n${fence("", OTHER_RULE)}\n\nFor Caddy:\n\n${ADDED}\n`;
  assert.equal(await statesOf(page), ["current"]);
  const { markdown } = await docs(page, { all: true });
  assert.equal(await statesOf(markdown, { all: true }), ["current", "current"]);
});

test("and one that was moved away from an untagged source stays with that", async () => {
  const page = `${fence("nginx", "# nothing")}\n\n${fence("", RULE)}\n\nFor Caddy:\n\n${ADDED}\n`;
  assert.equal(await statesOf(page, { all: true }), ["skipped", "current"]);
});

test.run();
