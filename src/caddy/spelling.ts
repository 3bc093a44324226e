// Both source servers clean the path before any rule sees it. Caddy cleans it for `path` and `path_regexp` alone.
import { split } from "../analysis/conditions";
import { isOneOf } from "../analysis/crowd";
import { AbstractState } from "../analysis/abstract-state";
import { specialise } from "../analysis/specialise";
import { anyPath } from "../analysis/terms";
import { READABLE_LIST } from "../ir/budgets";
import { endsWithSlash } from "../ir/build";
import { indexNamesIn } from "../ir/lookups";
import type { Branch, Step } from "../ir/steps";
import { conjunctsOf, isGuard, isPath, isWholePath, someCondition, someStep, valuesOfCondition } from "../ir/walk";
import { languages, looksAtEnd, re2 } from "../regex";
import { itemOf, type Item } from "./layout/items";
import type { SiteScope } from "./scope";
import { directive, fixedMatcher, matcherLine, negated, someNode, type Matcher, type Node } from "./tree";
import { field } from "./values";
import { regex, type Expression } from "./words";

/** The branch may refuse some `/folder/` and not `/folder`, which is what a matcher makes of `/folder/.`. */
export function hangsOnSlash({ when, steps }: Branch, during: AbstractState): boolean {
  if (
    !someCondition(when, (one) => one.kind === "match" && isOneOf(during.crowd, one.pattern)) &&
    !tellsSlashApart(when)
  )
    return false;
  const inFolder = split(endsWithSlash(), during).yes;
  return inFolder !== undefined && someStep(specialise(steps, inFolder).steps, isGuard);
}

/** A refusal follows the lookup of an index file and may take that file, which the lookup misses for `/folder/.`. */
export function guardsIndexFile(steps: Step[]): boolean {
  const first = steps.findIndex((step) => indexNamesIn([step]).length > 0);
  const names = first < 0 ? [] : indexNamesIn([steps[first]]);
  const refusals = steps
    .slice(first + 1, first + 1 + READABLE_LIST)
    .flatMap((step) => (step.kind === "choose" ? step.branches : []));
  const isOfIndex = ({ when, steps: own }: Branch, name: string): boolean => {
    const known = new AbstractState().with({ path: [anyPath(), `/${name}`] });
    const asksForPath = conjunctsOf(when).some((one) => one.kind === "match" && isWholePath(one.subject));
    return own.some(isGuard) && asksForPath && isAboutEnd(when) && split(when, known).yes !== undefined;
  };
  return names.some((name) => refusals.slice(0, READABLE_LIST).some((branch) => isOfIndex(branch, name)));
}

const isAboutEnd = (test: Branch["when"]): boolean =>
  someCondition(test, (one) => one.kind === "match" && isWholePath(one.subject) && looksAtEnd(one.pattern));

function tellsSlashApart(when: Branch["when"]): boolean {
  const asksForPath = conjunctsOf(when).some((one) => one.kind !== "not" && valuesOfCondition(one).some(isPath));
  const yes = asksForPath && split(when, new AbstractState()).yes;
  if (!yes) return false;
  const { complement, concat, intersect, isSoonEmpty, ofPattern, ofText } = languages;
  const taken = yes.languageOf(yes.path);
  const missed = intersect(complement(taken), ofPattern(re2("/[^/.]+$")));
  return !isSoonEmpty(intersect(taken, concat(missed, ofText("/"))));
}

/** `file_server` and `php_fastcgi` redirect a folder to its slash. These lines may serve it as it is. */
function takesBareFolder({ name, args, children = [] }: Node): boolean {
  const namesFolder = args.some((word) => Array.isArray(word) && word.length > 1 && word.at(-1) === "/");
  return (
    name === "reverse_proxy" ||
    args[0] === "strip_prefix" ||
    (name === "try_files" && namesFolder) ||
    someNode(children, takesBareFolder)
  );
}

const someLine = (items: Item[], test: (node: Node) => boolean): boolean =>
  items.some((item) => test(item.node) || someLine(item.items ?? [], test));

/** The original path has something that the pattern finds. */
function sentWith(name: string, source: string, scope: SiteScope): Matcher {
  const [path, pattern] = [field("originalPath", scope), regex(source)];
  const expression: Expression = { kind: "method", name: "matches", operands: [path, pattern] };
  return fixedMatcher(
    name,
    scope.has("safeVarsRegexp")
      ? matcherLine("vars_regexp", [[path], pattern])
      : matcherLine("expression", [{ kind: "expression", expression }]),
  );
}

/** The line may lead to a file that the path does not name. */
function movesPath({ name, args: [target] }: Node): boolean {
  return (
    name === "uri" ||
    name === "root" ||
    (name === "rewrite" && Array.isArray(target) && typeof target.at(-1) === "object")
  );
}

/** `/folder/.` gets its slash. `/file/.` must not, or it would miss a refusal and still be sent. */
function finalDot(items: Item[], scope: SiteScope): Item {
  const reason = "Matchers take /folder/. for /folder, which would get it past a refusal.";
  const sendsFiles = someLine(items, ({ name }) => name === "file_server");
  if (sendsFiles && someLine(items, movesPath)) {
    const matcher = sentWith("final_dot", "/\\.\\.?$", scope);
    return { ...itemOf({ ...directive("error", 403), matcher, reason }), isFinal: true, yieldsTo: "errors" };
  }
  const line = directive("uri", "path_regexp", regex("(?i)(/|%2f)(\\.|%2e){1,2}$"), {
    kind: "replacement",
    of: "uri",
    parts: [0, "/"],
  });
  const matcher = sendsFiles ? fixedMatcher("no_file", negated(matcherLine("file", []))) : undefined;
  return { ...itemOf({ ...line, matcher, reason }, { readsState: sendsFiles }), yieldsTo: "redirects" };
}

function traversal(scope: SiteScope, refusesSlashes: boolean): Item {
  const pattern = `${refusesSlashes ? "\\.\\./|//|/\\./" : "\\.\\./"}|/\\.\\.${refusesSlashes || scope.hangsOnSlash ? "?" : ""}$${scope.needsEscapeGuard ? "|%2[eE]" : ""}`;
  const reason = "Caddy leaves .. in the path, where it could lead a rule below out of its folder.";
  return {
    ...itemOf({ ...directive("error", 400), matcher: sentWith("traversal", pattern, scope), reason }),
    isFinal: true,
    yieldsTo: "errors",
  };
}

/** The site's items, with what keeps other spellings of a path from getting past them. */
export function withSpellingGuards(items: Item[], scope: SiteScope): Item[] {
  const refusesSlashes = scope.readsUncleanPath && scope.hasGuards;
  const guards =
    scope.needsTraversalGuard || scope.needsEscapeGuard || refusesSlashes
      ? [traversal(scope, refusesSlashes)]
      : scope.hangsOnSlash && someLine(items, takesBareFolder)
        ? [finalDot(items, scope)]
        : [];
  const start = items.findIndex(({ node, when }) => when || !["root", "header", "request_body"].includes(node.name));
  return items.toSpliced(Math.max(start, 0), 0, ...guards);
}
