import type { Mismatch } from "../types";
import { pathOf, plainUrl, unescapeText } from "../urls";
import type { Habit } from "./names";
import { folderRedirectedTo, isToHttps, type Pair } from "./pair";

function isCanonicalRedirect(pair: Pair, { aspect, source = "", caddy }: Mismatch): boolean {
  const isSlashAdded = plainUrl(folderRedirectedTo(pair.probe, pair.source) ?? "") === `${plainUrl(pair.path)}/`;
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
