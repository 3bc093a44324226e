// Fragments as they are used: the source in a host site on its own server, and ours imported into that site on Caddy.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert, read } from "../../src/convert";
import { Reporter } from "../../src/diagnostics/reporter";
import { docs } from "../../src/docs";
import { findFences } from "../../src/docs/fences";
import { NO_FILES, type Format } from "../../src/syntax/input";
import { runTrial } from "../../src/verify/trial";
import { DEFAULT_CLIENT } from "../../src/verify/types";
import { installed, needs } from "./installed";
import { differencesIn } from "./trials";

const SOCKET = "/run/php/php-fpm.sock";
const FILES = [
  ...["index.php", "page.html", "site.css", "notes.ini", "404.html", "docs/index.html", "docs/a.txt"],
  ...["app/index.html", "app/run.php", "admin/index.php", "admin/a.txt", "uploads/a.php", "new/a.txt"],
].map((name) => `/srv/host/${name}`);
const PATHS = [
  "/",
  "/page.html",
  "/site.css",
  "/docs",
  "/docs/",
  "/missing.css",
  "/app/run.php",
  "/api/x",
  "/media/a.txt",
];

/** The host serves files and PHP from its own root, and has an upstream for one folder. */
const HOSTS = {
  nginx: (fragment: string) => `server {
    listen 80; server_name host.example; root /srv/host; index index.php index.html;
    ${fragment}
    location /api/ { proxy_pass http://127.0.0.1:4000; proxy_redirect off; }
    location ~ \\.php$ { try_files $uri =404; include fastcgi.conf; fastcgi_pass unix:${SOCKET}; }
  }`,
  apache: (fragment: string) => `<VirtualHost *:80>
    ServerName host.example
    DocumentRoot /srv/host
    DirectoryIndex index.php index.html
    ProxyPass /api/ http://127.0.0.1:4000/api/
    <FilesMatch \\.php$>
      SetHandler "proxy:unix:${SOCKET}|fcgi://localhost"
    </FilesMatch>
    <Directory /srv>
      Require all granted
    </Directory>
    ${fragment}
  </VirtualHost>`,
};

const caddyHost = (fragment: string): string => `(fragment) {
${fragment}
}
http://host.example {
  root * /srv/host
  import fragment
  reverse_proxy /api/* 127.0.0.1:4000 {
    header_up Host {upstream_hostport}
  }
  php_fastcgi unix/${SOCKET} {
    try_files {path} {path}/index.php {path}/ =404
  }
  file_server
}`;

async function compare(
  server: keyof typeof HOSTS,
  text: string,
  paths: string[],
  caddyfileFor: (version: string) => Promise<string>,
) {
  const caddies = await Promise.all(
    installed.caddies.map(async (program) => ({ program, caddyfile: await caddyfileFor(program.version) })),
  );
  const { rows } = await runTrial({
    source: { program: installed[server], format: server, path: "site.conf", text, files: NO_FILES },
    configuration: read(text, { from: server, php: `unix/${SOCKET}` }, new Reporter()).configuration,
    caddies,
    rounds: [
      {
        files: [...FILES, "/srv/media/a.txt"],
        probes: paths.map((target) => ({
          method: "GET",
          origin: "http://host.example",
          target,
          headers: {},
          from: DEFAULT_CLIENT,
        })),
      },
    ],
    phpFpm: installed.phpFpm,
    followUps: false,
  });
  const differences = differencesIn(rows, caddies);
  assert.is(differences.length, 0, `${differences.join("\n\n")}\n\n${caddies.at(-1).caddyfile}`);
  return rows;
}

