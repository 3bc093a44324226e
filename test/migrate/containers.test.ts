import { test } from "uvu";
import * as assert from "uvu/assert";
import { parse } from "yaml";
import { migrate } from "../../src/migrate";
import { fpmImageOf } from "../../src/migrate/containers/images";
import { scratch } from "../support/scratch";
import { server, snapshot } from "./helpers";
import { DOCKER_PROJECTS } from "./trees";

async function migrated(files: Record<string, string>, options = {}) {
  const source = scratch(files);
  const report = await migrate(source, { out: `${source}/caddy`, container: true, caddy: "2.11.9", ...options });
  const output = Object.fromEntries(snapshot(`${source}/caddy`).map(([name, , , text]) => [name, text]));
  const text = (file: string) => report.replacements.find((one) => one.file === file)!.text;
  return { report, output, text, compose: (file: string) => parse(text(file)) };
}

test("php:apache becomes Caddy and php:fpm, with the paths that the Dockerfile gives", async () => {
  const { report, output, text, compose } = await migrated(DOCKER_PROJECTS.php);
  assert.equal(
    report.sites.map(({ addresses }) => addresses),
    [["http://"]],
  );
  const site = output[report.sites[0].output!];
  for (const line of [/root (?:\* )?\/app\/public\n/, /output stdout/, /php_fastcgi.* php:9000/, /\/legacy/])
    assert.match(site, line);
  assert.is(
    text("Dockerfile"),
    `FROM php:8.3-fpm AS php
RUN docker-php-ext-install pdo_mysql
WORKDIR /app
COPY . .

FROM caddy:2.11.9 AS caddy
COPY --from=php /app/public /app/public
COPY caddy/ /etc/caddy/
VOLUME /data
`,
  );
  const { services, volumes } = compose("compose.yaml");
  assert.equal(services.web, {
    build: { context: ".", target: "caddy" },
    ports: ["8080:80", "22:22"],
    restart: "no",
    depends_on: ["php"],
    volumes: ["uploads:/app/public/uploads", "caddy_data:/data"],
  });
  assert.equal(services.php, {
    build: { context: ".", target: "php" },
    restart: "no",
    environment: { APP_ENV: "prod" },
    depends_on: ["db"],
    volumes: ["uploads:/app/public/uploads", "./secrets:/run/app"],
  });
  assert.match(text("compose.yaml"), /"22:22"[^]*restart: "no"/);
  assert.equal(Object.keys(volumes), ["uploads", "caddy_data"]);
  assert.match(output["MIGRATION.md"], "# The database stays");
});

test("an nginx service gets Caddy's image, and keeps the mounts that the sites need", async () => {
  const { report, output, compose } = await migrated(DOCKER_PROJECTS.nginx);
  assert.equal(compose("docker-compose.yml").services.web, {
    image: "caddy:2.11.9",
    ports: ["80:80", "443:443"],
    volumes: ["./site:/srv/site:ro", "./certs:/etc/nginx/certs", "./caddy:/etc/caddy:ro", "caddy_data:/data"],
  });
  assert.match(output[report.sites[0].output!], "X-Mounted");
  assert.equal(report.sites[0].logFiles, []);
});

test("each container has a Caddyfile, and so a port 80, of its own", async () => {
  const { report, output, text } = await migrated(DOCKER_PROJECTS.two);
  assert.equal(
    report.sites.map(({ imported }) => imported),
    [true, true],
  );
  assert.match(output.Caddyfile, "import sites/admin.caddy");
  assert.match(output["shop.Caddyfile"], "import sites/shop.caddy");
  assert.match(
    text("shop/Dockerfile"),
    /^FROM caddy:2\.11\.9\nCOPY --from=build \/app\/dist \/usr\/share\/nginx\/html\nEXPOSE 80\n[^]*shop\.Caddyfile/,
  );
  assert.equal(report.replacements.find(({ file }) => file === "shop/Dockerfile")!.lines, [3, 7]);
});

test("an image that brings its application shares it with Caddy, and .htaccess settings reach its pool", async () => {
  const { report, output, compose } = await migrated(DOCKER_PROJECTS.image);
  assert.equal([report.sites[0].addresses, report.certificates], [["http://"], []]);
  const { blog, php } = compose("compose.yaml").services;
  assert.equal([php.image, php.environment], ["wordpress:6-fpm", { TZ: "UTC" }]);
  assert.ok(blog.volumes.includes("./html:/var/www/html"));
  assert.ok(php.volumes.includes("./caddy/pools.conf:/usr/local/etc/php-fpm.d/zz-pools.conf:ro"));
  assert.match(output["pools.conf"], "listen = 10000\n");
  assert.match(output[report.sites[0].output!], "php:10000");
});

test("a server that was installed into an image is replaced in place", async () => {
  const { text } = await migrated({
    Dockerfile:
      'FROM debian:12\nRUN apt-get install -y nginx\nCOPY a.conf /etc/nginx/conf.d/\nCMD ["nginx", "-g", "daemon off;"]\n',
    "a.conf": server("_"),
  });
  assert.match(
    text("Dockerfile"),
    /^FROM debian:12\n[^]*COPY --from=caddy:2\.11\.9 \/usr\/bin\/caddy[^]*CMD \["caddy", "run"/,
  );
  assert.not.match(text("Dockerfile"), /a\.conf|daemon off/);
});

test("stages that are built on the server's go on, and so do those between", async () => {
  const { text } = await migrated({
    Dockerfile:
      "FROM php:8.2-apache AS base\nRUN a2enmod rewrite\nFROM node AS assets\nRUN npm ci\nFROM base\nCOPY src /var/www/html\n",
    "src/.htaccess": "Redirect 410 /a\n",
  });
  assert.match(
    text("Dockerfile"),
    "FROM php:8.2-fpm AS base\n\nFROM node AS assets\nRUN npm ci\n\nFROM base AS php\nCOPY src /var/www/html\n\nFROM caddy",
  );
});

test("an output folder that the container would serve is reported", async () => {
  const { report } = await migrated({
    Dockerfile: "FROM nginx\nCOPY . /srv\nCOPY a.conf /etc/nginx/conf.d/\n",
    "a.conf": server("_", "root /srv;"),
  });
  assert.is(report.diagnostics[0].code, "output-served");
});

test("a compose file that is not YAML is an error, and the site is still converted", async () => {
  const { report } = await migrated({ "compose.yaml": "services: [\n", "a.conf": server("a.com") });
  assert.equal([report.sites[0].state, report.diagnostics[0].code], ["ready", "source-unreadable"]);
});

test("each tag of Apache has its twin of PHP-FPM", () => {
  assert.equal(["php:8.2-apache-bookworm", "php:apache", "wordpress", "localhost:5000/drupal:10"].map(fpmImageOf), [
    "php:8.2-fpm-bookworm",
    "php:fpm",
    "wordpress:fpm",
    "localhost:5000/drupal:10-fpm",
  ]);
});

test.run();
