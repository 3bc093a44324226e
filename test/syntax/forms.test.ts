// The same configuration, as different editors and web pages leave it, must give the same Caddyfile.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";
import { decode } from "../../src/syntax/decode";

const HTACCESS = String.raw`Options -Indexes
ErrorDocument 404 /missing.html
# Café rules
<FilesMatch "\.(ini|log)$">
  Require all denied
</FilesMatch>
Header always set Content-Security-Policy "default-src 'self'; img-src *"
<IfModule mod_rewrite.c>
  RewriteEngine On
  RewriteCond %{HTTP_HOST} ^www\.example\.com$ [NC]
  RewriteRule ^(.*)$ https://example.com/$1 [R=301,L]
  RewriteRule ^item/(\d+)$ item.php?id=$1&full=1 [L,QSA]
</IfModule>
`;

const NGINX = String.raw`server {
  listen 80;
  server_name example.com;
  root /srv/www;
  add_header Content-Security-Policy "default-src 'self'; img-src *" always;
  # Café rules
  location ~ \.(ini|log)$ {
    deny all;
  }
  location /item {
    return 302 /items?id=1&full=1;
  }
}
`;

type Form = (text: string) => string | Buffer;

const FORMS: Record<string, Form> = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16LE with CRLF": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "Latin-1": (text) => Buffer.from(text, "latin1"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "no final newline": (text) => text.trimEnd(),
  "a final Ctrl-Z": (text) => `${text}\x1a`,
  tabs: (text) => text.replace(/^ +/gm, "\t").replace(/^(\t?\w+) /gm, "$1\t"),
  "trailing spaces": (text) => text.replaceAll("\n", " \t\n"),
  "indentation from a web page": (text) => text.replace(/^/gm, "\u00a0 \u00a0 "),
  "no-break spaces throughout": (text) => text.replaceAll(" ", "\u00a0"),
  "no-break spaces in a comment": (text) => text.replace("Café rules", "Café\u00a0rules"),
  "curly quotes": (text) => text.replace(/"(.*)"/g, "“$1”"),
  "HTML entities": (text) =>
    text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll('"', "&quot;"),
};

const APACHE_FORMS: Record<string, Form> = {
  "continued lines": (text) => text.replace(/ (\[|https:|"default)/g, " \\\n    $1"),
  "continued lines with CRLF": (text) => text.replaceAll(" [", " \\\n [").replaceAll("\n", "\r\n"),
  "spaces after the continuing backslash": (text) => text.replaceAll(" [", " \\  \n ["),
  "lower case": (text) => text.replace(/^ *<?\/?\w+|\[[\w=,]+\]$|On$|-Indexes/gm, (word) => word.toLowerCase()),
  "upper case": (text) => text.replace(/^ *<?\/?\w+|On$|-Indexes|always set|denied/gm, (word) => word.toUpperCase()),
  "spaces among the flags": (text) => text.replace(/,(L|QSA)\]/g, ", $1]"),
};

const caddyfileOf = (saved: string | Buffer, path = "input") =>
  convert(decode(Buffer.from(saved)), { path, root: "/srv/www" }).caddyfile;

for (const [server, text, forms] of [
  ["Apache", HTACCESS, { ...FORMS, ...APACHE_FORMS }],
  ["nginx", NGINX, FORMS],
] as const) {
  test(`the clean ${server} sample is translated in full`, () => {
    const { caddyfile, diagnostics } = convert(text, { root: "/srv/www" });
    assert.equal(
      diagnostics.filter(({ severity }) => severity === "error"),
      [],
    );
    for (const part of ["# Café rules", `"default-src 'self'; img-src *"`, "&full=1"]) assert.match(caddyfile, part);
  });
  for (const [name, form] of Object.entries(forms)) {
    test(`${server} with ${name}`, () => {
      assert.is.not(form(text), text);
      assert.snapshot(caddyfileOf(form(text)), caddyfileOf(text));
    });
  }
}

test("Apache with trailing comments", () => {
  const withoutComments = (caddyfile: string) => caddyfile.split("\n").filter((line) => !/^\s*(#|$)/.test(line));
  assert.equal(
    withoutComments(caddyfileOf(HTACCESS.replaceAll("\n", " # why\n"))),
    withoutComments(caddyfileOf(HTACCESS)),
  );
});

test("the file's name makes no difference", () => {
  for (const name of [".htaccess", "htaccess.txt", ".htaccess.dist"])
    assert.is(caddyfileOf(HTACCESS, name), caddyfileOf(HTACCESS));
  for (const name of ["default", "site.conf", "nginx.conf.sample"])
    assert.is(caddyfileOf(NGINX, name), caddyfileOf(NGINX));
});

test.run();
