// What every shortcut has to keep to, and what `exact` changes.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";
import { SHORTCUTS, shortcutsFor } from "../../src/relax";

const FRONT_CONTROLLER = `RewriteEngine On
RewriteCond %{REQUEST_FILENAME} !-f
RewriteCond %{REQUEST_FILENAME} !-d
RewriteRule . /index.php [L]
`;
const htaccess = (text: string, exact = false) =>
  convert(text, { from: "htaccess", sites: ["http://a.org"], exact }).caddyfile;

test("each shortcut has a name of its own and a row for the docs, and exact takes none", () => {
  assert.is(shortcutsFor({}).size, SHORTCUTS.length);
  for (const { name, rows } of SHORTCUTS) assert.ok(rows.length > 0, name);
  assert.is(shortcutsFor({ exact: true }).size, 0);
});

test("exact keeps the 403 of .ht files and of a folder with no index file", () => {
  assert.not.match(htaccess(FRONT_CONTROLLER), "403");
  assert.is(htaccess(FRONT_CONTROLLER, true).match(/error \S+ 403/g).length >= 2, true);
});

test("a lifetime stays behind a redirect that did not have it", () => {
  const caddyfile = htaccess('Header set Cache-Control "max-age=60"\nRedirect 301 /old.html https://b.org/\n');
  assert.match(caddyfile, /(?:route|handle)[^]*Cache-Control/);
  assert.ok(caddyfile.indexOf("redir") < caddyfile.indexOf("Cache-Control"));
});

test.run();
