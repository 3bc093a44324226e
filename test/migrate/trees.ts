// Whole servers to migrate.

const loading = (...modules: string[]) =>
  modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so\n`).join("");

/** Laid out as Debian's, with a line of each kind that its module files have. */
export const debianApache = (): Record<string, string> => ({
  "apache2.conf": `PidFile /run/apache2.pid
IncludeOptional mods-enabled/*.load
IncludeOptional mods-enabled/*.conf
Listen 80
<Directory />
  AllowOverride None
  Require all denied
</Directory>
<Directory /usr/share>
  Require all granted
</Directory>
<Directory /var/www/>
  Options Indexes FollowSymLinks
  Require all granted
</Directory>
IncludeOptional conf-enabled/*.conf
IncludeOptional sites-enabled/*.conf
`,
  "mods-enabled/base.load": loading(
    "authz_core",
    "authz_host",
    "alias",
    "dir",
    "mime",
    "autoindex",
    "status",
    "headers",
  ),
  "mods-enabled/php8.2.load": "LoadModule php_module /usr/lib/apache2/modules/libphp8.2.so\n",
  "mods-enabled/alias.conf": '# From the manual\nAlias /icons/ "/usr/share/apache2/icons/"\n',
  "mods-enabled/autoindex.conf": "IndexIgnore .??* *~ RCS\n",
  "mods-enabled/dir.conf": "DirectoryIndex index.html index.php\n",
  "mods-enabled/mime.conf": "# From the manual\nAddType application/x-gzip .gz .tgz\nAddHandler type-map var\n",
  "mods-enabled/php8.2.conf": String.raw`<FilesMatch ".+\.ph(?:ar|p|tml)$">
  SetHandler application/x-httpd-php
</FilesMatch>
# From the manual
<FilesMatch ".+\.phps$">
  SetHandler application/x-httpd-php-source
  Require all denied
</FilesMatch>
<FilesMatch "^\.ph(?:ar|p|ps|tml)$">
  Require all denied
</FilesMatch>
`,
  "mods-enabled/status.conf": "<Location /server-status>\n  SetHandler server-status\n  Require local\n</Location>\n",
  "sites-enabled/000-default.conf": virtualHost(
    "",
    "DocumentRoot /var/www/html\nCustomLog ${APACHE_LOG_DIR}/access.log combined",
  ),
});

export const virtualHost = (name: string, body: string) =>
  `<VirtualHost *:80>\n${name && `ServerName ${name}\n`}${body}\n</VirtualHost>\n`;

const CERTIFICATES = [
  (host: string) =>
    `ssl_certificate /etc/letsencrypt/live/${host}/fullchain.pem;\n  ssl_certificate_key /etc/letsencrypt/live/${host}/privkey.pem;`,
  (host: string) => `ssl_certificate /etc/ssl/${host}.crt;\n  ssl_certificate_key /etc/ssl/private/${host}.key;`,
  () => "include snippets/wildcard.conf;",
  undefined,
];

const APPLICATIONS = [
  (name: string) => `root /var/www/${name};\n  index index.php;\n  include snippets/hardening.conf;
  location / { try_files $uri $uri/ /index.php?$args; }\n  include snippets/php.conf;`,
  (name: string) => `root /var/www/${name};\n  include snippets/hardening.conf;\n  include snippets/assets.conf;
  location = /old { return 301 /${name}; }`,
  (_: string, number: number) =>
    `location / {\n    proxy_pass http://127.0.0.1:${3000 + number};\n    include snippets/proxy.conf;\n  }`,
];

/** What only one include of `manySites` says. */
export const MARKS = {
  nginx: "X-Fleet",
  hardening: "secrets",
  assets: "shared-assets",
  proxy: "X-Edge",
  php: "FLEET_ROLE",
  wildcard: "star.crt",
};

