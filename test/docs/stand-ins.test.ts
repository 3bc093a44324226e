import { test } from "uvu";
import * as assert from "uvu/assert";
import { snippet } from "../../src/docs";
import { mask } from "../../src/docs/stand-ins";

const site = (body: string, name = "a.com") => `server {\n  listen 80;\n  server_name ${name};\n  ${body}\n}\n`;

const SURVIVORS: [string, ...string[]][] = [
  [site("root /path/to/app;", "<your-domain>"), "http://<your-domain> {", " /path/to/app\n"],
  [
    site("root {{ app dir }}/public;", "{{ domain }} www.{{ domain }}"),
    "http://www.{{ domain }}",
    " {{ app dir }}/public\n",
  ],
  [
    site("return 301 https://YOUR_DOMAIN$request_uri;", "YOUR_DOMAIN"),
    "http://YOUR_DOMAIN {",
    "https://YOUR_DOMAIN{uri}",
  ],
  ["server { listen <port>; server_name <%= @name %>; return 204; }", "http://<%= @name %>:<port> {"],
  ["location / { proxy_pass http://[your-ip]:<port>; }", "reverse_proxy [your-ip]:<port>"],
  ["location / { proxy_pass <upstream url>; }", "reverse_proxy <upstream url> {"],
  ["location / { proxy_pass http://...; }", "reverse_proxy ..."],
  ["location /admin { allow [your-ip]; deny all; }", "_ip [your-ip]"],
  ["location /<sub path>/ { return 403; }", "/<sub path>/"],
  ["client_max_body_size <size>;", "max_size <size>\n"],
  ["location ~ \\.php$ { include fastcgi.conf; fastcgi_pass unix:<socket>; }", "unix/<socket>"],
  [site("return 204;", "${DOMAIN}"), "http://{$DOMAIN} {"],
  [
    "<VirtualHost *:80>\nServerName <your-domain>\nDocumentRoot <install-dir>/web\n</VirtualHost>",
    "http://<your-domain> {",
    " <install-dir>/web\n",
  ],
  [
    "RewriteEngine On\nRewriteCond %{HTTP_HOST} ^www\\.<your-domain>$ [NC]\nRewriteRule ^ https://<your-domain>/ [R=301,L]",
    "www.<your-domain>",
    "https://<your-domain>/",
  ],
  [
    site("return 204;", "\n    {{ first }}\n    {{ second }} {{ third }}"),
    "//{{ first }}",
    "//{{ second }}",
    "//{{ third }}",
  ],
  [site("return 204;", "DOMAIN_NAME www.DOMAIN.TLD"), "http://DOMAIN_NAME, http://www.DOMAIN.TLD {"],
  ["location /a/ { proxy_pass http://x.x.x.x:3000/b/; }", "reverse_proxy x.x.x.x:3000"],
  [site("root {path}/web;", "{domain}"), "http://<domain> {", "root <path>/web\n"],
  [site("root $APP_ROOT/web;", "$DOMAIN"), "http://{$DOMAIN} {", "{$APP_ROOT}/web"],
  ["Require ip xxx.xxx.xxx.xxx", "_ip xxx.xxx.xxx.xxx"],
  ["location / { allow 192.168.X.X/24; deny all; }", "_ip 192.168.X.X/24"],
  ["location / { proxy_pass http://xxx.xxx.xxx.xxx:xxxx; }", "reverse_proxy xxx.xxx.xxx.xxx:xxxx"],
  ["<VirtualHost x.x.x.x:80>\nServerName a.com\nRedirect / http://b.com/\n</VirtualHost>", "http://a.com {"],
  ["Require ip <your-ip>", "_ip <your-ip>"],
];
for (const [source, ...expected] of SURVIVORS) {
  test(`survives: ${expected.join(" and ").replaceAll("\n", "")}`, async () => {
    const { caddyfile, diagnostics } = await snippet(source);
    for (const text of expected) assert.match(caddyfile, text, `${text} in\n${caddyfile}`);
    assert.not.match(caddyfile, /standin|198|@\S*[<[{]/);
    assert.equal(
      diagnostics.filter(({ severity }) => severity === "error"),
      [],
    );
  });
}

test("dots in place of directives become a comment in the same place", async () => {
  const { caddyfile } = await snippet(site("...\n  return 301 https://b.com/;\n  ..."));
  assert.is(caddyfile, "http://a.com {\n\t# ...\n\tredir https://b.com/ permanent\n\t# ...\n}\n");
  assert.match((await snippet("...\nRedirect /a https://b.com/\n")).caddyfile, /^# \.\.\.\n/);
  assert.match((await snippet("server { ... }", { from: "nginx" })).caddyfile, "# ...");
});

test("what only looks like a stand-in is left to the server's own syntax", () => {
  const apache =
    "<RequireAll>\n</RequireAll>\n<IfModule x>\nRewriteRule ^(?<id>[abc]...)[a-zA-Z]$ - [last]\nRewriteCond a b [NC]";
  assert.is(mask(apache, false).text, apache);
  const nginx =
    'listen [::]:80;\nlocation ~ ^/[aeiou]/(?P<x>...) {}\nreturn 200 "<a b>";\nset $your_name 1;\nadd_header A {host};';
  assert.is(mask(nginx, true).text, nginx);
});

test("messages have the stand-in, not its mask", async () => {
  const { diagnostics } = await snippet("include <your-file>;\nreturn 204;", { from: "nginx" });
  assert.match(diagnostics[0].message, "<your-file>");
});

test.run();
