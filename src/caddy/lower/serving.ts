import { split } from "../../analysis/conditions";
import type { Knowledge } from "../../analysis/knowledge";
import { freshUnknown } from "../../analysis/terms";
import { ALWAYS, PATH, QUERY, all, endsWithSlash, equals, exists, not, when } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Place } from "../../ir/values";
import { isAnswer, isWholePath, someStep } from "../../ir/walk";
import { re2 } from "../../regex";
import { lowerPhp } from "../directives/backends";
import { aliasPrefix, enterPlace, lowerFileServer, mayMeetIndex } from "../directives/files";
import { phpTryFiles, tryFilesArguments } from "../directives/try-files";
import type { Serving } from "../idioms/serving";
import { itemOf, type Item } from "../layout/items";
import type { BlockContext } from "../scope";
import { directive, fixedMatcher, matcherLine, negated } from "../tree";
import { enterRoot } from "./roots";
import { lowerSteps } from "./steps";

const isScriptName = (name: string): boolean => name.endsWith(".php");

function addSlash(condition: Condition, known: Knowledge, context: BlockContext): Item[] {
  const { yes, condition: test } = split(condition, known);
  const path = yes?.textOf([PATH]);
  const redirect: Step = {
    kind: "redirect",
    status: 301,
    to: path ? [`${path}/`] : [{ ...PATH, escape: "path" }, "/"],
    query: [[QUERY]],
  };
  return yes ? lowerSteps(test.kind === "constant" ? [redirect] : [when(test, [redirect])], known, context).items : [];
}

/** The redirects to a folder's name with a slash that `file_server` would not make by itself. */
function missingSlashes(serving: Serving, index: string[], known: Knowledge, context: BlockContext): Item[] {
  const { files, php, search, meetsFolders, isRoutedAlready } = serving;
  const isFolder = exists("folder", files.place);
  const hasUnnamedIndex =
    index.length === 0 &&
    meetsFolders &&
    !known.decide(known.path, re2("\\.\\w+$")) &&
    !files.browse &&
    (!search || isRoutedAlready) &&
    context.scope.indexNames.some((name) => php || name !== "index.html" || mayMeetIndex(files, known));
  const isUnknownHere = (name: string): boolean => isScriptName(name) && !(php && index.includes(name));
  // `php_fastcgi` adds the slash only for index.php.
  const hasOtherScript = php && meetsFolders && index.some((name) => isScriptName(name) && name !== "index.php");
  if (hasUnnamedIndex || hasOtherScript || (context.ownIndex?.some(isUnknownHere) && !files.hide.includes("*.php")))
    return addSlash(all(isFolder, not(endsWithSlash())), known, context);
  const last = files.place.path.at(-1);
  const prefix = typeof last === "object" && last.kind === "path" ? last.after?.replace(/\/$/, "") : undefined;
  if (!prefix) return [];
  return addSlash(all(equals([PATH], prefix), aliasPrefix(files.place) ? ALWAYS : isFolder), known, context);
}

/** `file_server` says 404 to a folder without an index, and an error page for 404 might make a success of that. */
function refuseBareFolders(
  { files }: Serving,
  index: string[],
  known: Knowledge,
  context: BlockContext,
  hasSlash: boolean,
): Item[] {
  const { errorsMaySucceed, site } = context.scope;
  if (!errorsMaySucceed || files.browse || context.errorStatuses) return [];
  const isOtherPage = (step: Step): boolean => isAnswer(step) && step.kind !== "script" && step.kind !== "refuse";
  if (!someStep(site.errorSteps, isOtherPage)) return [];
  const place = (...more: string[]): Place => ({ root: files.place.root, path: [PATH, ...more] });
  const hasNoIndex = index.map((name) => not(exists("file", place(`/${name}`))));
  const { condition, yes } = split(all(not(equals([PATH], "/")), exists("folder", place()), ...hasNoIndex), known);
  if (!yes) return [];
  const slash =
    isWholePath(files.place.path) && !hasSlash
      ? addSlash(all(exists("folder", place()), not(endsWithSlash())), known, context)
      : [];
  return [...slash, ...lowerSteps([when(condition, [{ kind: "refuse", status: 403 }])], known, context).items];
}

