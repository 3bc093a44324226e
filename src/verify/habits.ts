// The ways in which Caddy differs by nature. A Caddyfile written by an expert keeps them, so they are counted apart.
import type { Disk } from "../ir/evaluate";
import type { Interests, Mismatch, Observation, Probe } from "./types";
import { pathOf, plainUrl, unescapeText } from "./urls";

/** What is known of the site, beyond the two answers that are judged. */
export interface Setting {
  server: "apache" | "nginx";
  interests: Interests;
  disk: Disk;
  /** The document roots that the source names. */
  roots: string[];
  /** Scripts that the source runs for paths at which nothing exists. */
  frontControllers: Set<string>;
  /** The source's answer to the same request with another target, if that was asked. */
  answerAt(probe: Probe, target: string): Observation | undefined;
  /** A rule refuses the request, and not the server's nature. Then nothing excuses serving it. */
  isRefusedByRule(probe: Probe): boolean;
}

export interface Pair {
  probe: Probe;
  /** As sent, without the query. */
  path: string;
  source: Observation;
  caddy: Observation;
  setting: Setting;
}

export const HABITS = {
  "redirect-308": "Caddy uses 308 to add a folder's slash and to go to HTTPS",
  "https-redirect": "Caddy answers on port 80 with a redirect to HTTPS",
  "folder-without-index": "A folder with no index file gives 404 or goes to the front controller",
  "missing-file": "A missing script, or a path below a file, gives 404 or goes to the front controller",
  "hidden-file": "A .ht* file gives 404, not 403",
  "static-method": "Caddy has its own rule on which methods a static file answers",
  "file-with-slash": "/file/ is redirected to /file",
  "apache-safeguard": "Apache by itself refuses %2F in a path, and a captured space or %3F",
  "handshake-refusal": "Caddy refuses a client without a certificate in the TLS handshake",
  "header-on-error": "A header that the source sends on success is sent with errors and redirects too",
  "content-type": "Caddy has its own table of content types",
  "clean-query": "A redirect's query is neither escaped twice nor repeated",
  "forwarded-for": "X-Forwarded-For leaves out what the visitor claimed",
  "proxied-path": "A proxied path keeps its %2F and //",
  "path-info": "SCRIPT_NAME and PATH_INFO are split and decoded",
} as const;

export type Habit = keyof typeof HABITS;

const REFUSALS = [0, 401, 403, 404, 405, 410];

export const isRefusal = ({ status }: Observation): boolean => REFUSALS.includes(status);

/** Caddy handed the request to a front controller, which decides by itself what exists. */
export const isRouted = ({ caddy: { status, content }, setting }: Pair): boolean =>
  status === 200 && content.kind === "script" && setting.frontControllers.has(content.path);

/** What is at a URL's path, below the document root of the script that answered. */
export function kindBeside({ content }: Observation, path: string, disk: Disk): ReturnType<Disk> {
  if (content.kind !== "script") return undefined;
  return disk(`${content.variables.DOCUMENT_ROOT ?? ""}${unescapeText(path)}`.replace(/\/+$/, ""));
}

const scriptOf = (answer?: Observation): string | undefined =>
  answer?.content.kind === "script" ? answer.content.path : undefined;

/** The folder to which the source redirects in order to add a slash. */
export function folderRedirectedTo(
  { origin, target }: Probe,
  { status, location = "" }: Observation,
): string | undefined {
  const to = pathOf(location);
  const isSlashAdded =
    status === 301 && to.startsWith(`${origin}/`) && plainUrl(to).endsWith(`${plainUrl(pathOf(target))}/`);
  return isSlashAdded ? to.slice(origin.length) : undefined;
}

function isFolderWithoutIndex(pair: Pair): boolean {
  const { probe, path, source, caddy, setting } = pair;
  const redirectedTo = folderRedirectedTo(probe, source);
  const folder = redirectedTo ?? path;
  const answer = redirectedTo ? setting.answerAt(probe, redirectedTo) : source;
  if (!folder.endsWith("/") || !answer) return false;
  const lacksIndex = setting.roots.some((root) => {
    const kindAt = (name: string): ReturnType<Disk> => setting.disk(root + unescapeText(folder) + name);
    return kindAt("") === "folder" && !kindAt("index.html") && !kindAt("index.php");
  });
  if (caddy.status !== 404 && !isRouted(pair)) return false;
  if (redirectedTo && lacksIndex) return true;
  if (caddy.status === 404) return answer.status === 403;
  if (redirectedTo && scriptOf(answer) === scriptOf(caddy)) return kindBeside(caddy, path, setting.disk) === "folder";
  return answer.status === 403 && !setting.isRefusedByRule({ ...probe, target: folder });
}

