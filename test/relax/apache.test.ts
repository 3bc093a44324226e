// The shortcuts for what Apache does by the way: each applies where its condition holds, and nowhere else.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";
import { filesInMemory } from "../random/site";

function converted(text: string, disk: string[] = [], exact = false) {
  const files = filesInMemory(
    new Map([["/www/.htaccess", text]]),
    disk.map((path) => `/www/${path}`),
  );
  const { caddyfile, diagnostics } = convert(undefined, { path: "/www", files, sites: ["http://a.org"], exact });
  return { caddyfile, codes: diagnostics.map(({ code }) => code) };
}

const BACKUPS = '<FilesMatch "\\.bak$">\nRequire all denied\n</FilesMatch>\n';
const FALLBACK = "FallbackResource /index.php\n";

test("a refusal by name does not ask the disk where a miss ends in 404", () => {
  assert.not.match(converted(BACKUPS).caddyfile, /\bfile\b/);
  assert.match(converted(BACKUPS, [], true).caddyfile, /\bfile\b/);
});

test("beside a fallback it takes no folder to have such a name, unless the disk shows one", () => {
  assert.ok(converted(BACKUPS + FALLBACK, ["index.php"]).codes.includes("file-names-assumed"));
  assert.not.ok(converted(BACKUPS + FALLBACK, ["index.php", "old.bak/a"]).codes.includes("file-names-assumed"));
});

test("the redirect of an index file's name is left out unless a folder would meet it", () => {
  const redirects = (disk) =>
    converted("RedirectMatch ^/old/(.+)$ /new/$1", disk).caddyfile.match(/\bredir\b.*new/g).length;
  assert.is(redirects(["other/a"]), 1);
  assert.is(redirects(["old/a"]), 2);
});

const PICKING = String.raw`RewriteEngine On
RewriteCond %{HTTP:Accept-Encoding} \bbr\b
RewriteCond %{DOCUMENT_ROOT}%{REQUEST_URI}.br -s
RewriteRule ^(.*)\.js$ $1.js.br [L]
`;

test("rules that pick and label a compressed copy become precompressed", () => {
  const { caddyfile } = converted(`${PICKING}AddEncoding br .br`);
  assert.match(caddyfile, "precompressed br");
  assert.not.match(caddyfile, "rewrite");
});

test("a copy that is not labelled, or has a further condition, stays a rewrite", () => {
  assert.not.match(converted(PICKING).caddyfile, "precompressed");
  const forSome = PICKING.replace("RewriteRule", "RewriteCond %{HTTP_COOKIE} fast\nRewriteRule");
  assert.not.match(converted(`${forSome}AddEncoding br .br`).caddyfile, "precompressed");
});

test("a redirect gets no lifetime from mod_expires, and a file does", () => {
  const lifetimes = (exact) =>
    converted(
      "ExpiresActive On\nExpiresDefault A60\nExpiresByType text/html A5\nRedirect /a /b",
      [],
      exact,
    ).caddyfile.match(/Cache-Control \S/g).length;
  assert.equal([lifetimes(false), lifetimes(true)], [1, 2]);
});

test("a path below a file is not looked for where the rule leaves it below that file", () => {
  const looks = (target) =>
    converted(
      `RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^([^.]+)$ ${target}`,
    ).caddyfile.includes("{path}/../..");
  assert.equal([looks("https://b.org/$1 [R,L]"), looks("b/$1 [END]"), looks("$1.html [END]")], [true, true, false]);
});

test("the refusal of .ht files stays where a rule would hand one to a script, or rename it", () => {
  const refuses = (rule) =>
    /path_regexp.*\\\.ht|path .*\.ht/.test(converted(`RewriteEngine On\nRewriteRule ${rule}`, ["get.php"]).caddyfile);
  assert.equal(["^old/(.*)$ new/$1 [END]", "^files/(.+)$ get.php?name=$1 [END]", "^x/.(.*)$ y/$1 [END]"].map(refuses), [
    false,
    true,
    true,
  ]);
});

test.run();