/** Some request for a folder gets as far as `file_server`. */
function leavesFoldersToServer(
  { search, php, files, meetsFolders, isRoutedAlready }: Serving,
  index: string[],
  { scope }: BlockContext,
): boolean {
  const passesFolders = search?.fallback === undefined || search.candidates.some(({ isFolder }) => isFolder);
  const hasOwnIndexSteps = isRoutedAlready && index.length === 0;
  const lacksStaticIndex = !hasOwnIndexSteps && (index.every(isScriptName) || scope.site.hasStaticIndex === false);
  const phpTakesAll = php && typeof search?.fallback === "object" && !files.browse && lacksStaticIndex;
  return meetsFolders && passesFolders && !phpTakesAll;
}

/** `try_files` or `php_fastcgi`, and then `file_server`. */
export function lowerServing(serving: Serving, known: Knowledge, outer: BlockContext): Item[] {
  const { search, php, files, forFiles, origins } = serving;
  const [root, context]: [Item[], BlockContext] = php || search ? enterRoot(files.place.root, outer) : [[], outer];
  const index =
    serving.index.length > 0 ? serving.index : (context.ownIndex ?? []).filter((name) => php || !isScriptName(name));
  const { scope } = context;
  const leavesFolders = leavesFoldersToServer(serving, index, context);
  // `try_files` would add a folder's slash, unseen by the visitor.
  const refusesFirst =
    isWholePath(files.place.path) && (search?.candidates.every(({ path }) => isWholePath(path)) ?? true);
  const slashes = missingSlashes(serving, index, known, context);
  const items = [
    ...root,
    ...slashes,
    ...(leavesFolders && refusesFirst ? refuseBareFolders(serving, index, known, context, slashes.length > 0) : []),
    ...enterPlace(files.place, known, scope).map((node) => itemOf(node)),
  ];
  const anyPath = known.with({ path: ["/", freshUnknown()] });
  const afterSearch = search || php ? anyPath : known;
  let serverOrigins = [...origins, files.origin];
  if (php) {
    scope.origin = origins[0] ?? php.origin ?? scope.origin;
    const names = phpTryFiles({ ...serving, index }, known, scope);
    const isRouted = typeof search?.fallback === "object";
    if (!serving.takesPathInfo && isRouted && !serving.isRoutedAlready) scope.report("path-info");
    const matcher =
      serving.takesPathInfo || isRouted
        ? undefined
        : fixedMatcher("no_path_info", negated(matcherLine("path", ["*.php/*"])));
    items.push(
      itemOf({ ...lowerPhp(php, names, context), matcher, origins: [...origins, php.origin] }),
      ...lowerSteps(forFiles, afterSearch, { ...context, hasBackend: false }).items,
    );
    serverOrigins = [files.origin];
  } else if (search) {
    const names = tryFilesArguments(
      search,
      index,
      isWholePath(files.place.path) ? "" : (aliasPrefix(files.place) ?? ""),
      known,
      scope,
    );
    if (names.length > 0) items.push(itemOf({ ...directive("try_files", ...names), origins }));
    if (names.length > 0) serverOrigins = [files.origin];
  }
  if (leavesFolders && !refusesFirst)
    items.push(
      ...refuseBareFolders(serving, index, isWholePath(files.place.path) ? afterSearch : anyPath, context, false),
    );
  const staticIndex = php ? index.filter((name) => !isScriptName(name)) : index;
  const server = lowerFileServer(files, leavesFolders ? staticIndex : undefined, afterSearch, context);
  return [...items, { ...itemOf({ ...server, origins: serverOrigins }), isFinal: true }];
}