/** The format, the fragment, and the paths that it acts on. */
const FRAGMENTS: [Format, string, ...string[]][] = [
  ["nginx", 'location /meta/info { return 200 "ok"; add_header Access-Control-Allow-Origin *; }', "/meta/info"],
  ["nginx", "location = /go { add_header X-Way out always; return 302 https://example.org/; }", "/go"],
  ["nginx", "location ~* \\.css$ { add_header X-Kind style; }"],
  ["nginx", "location /chat/ { add_header X-Chat 1; proxy_pass http://127.0.0.1:3000/; }", "/chat/a"],
  ["nginx", "location ^~ /admin/ { deny all; }\nlocation /media/ { root /srv; }", "/admin/", "/admin/a.txt"],
  ["nginx", "location /app/ { try_files $uri $uri/ /app/run.php; }", "/app/", "/app/any"],
  ["nginx", "location ^~ /uploads/ { }\nlocation /docs/a { internal; }", "/uploads/a.php", "/docs/a.txt"],
  ["nginx", "error_page 404 /404.html;\nrewrite ^/old/(.*)$ /new/$1 last;", "/old/a.txt"],
  ["apache", "Header set X-Frame-Options DENY"],
  ["apache", "ProxyPass /chat/ http://127.0.0.1:3000/\nAlias /media/ /srv/media/", "/chat/a"],
  ["apache", "<Location /admin>\nRequire ip 10.0.0.0/8\n</Location>", "/admin/", "/admin/a.txt"],
  ["htaccess", '<FilesMatch "\\.html$">\nHeader set X-Kind page\n</FilesMatch>'],
  ["htaccess", '<FilesMatch "\\.ini$">\nRequire all denied\n</FilesMatch>', "/notes.ini"],
  [
    "htaccess",
    "RewriteEngine On\nRewriteRule ^old/(.*)$ /new/$1 [L]\nRedirect 301 /gone /docs/",
    "/old/a.txt",
    "/gone",
  ],
  ["htaccess", "RewriteEngine On\nRewriteRule ^item/(\\d+)$ /app/run.php?id=$1 [L]", "/item/7"],
];
for (const [from, text, ...own] of FRAGMENTS) {
  const server = from === "nginx" ? "nginx" : "apache";
  needs(
    test,
    server,
    "caddy",
    "php-fpm",
  )(`in a host site: ${text.replaceAll("\n", " ")}`, async () => {
    const inHost = from === "htaccess" ? `<Directory /srv/host>\n${text}\n</Directory>` : text;
    await compare(server, HOSTS[server](inHost), [...own, ...PATHS], async (caddy) =>
      caddyHost(convert(text, { from, fragment: true, caddy }).caddyfile),
    );
  });
}

needs(
  test,
  "nginx",
  "caddy",
)("a refusal and an upstream hold in a host site that is one `handle`", async () => {
  const text = "location /admin/ { deny all; }\nlocation /chat/ { proxy_pass http://127.0.0.1:3000; }";
  const host = `server { listen 80; server_name host.example; location / { return 200 host; }\n${text}\n}`;
  await compare("nginx", host, ["/", "/admin/a.txt", "/chat/a"], async (caddy) => {
    const { caddyfile } = convert(text, { from: "nginx", fragment: true, caddy });
    return `http://host.example {\nhandle {\nrespond host\n}\n${caddyfile}}`;
  });
});

needs(
  test,
  "apache",
  "caddy",
  "php-fpm",
)("a virtual host runs PHP where its page is about PHP", async () => {
  const site = "<VirtualHost *:80>\nServerName host.example\nDocumentRoot /srv/host\n</VirtualHost>";
  const page = `Install libapache2-mod-php, and add:\n\n~~~apache\n${site}\n~~~\n`;
  const rows = await compare("apache", site, ["/", "/app/run.php", "/page.html"], async (caddy) => {
    const { markdown } = await docs(page, { caddy });
    return findFences(markdown.split("\n"), false)[1].code;
  });
  const script = rows.find(({ probe }) => probe.target === "/app/run.php");
  assert.equal([script.source.content.kind, script.caddies[0].observation.content.kind], ["script", "script"]);
});

test.run();
