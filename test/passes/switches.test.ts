// A file that a rule tests for by name may come and go, so it is never taken to exist.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";

const inServer = (rules) => `server { listen 80; server_name a.test; root /srv/a; ${rules} }`;
const APP = "location @app { proxy_pass http://127.0.0.1:3000; }";

const SPELLINGS = {
  "if and rewrite": inServer(
    `if (-f $document_root/down.html) { rewrite ^ /down.html last; } location / { try_files $uri @app; } ${APP}`,
  ),
  "first in try_files": inServer(`location / { try_files /down.html $uri @app; } ${APP}`),
  "after the file itself": inServer(`location / { try_files $uri /down.html @app; } ${APP}`),
  RewriteCond: `RewriteEngine On
RewriteCond %{DOCUMENT_ROOT}/down.html -f
RewriteRule !^down\\.html$ /down.html [L]
RewriteRule ^app/(.*)$ http://127.0.0.1:3000/$1 [P]`,
};

for (const [name, text] of Object.entries(SPELLINGS)) {
  test(`a maintenance page stays a switch: ${name}`, () => {
    const { caddyfile } = convert(text, { sites: ["a.test"] });
    assert.match(caddyfile, /\b(?:try_files|file) .*\/down\.html/);
    assert.match(caddyfile, /reverse_proxy .*127\.0\.0\.1:3000/);
  });
}

test.run();
