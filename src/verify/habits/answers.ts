import { describeContent } from "../aspects";
import { STATUS_HEADER, type Observation } from "../types";
import { inLowerCase, pathOf, plainUrl, unescapeText } from "../urls";
import type { Habit } from "./names";
import { addsSlash, folderRedirectedTo, isBefore, isRefusal, isRouted, type Pair } from "./pair";

const isDenial = ({ status }: Observation): boolean => status === 403 || status === 404;
const isRedirect = ({ status }: Observation): boolean => status >= 300 && status < 400;
const isSameAnswer = (one: Observation, other: Observation): boolean =>
  one.status === other.status && describeContent(one.content) === describeContent(other.content);

/** Caddy found nothing to serve. Where a rule refused the request, the fallback is not that. */
const isMiss = ({ probe, caddy, setting }: Pair): boolean =>
  caddy.status === 404 || (setting.isFallback(probe, caddy) && !setting.isRefusedByRule(probe));

function lacksIndex({ probe, setting }: Pair, folder: string): boolean {
  const has = (name: string): boolean => setting.kindAt(probe, folder + name) !== undefined;
  if (folder.endsWith("/") && has("") && !has("index.html") && !has("index.php")) return true;
  return setting.refusalOf({ ...probe, target: probe.target.replace(/^[^?]*/, () => folder) })?.kind === "noIndex";
}

const isFolderWithoutIndex = (pair: Pair): boolean =>
  pair.source.status === 403 && isMiss(pair) && lacksIndex(pair, pair.path);

function isFolderSlash(pair: Pair): boolean {
  const { probe, path, source, caddy, setting } = pair;
  if (source.status === 403 && addsSlash(pair, caddy)) return setting.kindAt(probe, path) === "folder";
  const folder = source.status === 301 && folderRedirectedTo(probe, source);
  if (!folder || setting.isRedirectedByRule(probe)) return false;
  if (addsSlash(pair, caddy)) return !addsSlash(pair, source);
  if (isMiss(pair) && lacksIndex(pair, folder)) return true;

  // The slash would only have been a step on the way to this answer.
  const then = setting.answerAt(probe, folder);
  if (!then) return false;
  if (isRefusal(then) && caddy.status === 404) return true;
  const isRefused = isRefusal(then) || setting.refusalOf({ ...probe, target: folder }) !== undefined;
  return (isRefused || setting.isFallback(probe, then)) && isSameAnswer(then, caddy);
}

function isMissingFile(pair: Pair): boolean {
  const { probe, path, source, caddy, setting } = pair;
  if (!isDenial(source) || !isMiss(pair)) return false;
  const isErrorPageRouted = isRouted(pair) && describeContent(source.content) === describeContent(caddy.content);
  const reason = setting.refusalOf(probe);
  const script = /^.*?\.php(?=\/|$)/.exec(path)?.[0];
  const lacksScript = script
    ? !setting.kindAt(probe, script)
    : reason?.kind === "missing" && reason.path.endsWith(".php");
  if (source.status === 404 && (isErrorPageRouted || lacksScript)) return true;
  const above = [...path.matchAll(/(?<!\.php)\//g)].map(({ index }) => path.slice(0, index));
  return source.status !== caddy.status && above.some((start) => setting.kindAt(probe, start) === "file");
}

const isOtherDenial = ({ probe, path, source, caddy, setting }: Pair): boolean =>
  isDenial(source) && isDenial(caddy) && source.status !== caddy.status && setting.kindAt(probe, path) !== "file";

function isStaticMethod({ probe, source, caddy, setting }: Pair): boolean {
  if (probe.method === "GET" || probe.method === "HEAD") return false;
  const isOptions =
    probe.method === "OPTIONS" &&
    setting.server === "apache" &&
    source.status === 200 &&
    source.content.kind === "nothing";
  const isServersOwn = isOptions || (source.status === 405 && !setting.isRefusedByRule(probe));
  if (isServersOwn) return caddy.content.kind === "file" || caddy.status === 404 || caddy.status === 405;
  return caddy.status === 405 && source.status !== 405 && (source.content.kind === "file" || isRefusal(source));
}

const isFileWithSlash = ({ probe, path, source, caddy }: Pair): boolean =>
  !source.location &&
  caddy.status === 308 &&
  plainUrl(`${pathOf(caddy.location ?? "")}/`) === plainUrl(probe.origin + path);

function isHiddenFile({ probe, path, source, caddy, setting }: Pair): boolean {
  if (!unescapeText(path).includes("/.ht")) return false;
  return isRefusal(caddy) || (isRefusal(source) && (caddy.status >= 300 || setting.isFallback(probe, caddy)));
}

function isOtherCase({ probe, path, source, setting }: Pair): boolean {
  if (source.status !== 404 || inLowerCase(path) === path || setting.kindAt(probe, path) === "file") return false;
  return (setting.answerAt(probe, inLowerCase(path))?.status ?? 404) < 400;
}

function isApacheSafeguard({ probe, path, source, setting }: Pair): boolean {
  if (setting.server !== "apache") return false;
  if (source.status === 404) return /%2f/i.test(path);
  return source.status === 403 && /%(?:20|3f)/i.test(path) && !setting.isRefusedByRule(probe);
}

/** Apache says 503 when it cannot connect and 502 when the upstream hangs up. To Caddy these are one error. */
function isDeadUpstream({ probe, source, caddy, setting }: Pair): boolean {
  if (probe.headers[STATUS_HEADER] !== "0") return false;
  if (caddy.status === 502) return [500, 503].includes(source.status);
  return setting.server === "apache" && source.status === 502 && caddy.status === 503;
}

/** Habits that explain the whole of an answer. */
export const WHOLE_ANSWER: [Habit, (pair: Pair) => boolean][] = [
  ["apache-safeguard", isApacheSafeguard],
  ["hidden-file", isHiddenFile],
  ["folder-without-index", isFolderWithoutIndex],
  ["folder-slash", isFolderSlash],
  ["missing-file", isMissingFile],
  ["missing-folder", isOtherDenial],
  ["static-method", isStaticMethod],
  ["file-with-slash", isFileWithSlash],
  ["letter-case", isOtherCase],
  ["odd-ending", ({ path, source, caddy }) => /\/[./]$/.test(path) && source.status >= 300 && isRedirect(caddy)],
  ["source-withheld", (pair) => pair.source.content.kind === "source" && (isDenial(pair.caddy) || isMiss(pair))],
  [
    "compressed-copy",
    ({ path, source, caddy }) =>
      /\.(?:gz|br)$/.test(path) && source.content.kind === "file" && isSameAnswer(source, caddy),
  ],
  [
    "acme-challenge",
    ({ probe, path, caddy }) =>
      /^http:\/\/[^/]*\/\.well-known\/acme-challenge\//.test(probe.origin + path) && [308, 404].includes(caddy.status),
  ],
  [
    "chunked-body",
    (pair) => !!pair.probe.chunkedBytes && pair.source.content.kind === "script" && isBefore(pair, "2.10.0"),
  ],
  ["dead-upstream", isDeadUpstream],
  [
    "handshake-refusal",
    ({ probe, source, caddy }) => !!probe.withoutCertificate && source.status >= 400 && caddy.status === 0,
  ],
];
