import { test } from "uvu";
import * as assert from "uvu/assert";
import { Reporter } from "../../src/diagnostics/reporter";
import { detectFormat, NO_FILES, openInput } from "../../src/syntax/input";
import { LIMITS } from "../../src/syntax/limits";
import { readUsers } from "../../src/syntax/passwords";
import { basename, dirname, glob, join, resolve } from "../../src/syntax/paths";
import { memoryFiles, refusal } from "./helpers";

const DETECTED: [string, string, string | undefined][] = [
  ["htaccess.txt", "RewriteEngine On", "htaccess"],
  [".htaccess.dist", "<IfModule mod_rewrite.c>\n</IfModule>", "htaccess"],
  [".htaccess", "# nothing yet", "htaccess"],
  [".htaccess", "SomeModuleSetting on", "htaccess"],
  ["notes", "order deny,allow\ndeny from all", "htaccess"],
  ["notes", "Header set Content-Security-Policy \"default-src 'self';\"", "htaccess"],
  ["notes", "RewriteRule ^/?old$ /new [R]", "htaccess"],
  ["notes", "RewriteRule ^/old$ /new [R]", "apache"],
  ["default", "<virtualhost *:80>\n</virtualhost>", "apache"],
  ["app.conf", "ProxyPass / http://127.0.0.1:3000/", "apache"],
  ["default", "server\n{\n\tlisten 80;\n}", "nginx"],
  ["default", "server{listen 80;}", "nginx"],
  ["nginx.htaccess", "location / {\n  deny all;\n}", "nginx"],
  ["snippet", "include other.conf;\nalias /srv/;", "nginx"],
  ["broken", "server {\n  listen 80\n}", "nginx"],
  ["notes", "Dear reader,\nthis is prose.", undefined],
  ["package.json", '{\n  "name": "x"\n}', undefined],
  ["site", "example.com {\n\treverse_proxy :3000\n}", undefined],
];
for (const [name, text, format] of DETECTED) {
  test(`${name} holding ${JSON.stringify(text)} is ${format}`, () => assert.is(detectFormat(text, name), format));
}

const REFUSED: [string | undefined, string][] = [
  [undefined, "input-missing"],
  ["", "input-empty"],
  [" \r\n\t", "input-empty"],
  ["# only a comment", "input-empty"],
  ["\x1f\x8b\x08\0\0", "input-binary"],
  ["example.com {\n\troot * /srv\n\theader X-A b\n\tfile_server\n}", "input-caddyfile"],
  ["example.com {\n\theader Strict-Transport-Security max-age=31536000;\n\treverse_proxy :80\n}", "input-caddyfile"],
  ["localhost\nrespond hello", "input-caddyfile"],
  ["localhost {\n\troot /srv\n\theader X-A b\n}", "input-caddyfile"],
  ["{\\rtf1\\ansi RewriteEngine On}", "input-rich-text"],
  ["Dear reader", "input-unknown"],
  ["a".repeat(LIMITS.fileBytes + 1), "limit-exceeded"],
];
for (const [text, code] of REFUSED) {
  test(`${JSON.stringify(text?.slice(0, 40))} gets the one message ${code}`, () => {
    assert.equal(
      refusal(() => openInput(text, "input", NO_FILES)).map((error) => error.code),
      [code],
    );
  });
}

test("a folder is a document root, unless it holds a server's main file", () => {
  const files = memoryFiles({
    "/www/.htaccess": "Options None",
    "/www/nginx.conf": "root /a;",
    "/etc/nginx.conf": "http {}",
  });
  assert.equal(openInput(undefined, "/www", files), { format: "htaccess", path: "/www" });
  assert.is(openInput(undefined, "/www", files, "nginx").path, "/www/nginx.conf");
  assert.equal(openInput(undefined, "/etc/", files), { format: "nginx", path: "/etc/nginx.conf", text: "http {}" });
  assert.is(refusal(() => openInput(undefined, "/etc", files, "apache"))[0].code, "input-folder");
});

test("a folder with no configuration is refused, unless it is said to be a document root", () => {
  const files = memoryFiles({ "/www/a/b/.htaccess": "Options None", "/sites/shop.conf": "server {}" });
  assert.is(openInput(undefined, "/www", files).format, "htaccess");
  assert.is(refusal(() => openInput(undefined, "/sites", files))[0].code, "input-no-htaccess");
  assert.is(openInput(undefined, "/sites", files, "htaccess").format, "htaccess");
});

test("a format that is given wins over the content", () => {
  assert.is(openInput('return 200 "\nrespond x\n";', "input", NO_FILES, "nginx").format, "nginx");
});

test("paths", () => {
  assert.equal([join("/a/", "./b//", "../c"), join("a", "../.."), join("/", ".."), join("")], ["/a/c", "..", "/", "."]);
  assert.equal([dirname("/a"), dirname("a"), dirname("a/b/"), basename("/a/b/")], ["/", ".", "a", "b"]);
  assert.equal([resolve("/a", "b"), resolve("/a", "/b")], ["/a/b", "/b"]);
});

test("glob", () => {
  const files = memoryFiles({ "/e/a.conf": "", "/e/b.conf": "", "/e/.c.conf": "", "/e/d.txt": "", "/e/s/x.conf": "" });
  assert.equal(glob(files, "/e/*.conf"), ["/e/a.conf", "/e/b.conf"]);
  assert.equal(glob(files, "/e/[!a-b].???"), ["/e/d.txt"]);
  assert.equal(glob(files, "/e/*/x.conf"), ["/e/s/x.conf"]);
  assert.equal([glob(files, "/e/d.txt"), glob(files, "/e/none")], [["/e/d.txt"], []]);
  assert.equal(glob(memoryFiles({ [`/${"a".repeat(200)}`]: "" }), `/${"*a".repeat(50)}b`), []);
});

test("only bcrypt passwords are carried over, and the others are reported", () => {
  const bcryptHash = `$2y$05$${"a".repeat(53)}`;
  const files = memoryFiles({ "/users": `# staff\r\nada:${bcryptHash}:Ada\r\nbob:$apr1$x$y\r\nbob:${bcryptHash}\r\n` });
  const at = { file: "site.conf", line: 1, column: 1 };
  const reporter = new Reporter();
  assert.equal(readUsers(files, "/users", at, reporter), [{ name: "ada", bcryptHash }]);
  assert.equal(readUsers(files, "/none", at, reporter), []);
  assert.equal(
    reporter.diagnostics.map(({ code }) => code),
    ["password-hash", "password-file-unreadable"],
  );
  assert.match(reporter.diagnostics[0].message, "of bob in /users");
});

test.run();
