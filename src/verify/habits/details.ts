import type { Mismatch } from "../types";
import { pathOf, plainQuery, plainUrl, unescapeText } from "../urls";
import type { Habit } from "./names";
import { addsSlash, isBefore, isToHttps, type Pair } from "./pair";

const HARMLESS_HEADERS =
  /^header (?:x-content-type-options|referrer-policy|strict-transport-security|x-xss-protection|x-download-options|x-permitted-cross-domain-policies)$/;
const PAGE_HEADERS =
  /^header (?:content-security-policy|x-frame-options|referrer-policy|x-xss-protection|x-ua-compatible)$/;

/** Such a redirect is Caddy's own, with the headers that Caddy gives it. */
function isCanonicalRedirect(pair: Pair, { aspect, source = "", caddy }: Mismatch): boolean {
  const isSlashAdded = pair.source.status === 301 && addsSlash(pair, pair.source);
  if (pair.caddy.status !== 308 || (!isSlashAdded && !isToHttps(pair, pair.source))) return false;
  if (aspect !== "location") return aspect === "status" || aspect.startsWith("header ");
  return isSlashAdded && isBefore(pair, "2.9.0") && pathOf(source) === caddy;
}

function isCleanQuery({ aspect, source = "", caddy = "" }: Mismatch): boolean {
  if (!["location", "upstream URL", "variable QUERY_STRING"].includes(aspect)) return false;
  const clean = (text: string): string => {
    const path = aspect.startsWith("variable") ? "" : pathOf(text);
    const query = text.slice(path.length).replace(/%(?:25)+(?=[\dA-F]{2})/gi, "%");
    return `${plainUrl(path)}?${[...new Set(plainQuery(query.replaceAll("?", "&")).split("&"))].join("&")}`;
  };
  return caddy.length < source.length && clean(source) === clean(caddy);
}

/** All the values that the source sends are there, and those for success too. */
function isHeaderOnError({ source: { status } }: Pair, { aspect, source, caddy = "" }: Mismatch): boolean {
  if (status < 300 || !aspect.startsWith("header ") || aspect === "header cache-control") return false;
  return (source?.split(", ") ?? []).every((value) => caddy.split(", ").includes(value));
}

function lacksPageHeader({ source: answer, setting }: Pair, { aspect, source = "", caddy }: Mismatch): boolean {
  if (caddy !== undefined || answer.status < 300 || answer.content.kind !== "nothing") return false;
  const isLifetime = aspect === "header cache-control" && /^max-age=\d+$/.test(source) && "expires" in answer.headers;
  return PAGE_HEADERS.test(aspect) || (isLifetime && setting.server === "apache");
}

function isOwnForwarding({ setting }: Pair, { aspect, source, caddy }: Mismatch): boolean {
  if (setting.interests.withheldHeaders.has(aspect.replace("upstream header ", ""))) return false;
  if (source === undefined) return /^upstream header x-forwarded-(?:for|host|proto)$/.test(aspect);
  return aspect === "upstream header x-forwarded-for" && source.split(/, */).at(-1) === caddy;
}

const mergeSlashes = (url = ""): string =>
  url.replace(/(?<=^|\/\/[^/]+)\/[^?]*$|^\/[^?]*/, (path) => path.replace(/(?:\/|%2F)+/g, "/"));

function isPathInfo(pair: Pair, { aspect, source, caddy = "" }: Mismatch): boolean {
  const { content } = pair.caddy;
  if (content.kind !== "script") return false;
  // Caddy escapes wildcards there, and older releases drop a final slash.
  const bare = (text: string): string =>
    text.replace(/\\([*?[])/g, "$1").replace(/\/$/, isBefore(pair, "2.11.0") ? "" : "/");
  if (aspect === "variable SCRIPT_NAME") return bare(source ?? "") === bare(caddy + content.variables.PATH_INFO);
  if (aspect !== "variable PATH_INFO") return false;
  // `/index.php$request_uri` leaves the query in nginx's.
  return source === undefined || bare(source === pair.probe.target ? unescapeText(pair.path) : source) === bare(caddy);
}

/** Browsers make no difference between `text/javascript` and `application/x-javascript`, or the like. */
const subtypeOf = (type: string): string => type.replace(/^.*\/(?:x-)?/, "").replace("vnd.microsoft.", "");

function isOwnContentType(
  { caddy: { content }, setting: { interests } }: Pair,
  { aspect, source = "", caddy }: Mismatch,
): boolean {
  if (aspect !== "header content-type") return false;
  if (subtypeOf(source) === subtypeOf(caddy ?? "")) return true;
  // A default type is for files that the server has no type for, and Caddy has more of them.
  const isKnownToCaddy = content.kind === "file" && caddy !== undefined;
  return !interests.statedValues.has(source) && (isKnownToCaddy || !interests.defaultTypes.has(source));
}

/** Habits that explain one aspect. */
export const ONE_ASPECT: [Habit, (pair: Pair, mismatch: Mismatch) => boolean][] = [
  ["redirect-308", isCanonicalRedirect],
  ["content-type", isOwnContentType],
  ["header-on-error", isHeaderOnError],
  ["harmless-header", (_, { aspect, source }) => source === undefined && HARMLESS_HEADERS.test(aspect)],
  ["page-header", lacksPageHeader],
  ["clean-query", (_, mismatch) => isCleanQuery(mismatch)],
  ["forwarded-for", isOwnForwarding],
  [
    "proxied-path",
    (pair, { aspect, source, caddy }) =>
      (aspect === "upstream URL" || (aspect === "location" && pair.source.status === 302)) &&
      source === mergeSlashes(caddy),
  ],
  ["path-info", isPathInfo],
  [
    "failed-url",
    ({ path }, { aspect, source, caddy }) =>
      aspect === "variable REDIRECT_URL" && !!source && caddy === unescapeText(path),
  ],
];