/** An nginx with a default server, and sites of three kinds with each kind of certificate, or none. */
export function manySites(count: number): Record<string, string> {
  const sites = Array.from({ length: count - 1 }, (_, number) => {
    const [name, host] = [`site${number}`, `site${number}.example.com`];
    const certificate = CERTIFICATES[number % CERTIFICATES.length]?.(host);
    const body = `server_name ${host};\n  access_log /var/log/nginx/${name}.log;\n  ${APPLICATIONS[number % APPLICATIONS.length](name, number)}`;
    const redirect = `server {\n  listen 80;\n  server_name ${host};\n  return 301 https://$host$request_uri;\n}\n`;
    return [
      `sites-enabled/${name}`,
      certificate
        ? `${redirect}server {\n  listen 443 ssl;\n  ${certificate}\n  ${body}\n}\n`
        : `server {\n  listen 80;\n  ${body}\n}\n`,
    ];
  });
  return {
    "nginx.conf": "events {}\nhttp {\n  gzip on;\n  add_header X-Fleet one always;\n  include sites-enabled/*;\n}\n",
    "sites-enabled/default": "server {\n  listen 80 default_server;\n  root /var/www/html;\n}\n",
    "snippets/hardening.conf": "location ^~ /secrets { deny all; }\nlocation ~ /\\.(?:git|env) { deny all; }\n",
    "snippets/assets.conf": "location /assets/ { alias /srv/shared-assets/; }\n",
    "snippets/proxy.conf":
      "proxy_set_header Host $host;\nproxy_set_header X-Real-IP $remote_addr;\nproxy_set_header X-Edge one;\n",
    "snippets/php.conf": `location ~ \\.php$ {\n  include fastcgi_params;\n  fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name;
  fastcgi_param FLEET_ROLE web;\n  fastcgi_pass unix:/run/php/php-fpm.sock;\n}\n`,
    "snippets/wildcard.conf": "ssl_certificate /etc/ssl/star.crt;\nssl_certificate_key /etc/ssl/private/star.key;\n",
    ...Object.fromEntries(sites),
  };
}

const spaImage = `FROM node:20 AS build
RUN npm run build
FROM nginx:alpine
COPY nginx.conf /etc/nginx/conf.d/default.conf
COPY --from=build /app/dist /usr/share/nginx/html
EXPOSE 80
CMD ["nginx", "-g", "daemon off;"]
`;
const spa = "server { listen 80; root /usr/share/nginx/html; location / { try_files $uri /index.html; } }\n";

export const DOCKER_PROJECTS = {
  php: {
    Dockerfile: `ARG PHP=8.3
FROM php:\${PHP}-apache
RUN a2enmod rewrite \\
  && docker-php-ext-install pdo_mysql
WORKDIR /app
COPY . .
COPY docker/vhost.conf /etc/apache2/sites-available/000-default.conf
EXPOSE 80
`,
    "compose.yaml": `services:
  web:
    build: .
    ports: ["8080:80", "22:22"]
    restart: "no"
    environment:
      APP_ENV: prod
    depends_on: [db]
    volumes:
      - uploads:/app/public/uploads
      - ./secrets:/run/app
  # The database stays
  db:
    image: mariadb:11
volumes:
  uploads:
`,
    "docker/vhost.conf": virtualHost(
      "",
      "DocumentRoot /app/public\n<Directory /app/public>\nAllowOverride All\nRequire all granted\n</Directory>",
    ),
    "public/.htaccess": "Redirect 410 /legacy\n",
    "public/index.php": "",
  },
  nginx: {
    "docker-compose.yml": `version: "3.8"
services:
  web:
    image: nginx:1.27
    command: [nginx, -g, daemon off;]
    ports: ["80:80"]
    volumes:
      - ./site:/srv/site:ro
      - ./docker/site.conf:/etc/nginx/conf.d/default.conf:ro
      - ./docker/headers:/etc/nginx/extra.conf
      - ./certs:/etc/nginx/certs
`,
    "docker/site.conf": `server { listen 443 ssl; server_name a.com; root /srv/site; include /etc/nginx/extra.conf;
      ssl_certificate /etc/nginx/certs/a.crt; ssl_certificate_key /etc/nginx/certs/a.key; access_log /var/log/nginx/a.log; }\n`,
    "docker/headers": "add_header X-Mounted 1;\n",
  },
  two: { "admin/Dockerfile": spaImage, "admin/nginx.conf": spa, "shop/Dockerfile": spaImage, "shop/nginx.conf": spa },
  image: {
    "compose.yaml": `services:
  blog:
    image: wordpress:6
    ports: ["8000:80"]
    environment: &zone
      TZ: UTC
    volumes: ["./html:/var/www/html"]
  db:
    image: mariadb:11
    environment: *zone
`,
    "html/.htaccess": "php_value upload_max_filesize 64M\n",
    "html/index.php": "",
  },
};
