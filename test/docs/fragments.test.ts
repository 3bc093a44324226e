import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert, type ConvertOptions } from "../../src/convert";
import { docs, snippet } from "../../src/docs";
import { equals, PATH, when } from "../../src/ir/build";
import { evaluate } from "../../src/ir/evaluate";
import type { Step } from "../../src/ir/steps";
import { TO_HOST } from "../../src/passes/fragments/host";
import { withOpenEnds } from "../../src/passes/fragments/open-ends";
import { caddify } from "../cli/helpers";
import { scratch } from "../support/scratch";

const fragment = (text: string, options: ConvertOptions = {}) => convert(text, { ...options, fragment: true });
const codesOf = ({ diagnostics }: { diagnostics: { code: string }[] }) => diagnostics.map(({ code }) => code);

const HEADER = "Header set X-A b";
const FRONT_CONTROLLER = "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^ index.php [L]";
const host = (more = "") => `<VirtualHost *:80>\nServerName a.com\nDocumentRoot /srv/app\n${more}\n</VirtualHost>`;

test("one header is one line, also from a file and with a root", () => {
  const cwd = scratch({ ".htaccess": HEADER, "index.php": "" });
  const outputs = [
    fragment(HEADER).caddyfile,
    fragment(HEADER, { from: "apache", root: "/srv" }).caddyfile,
    fragment("add_header X-A b always;").caddyfile,
    caddify([".htaccess", "--fragment"], { cwd }).stdout,
  ];
  for (const output of outputs) assert.match(output, /^header >?X-A b\n$/);
});

test("a fragment has no root and no file server that its source lacks", () => {
  const sources = [
    "location ~ \\.css$ { expires 1y; }",
    "location /a { deny all; }",
    "location / { try_files $uri /index.php; }",
    "ProxyPass /a http://127.0.0.1:3000/a",
    "Redirect /a /b\nphp_value memory_limit 1G",
  ];
  for (const source of sources) assert.not.match(fragment(source).caddyfile, /root|file_server|php_fastcgi/, source);
});

test("what the source says of files stays", () => {
  assert.match(fragment("root /srv/a;").caddyfile, /root \/srv\/a\n[^]*file_server/);
  assert.match(fragment("DocumentRoot /var/www/html", { root: "/var/www/html" }).caddyfile, "file_server");
  assert.match(fragment("Options +Indexes").caddyfile, /^file_server browse/);
  assert.match(fragment("DirectoryIndex home.html").caddyfile, "home.html");
  for (const off of ["php_flag engine off", "<Files *.php>\nSetHandler none\n</Files>", "RemoveHandler .php"])
    assert.match(fragment(off, { from: "htaccess" }).caddyfile, /php[^]*(?:file_server|error)/, off);
});

test("a front controller runs PHP, from the host's root unless one is given", () => {
  assert.match(fragment(FRONT_CONTROLLER).caddyfile, "php_fastcgi");
  assert.not.match(fragment(FRONT_CONTROLLER).caddyfile, /^\s*root/m);
  assert.match(fragment(FRONT_CONTROLLER, { root: "/srv/a" }).caddyfile, /^root \/srv\/a$/m);
});

test("a root that has to be written out is named in a warning", () => {
  const source = "location /a { add_header X-Root $document_root; return 204; }";
  assert.ok(codesOf(fragment(source)).includes("root-spelled-out"));
  assert.not.ok(codesOf(fragment(source, { root: "/srv" })).includes("root-spelled-out"));
});

test("a virtual host runs PHP where its block or its page shows PHP, and has a caveat otherwise", async () => {
  for (const sign of ["<IfModule mod_php.c>\n</IfModule>", "DirectoryIndex index.html index.php", "# Needs PHP 8"]) {
    assert.match(fragment(host(sign)).caddyfile, "php_fastcgi", sign);
    assert.not.ok(codesOf(fragment(host(sign))).includes("php-unknown"));
  }
  const page = (prose: string) => `${prose}\n\n~~~apache\n${host()}\n~~~\n`;
  for (const prose of ["Run `composer install`.", "It needs PHP 8.2.", "~~~php\n$a = 1;\n~~~"])
    assert.match((await docs(page(prose))).markdown, /^\tphp_fastcgi/m, prose);

  const { markdown } = await docs(page("See https://example.org/index.php for the Ruby gem."));
  assert.match(markdown, "# Caveat: PHP is not run.");
  assert.is((await docs(markdown)).markdown, markdown);
  assert.match((await snippet(host())).markdown, "- PHP is not run.");
  assert.ok(codesOf(fragment(host())).includes("php-unknown"));
});

