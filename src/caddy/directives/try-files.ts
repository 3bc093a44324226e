import type { Knowledge } from "../../analysis/knowledge";
import { PATH } from "../../ir/build";
import { isWholePath } from "../../ir/walk";
import { literal } from "../../regex";
import type { Search } from "../idioms/search";
import type { Serving } from "../idioms/serving";
import { fileName } from "../matchers/simple";
import type { SiteScope } from "../scope";
import { PLACEHOLDERS, keyOfWord, text, type Text } from "../words";
import { mayWalkOut } from "./paths";
import { spellQuery } from "./rewrite";

const FILE: Text = [PLACEHOLDERS.path];
const FOLDER: Text = [PLACEHOLDERS.path, "/"];
const is = (name: Text | undefined, other: Text): boolean => name !== undefined && keyOfWord(name) === keyOfWord(other);

const inFolder = (name: string, scope: SiteScope): Text => fileName([PATH, `/${name}`], false, scope);

function candidateNames({ candidates }: Search, known: Knowledge, scope: SiteScope): Text[] {
  if (candidates.some(({ path }) => mayWalkOut(path, known))) scope.needsTraversalGuard = true;
  const names = candidates.map(({ path, isFolder }) => fileName(path, isFolder, scope));
  return is(names[0], FOLDER) && is(names[1], FILE) ? [FILE, FOLDER, ...names.slice(2)] : names;
}

/** The search passes over folders, or has no need to ask for them. */
const triesFolder = ({ candidates }: Search): boolean =>
  candidates.some(({ path, isFolder }) => isFolder && isWholePath(path));

/** `{path}/` never finds the root, which then needs its index files by name unless it falls back on the first of them. */
function rootNames(search: Search, index: string[], known: Knowledge, scope: SiteScope): Text[] {
  const { fallback } = search;
  const isMissed =
    scope.has("fileMissesRoot") && triesFolder(search) && known.decide(known.path, literal("/", "exact")) !== false;
  const fallsOnIndex = typeof fallback === "object" && !fallback.query && fallback.path[0] === `/${index[0]}`;
  return isMissed && fallback !== undefined && !fallsOnIndex ? index.map((name) => inFolder(name, scope)) : [];
}

/** The arguments of a `try_files` ahead of `file_server`; none where `file_server` does all of it by itself. `prefix` has been taken off the path. */
export function tryFilesArguments(
  search: Search,
  index: string[],
  prefix: string,
  known: Knowledge,
  scope: SiteScope,
): Text[] {
  const names = candidateNames(search, known, scope);
  const { fallback } = search;
  if (typeof fallback === "object") {
    const query = fallback.query ? text("?", spellQuery(fallback.query, scope)) : "";
    return [...names, ...rootNames(search, index, known, scope), text(fallback.path[0].slice(prefix.length), query)];
  }
  const isIdle = fallback === undefined || (names.some((name) => is(name, FILE)) && triesFolder(search));
  if (!isIdle) return [...names, ...rootNames(search, index, known, scope), ["=404"]];
  return names.slice(0, names.findLastIndex((name) => !is(name, FILE) && !is(name, FOLDER)) + 1);
}

/** The `try_files` inside `php_fastcgi`; undefined where its own does the same. */
export function phpTryFiles(
  { search, index, files, meetsFolders, isRoutedAlready }: Serving,
  known: Knowledge,
  scope: SiteScope,
): Text[] | undefined {
  const fallback = typeof search?.fallback === "object" ? search.fallback.path[0] : undefined;
  const lastScript = index.findLastIndex((name) => name.endsWith(".php"));
  const staticNames = index.slice(lastScript + 1);
  const hasStatic = index.some((name) => !name.endsWith(".php"));
  // Steps that looked for an index in a way of their own have left the other folders for `file_server` to refuse.
  const needsStatic =
    (hasStatic && (scope.site.hasStaticIndex ?? true)) || (isRoutedAlready && meetsFolders && index.length === 0);
  // A static index that comes before a script must not match a folder without its slash, or the redirect would be lost.
  const ahead = index
    .slice(0, lastScript + 1)
    .map((name) => (name.endsWith(".php") ? inFolder(name, scope) : fileName([PATH, name], false, scope)));
  const isFolderLast = search?.candidates.every(({ path }) => isWholePath(path)) || search?.candidates.at(-1)?.isFolder;
  const isSkipped =
    fallback !== undefined &&
    isFolderLast &&
    !needsStatic &&
    !files.browse &&
    (fallback.endsWith(".php") || index.length === 0);
  const rootStatic =
    scope.has("fileMissesRoot") &&
    known.decide(known.path, literal("/", "exact")) !== false &&
    fallback !== `/${index[0]}`;
  const forFolder = isSkipped
    ? ahead
    : [...ahead, FOLDER, ...(rootStatic ? staticNames.map((name) => inFolder(name, scope)) : [])];

  const own = search ? candidateNames(search, known, scope) : [FILE];
  const letsFoldersBy = !search || search.fallback === undefined;
  const missing = letsFoldersBy ? [FILE, FOLDER].filter((name) => !own.some((other) => is(other, name))) : [];
  const names = [...own, ...missing].flatMap((name) => (is(name, FOLDER) ? forFolder : [name]));
  if (isSkipped && staticNames.length > 0) scope.report("static-index");
  if (
    fallback === "/index.php" &&
    ((names.length === 2 && is(names[0], FILE) && is(names[1], inFolder("index.php", scope))) ||
      (!meetsFolders && isRoutedAlready))
  )
    return undefined;
  return fallback === undefined && files.browse && rootStatic ? names : [...names, [fallback ?? "=404"]];
}
