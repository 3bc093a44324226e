// Reads the cases of corpus/. Each is laid out in memory as on a production host, so no path of this machine shows.
import fs from "node:fs";
import path from "node:path";
import { NEWEST_CADDY, OLDEST_CADDY } from "../../src/caddy/versions";
import { convert, type Conversion, type ConvertOptions } from "../../src/convert";
import { DEFAULT_PHP } from "../../src/ir/build";
import { decode } from "../../src/syntax/decode";
import type { Format } from "../../src/syntax/input";
import type { Files } from "../../src/syntax/types";
import { STAND_IN_HASH } from "../../src/verify/caddy/routes";
import { DEFAULT_CLIENT, type Probe } from "../../src/verify/types";

export const CORPUS = path.join(__dirname, "../../corpus");

/** The file that holds the expected output for each Caddy. */
export const SNAPSHOTS = new Map([
  [NEWEST_CADDY, "Caddyfile"],
  [OLDEST_CADDY, `Caddyfile.${OLDEST_CADDY}`],
]);

type Request =
  string | { url: string; method?: string; headers?: Record<string, string>; from?: string; chunkedBytes?: number };

/** case.json */
interface Description {
  server: Format;
  /** The origin of requests that name none. */
  site?: string;
  root?: string;
  /** Below the root unless absolute. `name/` is a folder. */
  files?: string[];
  /** `/path`, `POST https://host/path`, or an object. */
  requests?: Request[];
}

export interface Case {
  name: string;
  folder: string;
  options: ConvertOptions & { from: Format; path: string; files: Files };
  /** The input's text; undefined for a document root. */
  text?: string;
  /** The site's own files, by their absolute paths. */
  content: string[];
  /** The text of the PHP files that the case brings. The others are stand-ins. */
  scripts: Map<string, string>;
  probes: Probe[];
}

/** Every site has secrets that its rules may or may not guard. */
const SECRETS = [".env", ".git/config"];
const MISSES = ["/", "/nowhere", "/nowhere/", "/nowhere.php", "/far/nowhere.css", "/na%C3%AFve%20page", "/.htaccess"];
const PASSWORD_FILE = /^\s*(?:auth_basic_user_file|AuthUserFile)\s+"?([^\s;"]+)/gim;

function inMemory(texts: Map<string, string>): Files {
  return {
    read: (file) => texts.get(file),
    list(folder) {
      const prefix = folder.replace(/\/?$/, "/");
      const below = [...texts.keys()]
        .filter((file) => file.startsWith(prefix))
        .map((file) => file.slice(prefix.length).split("/"));
      const entries = new Map(below.map((parts) => [parts[0], { name: parts[0], isFolder: parts.length > 1 }]));
      entries.delete("");
      return below.length > 0 ? [...entries.values()].sort((a, b) => (a.name < b.name ? -1 : 1)) : undefined;
    },
  };
}

function toProbe(request: Request, site: string): Probe {
  const [url, method] = typeof request === "string" ? request.split(" ").reverse() : [request.url, request.method];
  const { headers = {}, from = DEFAULT_CLIENT, chunkedBytes } = typeof request === "string" ? {} : request;
  const origin = /^https?:\/\/[^/]+/.exec(url)?.[0];
  return {
    method: method ?? "GET",
    origin: origin ?? site,
    target: url.slice(origin?.length) || "/",
    headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])),
    from,
    ...(chunkedBytes && { chunkedBytes }),
  };
}

/** The case's requests, each also with a query; then its files and their folders, and some paths that lead nowhere. */
function probesOf({ requests = [], files = [] }: Description, site: string): Probe[] {
  const listed = requests.map((request) => toProbe(request, site));
  const withQuery = listed.flatMap((probe) =>
    probe.target.includes("?") ? [] : { ...probe, target: `${probe.target}?q=a%20b&n=1` },
  );
  const paths = [...SECRETS, ...files]
    .filter((file) => !file.startsWith("/"))
    .flatMap((file) => [
      file,
      ...(file.includes("/") ? [file.replace(/\/[^/]*$/, ""), file.replace(/[^/]*$/, "")] : []),
    ]);
  const others = [...paths.map((file) => encodeURI(`/${file}`)), ...MISSES];
  return [...listed, ...withQuery, ...others.map((target) => toProbe(target, site))];
}

function configurationOf(folder: string): [name: string, text: string][] {
  return (fs.readdirSync(folder, { recursive: true }) as string[])
    .filter((name) => (name === "site.conf" || name.includes("/")) && fs.statSync(path.join(folder, name)).isFile())
    .map((name) => [name, decode(fs.readFileSync(path.join(folder, name)))]);
}

export function readCase(folder: string): Case {
  const description: Description = JSON.parse(fs.readFileSync(path.join(folder, "case.json"), "utf8"));
  const { server, site = "http://example.com", root = "/var/www/html", files = [] } = description;
  const configuration = configurationOf(folder);
  const text = configuration.find(([name]) => name === "site.conf")?.[1];
  const base = server === "nginx" ? "/etc/nginx" : "/etc/apache2";
  const isWhole = /^\s*http\s*\{/m.test(text ?? "");
  const input = server === "htaccess" ? root : `${base}/${isWhole ? "nginx.conf" : "sites-enabled/site.conf"}`;

  const everything = configuration.map(([, content]) => content).join("\n");
  const content = ["", ...SECRETS, ...files].map((file) => (file.startsWith("/") ? file : `${root}/${file}`));
  const texts = new Map(content.map((file) => [file, ""]));
  for (const [, file] of everything.matchAll(PASSWORD_FILE))
    texts.set(path.posix.resolve(base, file), `user:${STAND_IN_HASH}\n`);
  for (const [name, written] of configuration) {
    texts.set(name === "site.conf" ? input : `/${name}`.replace(/^\/www(?=\/)/, root), written);
  }

  const probes = probesOf(description, site);
  const options: Case["options"] = { from: server, path: input, files: inMemory(texts) };
  if (server === "htaccess")
    Object.assign(options, { root, sites: [...new Set([site, ...probes.map(({ origin }) => origin)])] });
  if (server !== "nginx" && /\.php\b/.test([everything, ...files].join("\n"))) options.php = DEFAULT_PHP;
  const inRoot = [...texts.keys()].filter((file) => file.startsWith(`${root}/`));
  const scripts = new Map([...texts].filter(([file, written]) => file.endsWith(".php") && written !== ""));
  const all = [...new Set([...content, ...inRoot, ...scripts.keys()])];
  return { name: path.basename(folder), folder, options, text, content: all, scripts, probes };
}

/** All cases, or those whose name holds one of the comma-separated words in $CASES. */
export function readCorpus(corpus = CORPUS): Case[] {
  const words = (process.env.CASES ?? "").split(",");
  return fs
    .readdirSync(corpus)
    .filter((name) => words.some((word) => name.includes(word)) && fs.existsSync(path.join(corpus, name, "case.json")))
    .map((name) => readCase(path.join(corpus, name)));
}

export const convertCase = ({ text, options }: Case, caddy: string): Conversion => convert(text, { ...options, caddy });