test("a site with no root gets a stand-in where it serves files, and no file server where it only passes requests on", async () => {
  const site = (body: string) => snippet(`server { server_name a.com; ${body} }`);
  assert.match(
    (await site("location / { try_files $uri /a.html; }")).caddyfile,
    /root \/path\/to\/site\n[^]*file_server/,
  );
  assert.not.match((await site("location /a/ { proxy_pass http://b:3000; }")).caddyfile, /root|file_server/);
});

test("an example has what its lines imply: rewriting, its folder, and rules in the folder that it leads into", async () => {
  assert.match((await snippet("RewriteRule ^a$ https://example.org/ [R=301,L]")).caddyfile, "redir");
  assert.match((await snippet("RewriteBase /blog/\nHeader set X-A b")).caddyfile, /\/blog[^]*X-A b/);
  for (const rule of ["^(.*)$ public/$1 [L]", "(.*) /app/web/$1"]) {
    const { caddyfile, diagnostics } = await snippet(`RewriteEngine On\nRewriteRule ${rule}`, { path: "a.htaccess" });
    assert.not.match(caddyfile, "500");
    assert.equal(
      diagnostics.map(({ code, file, line }) => [code, file, line]),
      [["folder-has-rules", "a.htaccess", 2]],
    );
  }
  const others = [
    "^old/(.*)$ new/$1 [L]",
    "^(.*)$ app.fcgi/$1 [END]",
    "(.*) index.php/$1",
    "^web/ - [L]\nRewriteRule (.*) web/$1",
  ];
  for (const rule of others)
    assert.not.ok(codesOf(await snippet(`RewriteRule ${rule}`)).includes("folder-has-rules"), rule);
});

test("an example's log moves out of the other server's folder", async () => {
  const logOf = async (file: string) =>
    /output file (\S+)/.exec((await snippet(`server { access_log ${file}; return 204; }`)).caddyfile)[1];
  assert.is(await logOf("/var/log/nginx/a.log"), "/var/log/caddy/a.log");
  assert.is(await logOf("/srv/app/a.log"), "/srv/app/a.log");
});

test("a request for the host site skips the later steps, however many they are", () => {
  const at = (path: string) => equals([PATH], path);
  const header = (name: string): Step => ({ kind: "header", operation: "set", name, value: ["1"], on: "always" });
  for (const count of [1, 20]) {
    const branches = [
      { when: at("/host"), steps: [TO_HOST] },
      { when: at("/a"), steps: [header("A")] },
    ];
    const later = Array.from({ length: count }, (_, index) => when(at(`/${index}`), [header("B")]));
    const steps = withOpenEnds([
      { kind: "choose", branches, otherwise: [] },
      ...later,
      { kind: "refuse", status: 403 },
    ]);
    const site = {
      addresses: [{}],
      bind: [],
      steps: [...steps, { kind: "respond", status: 200, body: [] } satisfies Step],
      errorSteps: [],
      routines: new Map(),
      compress: false,
      origin: { file: "", line: 1, column: 1, text: "", comments: [] },
    };
    const statusOf = (path: string) =>
      evaluate(
        { sites: [site], todos: [], isFragment: true },
        { method: "GET", origin: "http://a", target: path, headers: {}, from: "192.0.2.1" },
        () => undefined,
      ).status;
    assert.equal(["/host", "/a", "/0"].map(statusOf), [200, 403, 403]);
  }
});

test("exact and https reach both commands", () => {
  const cwd = scratch({ "a.conf": "server { listen 80; server_name example.org; return 204; }" });
  const section = caddify(["snippet", "a.conf", "--https", "--exact"], { cwd }).stdout;
  assert.match(section, /^example\.org \{/m);
  const page = scratch({ "a.md": section.slice(0, section.indexOf("**Caddy**")) });
  assert.match(caddify(["docs", "a.md", "--diff", "--https", "--exact"], { cwd: page }).stdout, /^\+example\.org \{/m);
});

test.run();