function isMissingFile(pair: Pair): boolean {
  const { path, source, caddy, setting } = pair;
  if (source.status !== 404) return false;
  if (caddy.status === 404)
    return /\.php(?:\/|$)/.test(path) && (source.content.kind === "nothing" || caddy.content.kind === "nothing");
  if (!isRouted(pair)) return false;
  if (scriptOf(source) === scriptOf(caddy)) return true;
  const kindAt = (urlPath: string): ReturnType<Disk> => kindBeside(caddy, urlPath, setting.disk);
  const script = /^.*?\.php(?=\/|$)/.exec(path)?.[0];
  if (script) return !kindAt(script);
  return [...path.matchAll(/\//g)].some(({ index }) => kindAt(path.slice(0, index)) === "file");
}

function isStaticMethod({ probe, source, caddy, setting }: Pair): boolean {
  if (probe.method === "GET" || probe.method === "HEAD") return false;
  const isOptions =
    probe.method === "OPTIONS" &&
    setting.server === "apache" &&
    source.status === 200 &&
    source.content.kind === "nothing";
  if (caddy.status === 405)
    return source.status !== 405 && (source.content.kind === "file" || isRefusal(source) || isOptions);
  const isServersOwn = isOptions || (source.status === 405 && !setting.isRefusedByRule(probe));
  return isServersOwn && (caddy.content.kind === "file" || caddy.status === 404);
}

function isApacheSafeguard({ probe, path, source, setting }: Pair): boolean {
  if (setting.server !== "apache") return false;
  if (source.status === 404) return /%2f/i.test(path);
  return source.status === 403 && /%(?:20|3f)/i.test(path) && !setting.isRefusedByRule(probe);
}

const isToHttps = ({ probe, path }: Pair, { location = "" }: Observation): boolean =>
  probe.origin.startsWith("http:") &&
  plainUrl(pathOf(location)) === plainUrl(probe.origin.replace("http:", "https:") + path);

/** Habits that explain the whole of an answer. */
export const WHOLE_ANSWER: [Habit, (pair: Pair) => boolean][] = [
  ["apache-safeguard", isApacheSafeguard],
  [
    "hidden-file",
    (pair) => /\/\.ht[^/]*\/?$/.test(pair.path) && isRefusal(pair.source) && (isRefusal(pair.caddy) || isRouted(pair)),
  ],
  ["folder-without-index", isFolderWithoutIndex],
  ["missing-file", isMissingFile],
  ["static-method", isStaticMethod],
  [
    "file-with-slash",
    ({ probe, path, source, caddy }) =>
      source.status === 404 &&
      caddy.status === 308 &&
      plainUrl(`${pathOf(caddy.location ?? "")}/`) === plainUrl(probe.origin + path),
  ],
  ["https-redirect", (pair) => pair.source.content.kind === "unreachable" && isToHttps(pair, pair.caddy)],
  [
    "handshake-refusal",
    ({ probe, source, caddy }) => !!probe.withoutCertificate && source.status >= 400 && caddy.status === 0,
  ],
];

function isCanonicalRedirect(pair: Pair, { aspect, source = "", caddy }: Mismatch): boolean {
  const isSlashAdded = folderRedirectedTo(pair.probe, pair.source) !== undefined;
  if (!isSlashAdded && !isToHttps(pair, pair.source)) return false;
  if (aspect.startsWith("header ")) return true;
  // Before 2.8 the slash is added without the query.
  return (
    pair.caddy.status === 308 &&
    (aspect === "status" || (aspect === "location" && isSlashAdded && pathOf(source) === caddy))
  );
}

function cleanQuery(url = ""): string {
  const once = url.replace(/%25(?=[\dA-F]{2})/gi, "%");
  const start = once.indexOf("?") + 1;
  const half = (once.length - start - 1) / 2;
  const isRepeated =
    start > 0 && "?&".includes(once[start + half]) && once.slice(start, start + half) === once.slice(-half);
  return plainUrl(isRepeated ? once.slice(0, start + half) : once);
}

const mergeSlashes = (url = ""): string =>
  url.replace(/(?<=^|\/\/[^/]+)\/[^?]*$|^\/[^?]*/, (path) => path.replace(/(?:\/|%2F)+/g, "/"));

function isPathInfo({ probe, path, caddy: { content } }: Pair, { aspect, source, caddy = "" }: Mismatch): boolean {
  if (content.kind !== "script") return false;
  if (aspect === "variable SCRIPT_NAME") return source === caddy + content.variables.PATH_INFO;
  if (aspect !== "variable PATH_INFO") return false;
  // Caddy escapes wildcards there, and 2.6 drops a final slash. `/index.php$request_uri` leaves the query in nginx's.
  const bare = (text: string): string => text.replace(/\\([*?[])/g, "$1").replace(/\/$/, "");
  return source === undefined || bare(source === probe.target ? unescapeText(path) : source) === bare(caddy);
}

/** Habits that explain one aspect. */
export const ONE_ASPECT: [Habit, (pair: Pair, mismatch: Mismatch) => boolean][] = [
  ["redirect-308", isCanonicalRedirect],
  [
    "content-type",
    ({ setting }, { aspect, source = "", caddy = "" }) =>
      aspect === "header content-type" && (!setting.interests.statedValues.has(source) || isSameType(source, caddy)),
  ],
  [
    "header-on-error",
    ({ source: { status } }, { aspect, source }) =>
      aspect.startsWith("header ") && aspect !== "header cache-control" && source === undefined && status >= 300,
  ],
  ["clean-query", (_, { aspect, source, caddy }) => aspect === "location" && cleanQuery(source) === cleanQuery(caddy)],
  [
    "forwarded-for",
    (_, { aspect, source, caddy }) =>
      aspect === "upstream header x-forwarded-for" && source?.split(/, */).at(-1) === caddy,
  ],
  [
    "proxied-path",
    (pair, { aspect, source, caddy }) =>
      (aspect === "upstream URL" || (aspect === "location" && pair.source.status === 302)) &&
      source === mergeSlashes(caddy),
  ],
  ["path-info", isPathInfo],
];

/** Browsers make no difference between `text/javascript` and `application/x-javascript`, or the like. */
function isSameType(source: string, caddy: string): boolean {
  const subtype = (type: string): string => type.replace(/^.*\/(?:x-)?/, "").replace("vnd.microsoft.", "");
  return subtype(source) === subtype(caddy);
}
