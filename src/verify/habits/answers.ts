import type { Disk } from "../../ir/evaluate";
import { describeContent } from "../aspects";
import { STATUS_HEADER, type Observation } from "../types";
import { pathOf, plainUrl, unescapeText } from "../urls";
import type { Habit } from "./names";
import { folderRedirectedTo, isLeak, isRefusal, isRouted, isToHttps, kindBeside, type Pair } from "./pair";

const scriptOf = (answer?: Observation): string | undefined =>
  answer?.content.kind === "script" ? answer.content.path : undefined;

/** A root that is made of variables is known only from a script that runs below it. */
const rootsOf = ({ probe, caddy: { content }, setting }: Pair): string[] => [
  ...setting.rootsFor(probe),
  ...(content.kind === "script" ? [content.variables.DOCUMENT_ROOT ?? ""] : []),
];

function isFileWithSlash(pair: Pair): boolean {
  const { probe, path, source, caddy, setting } = pair;
  if (!path.endsWith("/") || source.location || isLeak(pair)) return false;
  if (caddy.status === 308) return plainUrl(`${pathOf(caddy.location ?? "")}/`) === plainUrl(probe.origin + path);
  return rootsOf(pair).some((root) => setting.disk(root + unescapeText(path.slice(0, -1))) === "file");
}

/** Apache's <Files> looks at the first segment that is not a folder. Caddy's matchers see the path alone. */
function isNameInsidePath(pair: Pair): boolean {
  const { path, source, caddy, setting } = pair;
  if (![source, caddy].some(({ status }) => status === 401 || status === 403) || isLeak(pair)) return false;
  const inner = unescapeText(path).split("/").slice(1, -1);
  return inner.some((name) => setting.interests.fileNames.some((test) => test(name)));
}

function isFolderWithoutIndex(pair: Pair): boolean {
  const { probe, path, source, caddy, setting } = pair;
  const redirectedTo = folderRedirectedTo(probe, source);
  const folder = redirectedTo ?? path;
  const answer = redirectedTo ? setting.answerAt(probe, redirectedTo) : source;
  if (!folder.endsWith("/") || !answer) return false;
  const lacksIndex = rootsOf(pair).some((root) => {
    const kindAt = (name: string): ReturnType<Disk> => setting.disk(root + unescapeText(folder) + name);
    return kindAt("") === "folder" && !kindAt("index.html") && !kindAt("index.php");
  });
  if (caddy.status !== 404 && !isRouted(pair)) return false;
  if (redirectedTo && lacksIndex) return true;
  if (caddy.status === 404) return answer.status === 403;
  if (redirectedTo && scriptOf(answer) === scriptOf(caddy)) return kindBeside(caddy, path, setting.disk) === "folder";
  return answer.status === 403 && !setting.isRefusedByRule({ ...probe, target: folder });
}

/** The same for a folder that a rewrite or an alias leads to, or whose `index.php` is not an index file here. */
function isReachedFolderWithoutIndex({ probe, source, caddy, setting }: Pair): boolean {
  if (caddy.status !== 404 || !setting.endsAtFolder(probe)) return false;
  const folder = folderRedirectedTo(probe, source);
  if (!folder) return source.status === 403;
  const content = setting.answerAt(probe, folder)?.content;
  if (!content || content.kind === "listing") return false;
  const isInside = (file: string): boolean => file.replace(/[^/]*$/, "").endsWith(unescapeText(folder));
  // Below an alias, the index file's path need not end like the URL.
  const isAliased = !setting.rootsFor(probe).some((root) => setting.disk(root + unescapeText(folder.slice(0, -1))));
  return !("path" in content && (isAliased || isInside(content.path)));
}

/** The folder gets the page for refused requests, so the slash would only be a step on the way there. */
function isSlashBeforeErrorPage({ probe, source, caddy, setting }: Pair): boolean {
  const folder = folderRedirectedTo(probe, source);
  const answer = folder && setting.answerAt(probe, folder);
  if (!folder || !answer || !setting.namesFolder(probe)) return false;
  const isSamePage =
    answer.status === caddy.status && describeContent(answer.content) === describeContent(caddy.content);
  return isSamePage && setting.statusOfErrorPage({ ...probe, target: folder }) !== undefined;
}

function isSecondError({ probe, source, caddy, setting }: Pair): boolean {
  const isBare = ({ status, content }: Observation): boolean => status >= 400 && content.kind === "nothing";
  if (source.status === caddy.status || !isBare(source) || !isBare(caddy)) return false;
  return caddy.status === setting.statusOfErrorPage(probe);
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

/** Apache applies the rules of a folder only when it finds that folder. */
const isMissingFolder = ({ probe, source, caddy, setting }: Pair): boolean =>
  setting.server === "apache" && source.status === 404 && caddy.status === 403 && setting.isRefusedByRule(probe);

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

const HIDDEN_NAME = /\/\.ht[^/]*\/?$/;

/** Apache refuses these names before any rule runs. Caddy runs the rules, and only never sends such a file. */
function isHiddenFile(pair: Pair): boolean {
  const { probe, path, source, caddy, setting } = pair;
  // `hide` covers a folder of such a name too, which Apache serves from.
  if (setting.server === "apache" && /\/\.ht[^/]*\/./.test(path) && caddy.status === 404) return true;
  if (!HIDDEN_NAME.test(path) || !isRefusal(source)) return false;
  if (isRefusal(caddy) || isRouted(pair)) return true;
  const sendsIt = caddy.content.kind === "body" || ("path" in caddy.content && HIDDEN_NAME.test(caddy.content.path));
  return setting.server === "apache" && source.status === 403 && !sendsIt && setting.rulesAnswer(probe, caddy.status);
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
  ["folder-without-index", isReachedFolderWithoutIndex],
  ["folder-without-index", isSlashBeforeErrorPage],
  ["second-error", isSecondError],
  ["missing-file", isMissingFile],
  ["missing-folder", isMissingFolder],
  ["static-method", isStaticMethod],
  ["file-with-slash", isFileWithSlash],
  ["name-inside-path", isNameInsidePath],
  [
    "endless-rewrite",
    ({ source, caddy, setting }) =>
      setting.server === "apache" && source.status === 500 && source.content.kind === "nothing" && caddy.status === 404,
  ],
  ["dead-upstream", isDeadUpstream],
  ["https-redirect", (pair) => pair.source.content.kind === "unreachable" && isToHttps(pair, pair.caddy)],
  [
    "handshake-refusal",
    ({ probe, source, caddy }) => !!probe.withoutCertificate && source.status >= 400 && caddy.status === 0,
  ],
];
