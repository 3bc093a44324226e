// Generated configurations. No two rules are the same, so nothing is gained by remembering an earlier line.

const WORDS = ["news", "shop", "docs", "team", "blog", "help", "jobs", "press", "events", "about", "legal"];

export const word = (index: number): string => WORDS[index % WORDS.length];
export const repeat = (count: number, make: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => make(index)).join("");

export const oldPath = (index: number): string => `/${word(index)}/page-${index}.html`;

export function redirects(lines: number): string {
  return repeat(lines, (index) => `Redirect 301 ${oldPath(index)} https://example.com/${word(index + 3)}/${index}\n`);
}

/** Literal redirects, redirects with a capture or a condition, internal rewrites and refusals. */
export function rewriteRules(lines: number): string {
  const five = (
    index: number,
  ): string => `RewriteRule ^${word(index)}/page-${index}\\.html$ /${word(index + 3)}/${index} [R=301,L]
RewriteRule ^archive-${index}/(.*)$ https://old.example.com/${index}/$1 [R=302,L]
RewriteCond %{QUERY_STRING} ^id=${index}$
RewriteRule ^item\\.php$ /items/${index}? [R=301,L]
${index % 2 ? `RewriteRule ^list-${index}/(\\d+)$ list.php?list=${index}&page=$1 [L,QSA]` : `RewriteRule ^gone-${index}$ - [G]`}
`;
  return `RewriteEngine On\n${repeat(lines / 5, five)}`;
}

export function nginxServers(lines: number): string {
  const twenty = (index: number): string => `server {
    listen 80;
    server_name ${word(index)}${index}.example.com;
    root /srv/site${index};
    index index.html;
    add_header X-Site ${index} always;
    location / {
        try_files $uri $uri/ /index.html;
    }
    location /api/ {
        proxy_pass http://127.0.0.1:${10_000 + index};
        proxy_set_header Host $host;
    }
    location = /old-${index} {
        return 301 /new-${index};
    }
    location ~ /\\.git {
        deny all;
    }
}
`;
  return repeat(lines / 20, twenty);
}

/** One server with prefix, exact and regex locations. */
export function nginxLocations(count: number): string {
  const kinds = [
    (index: number) =>
      `location /${word(index)}-${index}/ { proxy_pass http://127.0.0.1:${10_000 + (index % 50_000)}; }`,
    (index: number) => `location = /old-${index} { return 301 /new-${index}; }`,
    (index: number) => `location ^~ /files-${index}/ { alias /srv/files/${index}/; }`,
    (index: number) => `location ~ ^/item-${index}/(\\d+)$ { return 302 /items/${index}/$1; }`,
  ];
  const locations = repeat(count, (index) => `    ${kinds[index % kinds.length](index)}\n`);
  return `server {\n    listen 80;\n    server_name example.com;\n    root /srv/www;\n${locations}}\n`;
}

/** The `.htaccess` files of a redirect service with content negotiation: 3,000 files of 27 lines, by their paths. */
export function htaccessTree(): Map<string, string> {
  const files = new Map([[".htaccess", "Options -Indexes\nHeader set Access-Control-Allow-Origin *\n"]]);
  for (let index = 1; index < 3000; index++) {
    const project = index - (index % 3 === 0 ? 1 : 0);
    const folder = `${word(project)}${project}${project === index ? "" : "/terms"}`;
    const home = `https://${word(index)}${index}.example.org`;
    files.set(
      `${folder}/.htaccess`,
      `# Vocabulary ${index}
Options +FollowSymLinks -MultiViews
AddType text/turtle .ttl
AddType application/rdf+xml .rdf
RewriteEngine On

# Browsers get the documentation
RewriteCond %{HTTP_ACCEPT} !application/rdf\\+xml.*(text/html|application/xhtml\\+xml)
RewriteCond %{HTTP_ACCEPT} text/html [OR]
RewriteCond %{HTTP_ACCEPT} application/xhtml\\+xml [OR]
RewriteCond %{HTTP_USER_AGENT} ^Mozilla/.*
RewriteRule ^$ ${home}/index-en.html [R=303,L]

RewriteCond %{HTTP_ACCEPT} application/ld\\+json
RewriteRule ^$ ${home}/vocabulary.jsonld [R=303,L]

RewriteCond %{HTTP_ACCEPT} text/turtle [OR]
RewriteCond %{HTTP_ACCEPT} \\*/turtle
RewriteRule ^$ ${home}/vocabulary.ttl [R=303,L]

# Releases
RewriteRule ^(\\d+\\.\\d+)/?$ ${home}/releases/$1/ [R=302,L]
RewriteRule ^term-${index}/(.+)$ ${home}/index-en.html#$1 [R=303,NE,L]

RewriteCond %{HTTP_ACCEPT} .+
RewriteRule ^$ - [R=406,L]
RewriteRule ^(.*)$ ${home}/$1 [R=302,L]
`,
    );
  }
  return files;
}

/** What a PHP application ships: a canonical host, refusals, headers, caching and a front controller. */
export const TYPICAL_HTACCESS = String.raw`Options -Indexes -MultiViews
DirectoryIndex index.php index.html
ErrorDocument 403 /errors/403.html

<FilesMatch "\.(ini|log|sql|bak)$">
    Require all denied
</FilesMatch>

<IfModule mod_headers.c>
    Header always set X-Content-Type-Options nosniff
    Header always set Referrer-Policy same-origin
    <FilesMatch "\.(css|js|png|jpe?g|svg|woff2)$">
        Header set Cache-Control "public, max-age=31536000"
    </FilesMatch>
</IfModule>

<IfModule mod_deflate.c>
    AddOutputFilterByType DEFLATE text/html text/css application/javascript
</IfModule>

Redirect 301 /about.html /about

<IfModule mod_rewrite.c>
    RewriteEngine On

    # One host name
    RewriteCond %{HTTP_HOST} ^www\.(.+)$ [NC]
    RewriteRule ^ https://%1%{REQUEST_URI} [R=301,L]

    RewriteRule ^(vendor|storage)/ - [F]
    RewriteRule ^blog/(\d+)$ /posts/$1 [R=301,L]

    # Everything else goes to the application
    RewriteCond %{REQUEST_FILENAME} !-f
    RewriteCond %{REQUEST_FILENAME} !-d
    RewriteRule ^ index.php [L]
</IfModule>
`;
