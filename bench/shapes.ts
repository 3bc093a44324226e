// Kinds of rules that people have by the thousand. Each is made to any number of lines, and no two rules are the same.
import { nginxLocations, repeat, word } from "./inputs";

export interface Shape {
  file: ".htaccess" | "site.conf";
  make(lines: number): string;
}

type Rule = (index: number) => string;

const raw = String.raw;
export const address = (index: number): string =>
  `${11 + (index % 100)}.${(index * 7) % 251}.${(index >> 8) % 256}.${index % 256}`;

const NOT_ON_DISK = "RewriteCond %{REQUEST_FILENAME} !-f\nRewriteCond %{REQUEST_FILENAME} !-d\n";
const FRONT_CONTROLLER = `${NOT_ON_DISK}RewriteRule ^ /index.php [L]\n`;
const TRY_FILES = "try_files $uri $uri/ /index.php$is_args$args;\n";
const ROOT_LOCATION = `location / {\n${TRY_FILES}}\n`;
const PHP_LOCATION = "location ~ \\.php$ {\ninclude fastcgi.conf;\nfastcgi_pass 127.0.0.1:9000;\n}\n";

function rules(rule: Rule, lines: number): string {
  return repeat(Math.ceil(lines / rule(0).split("\n").length), (index) => `${rule(index)}\n`);
}

const htaccess = (rule: Rule, after = FRONT_CONTROLLER, before = ""): Shape => ({
  file: ".htaccess",
  make: (lines) => `RewriteEngine On\n${before}${rules(rule, lines)}${after}`,
});

const conf = (rule: Rule, before = "", after = ""): Shape => ({
  file: "site.conf",
  make: (lines) => before + rules(rule, lines) + after,
});

const SERVER = "server {\nlisten 80;\nserver_name example.com;\nroot /srv/app;\nindex index.php;\n";
const server = (rule: Rule, before = "", after = ROOT_LOCATION): Shape =>
  conf(rule, SERVER + before, `${after}${PHP_LOCATION}}\n`);
const table = (head: string, rule: Rule, use: string): Shape =>
  conf(rule, `${head} {\n`, `}\n${SERVER}${use}\n${ROOT_LOCATION}${PHP_LOCATION}}\n`);

export const SHAPES = {
  captures: htaccess((n) => raw`RewriteRule ^${word(n)}/${n}/(\d+)$ /view/${n}.php?id=$1 [L,QSA]`),
  "guarded-rewrites": htaccess(
    (n) => `${NOT_ON_DISK}RewriteRule ^(.+)/${word(n)}-${n}/?$ $1/show${n}.php [L,NC]`,
    "ErrorDocument 404 /missing.php\n",
  ),
  "folder-per-host": htaccess(
    (n) => raw`RewriteCond %{HTTP_HOST} ^(www\.)?${word(n)}${n}\.test$ [NC]
RewriteCond %{REQUEST_URI} !^/sites/${n}/
RewriteRule (.*) /sites/${n}/$1 [L]`,
  ),
  "redirects-beside-query": htaccess(
    (n) => `Redirect permanent /${word(n)}-${n}.htm https://example.com/${word(n + 1)}/${n}/`,
    `${NOT_ON_DISK}RewriteRule ^(.+)$ index.php?route=$1 [QSA,L]\n`,
  ),
  "redirect-matches": htaccess((n) => raw`RedirectMatch 301 ^/${word(n)}/${n}/(.*)\.html$ /archive/${n}/$1`),
  "query-redirects": htaccess(
    (n) => raw`RewriteCond %{QUERY_STRING} (^|&)p=${n}(&|$)
RewriteRule ^index\.php$ /${word(n)}/${n}/? [R=301,L]`,
  ),
  "bad-bots": htaccess(
    (n) => `RewriteCond %{HTTP_USER_AGENT} ${word(n)}bot${n} [NC,OR]`,
    `RewriteCond %{HTTP_USER_AGENT} ^$\nRewriteRule .* - [F,L]\n${FRONT_CONTROLLER}`,
  ),
  "spam-referrers": htaccess(
    (n) => raw`SetEnvIfNoCase Referer ${word(n)}-${n}\.example spam`,
    `Order Allow,Deny\nAllow from all\nDeny from env=spam\n${FRONT_CONTROLLER}`,
  ),
  "denied-from": htaccess((n) => `Deny from ${address(n)}`, FRONT_CONTROLLER, "Order Allow,Deny\nAllow from all\n"),
  "required-not": htaccess(
    (n) => `Require not ip ${address(n)}`,
    "</RequireAll>\n",
    "<RequireAll>\nRequire all granted\n",
  ),
  "files-sections": htaccess(
    (n) =>
      `<Files "${word(n)}-${n}.pdf">\n${n % 2 ? "Require all denied" : `Header set Link "</${n}>; rel=canonical"`}\n</Files>`,
  ),
  "virtual-hosts": conf(
    (n) => `<VirtualHost *:80>
ServerName ${word(n)}${n}.test
ServerAlias www.${word(n)}${n}.test
DocumentRoot /srv/${n}/public
<Directory /srv/${n}/public>
Require all granted
FallbackResource /index.php
</Directory>
Redirect 301 /old-${n} /new
</VirtualHost>`,
  ),
  "proxied-paths": conf(
    (n) =>
      `ProxyPass /app${n}/ http://10.0.0.1:${1024 + (n % 60_000)}/\nProxyPassReverse /app${n}/ http://10.0.0.1:${1024 + (n % 60_000)}/`,
    "<VirtualHost *:80>\nServerName example.com\n",
    "</VirtualHost>\n",
  ),
  "aliased-folders": conf(
    (n) =>
      `Alias /${word(n)}${n} /srv/shares/${n}\n<Directory /srv/shares/${n}>\nRequire ip ${address(n)}\n</Directory>`,
    "<VirtualHost *:80>\nServerName example.com\nDocumentRoot /srv/www\n",
    "</VirtualHost>\n",
  ),
  flags: server(
    (n) => `if ($http_user_agent ~* "${word(n)}${n}") { set $refuse 1; }`,
    "location / {\nset $refuse 0;\n",
    `if ($refuse = 1) { return 403; }\n${TRY_FILES}}\n`,
  ),
  "rewrites-in-ifs": server(
    (n) => `if ($cookie_t${n}) { rewrite ^/(.*)$ /themes/${n}/$1; }`,
    "location / {\n",
    `${TRY_FILES}}\n`,
  ),
  "stripped-prefixes": server((n) => `location /${word(n)}${n}/ { rewrite ^/${word(n)}${n}(/.*)$ $1 last; }`),
  "server-rewrites": server((n) =>
    n % 2
      ? `rewrite ^/${word(n)}/${n}/?$ /posts/${n} permanent;`
      : raw`rewrite ^/${word(n)}-${n}/(\d+)$ /index.php?c=${n}&id=$1 last;`,
  ),
  locations: { file: "site.conf", make: nginxLocations },
  "denied-addresses": server((n) => `deny ${address(n)};`),
  "redirect-map": table(
    "map $request_uri $moved",
    (n) => (n % 10 ? `/${word(n)}/${n}.html /posts/${n};` : `~^/${word(n)}-${n}/ /topics/${n};`),
    "if ($moved) { return 301 $moved; }",
  ),
  "geo-table": table("geo $blocked", (n) => `${address(n)}/32 ${n % 3 ? 1 : 0};`, "if ($blocked) { return 403; }"),
} satisfies Record<string, Shape>;
