import { implies, split } from "../../analysis/conditions";
import { Knowledge } from "../../analysis/knowledge";
import { residue } from "../../analysis/residue";
import { PATH, all, any, endsWithSlash, exists, match, not, when } from "../../ir/build";
import { same } from "../../ir/keys";
import type { ResponseHeader, RunScript, ServeFiles, Step } from "../../ir/steps";
import type { Condition, Origin } from "../../ir/values";
import {
  armsOf,
  conjunctsOf,
  eachStep,
  ends,
  isWholePath,
  mergeOrigins,
  originsOf,
  someStep,
  valuesOf,
} from "../../ir/walk";
import { exec, languages, literal, re2, wildcard } from "../../regex";
import { mustSkipErrors } from "../directives/headers";
import type { SiteScope } from "../scope";
import { asSearch, takeIndex, type Search } from "./search";

/** The end of a list of steps, read as: look for the file, then run it if it is PHP and send it if not. */
export interface Serving {
  /** The steps that are left to lower ahead of it. */
  before: Step[];
  search?: Search;
  index: string[];
  /** A request for a folder can get this far. */
  meetsFolders: boolean;
  /** The search has been made by the steps before. */
  isRoutedAlready?: boolean;
  php?: RunScript & Step;
  /** Headers for files alone, set once PHP has had its turn. */
  forFiles: Step[];
  /** The source ran `/a.php/more` as a.php. */
  takesPathInfo?: boolean;
  files: ServeFiles & Step;
  origins: Origin[];
}

const isHeader = (step: Step): step is ResponseHeader & Step => step.kind === "header";
const isSetting = (step: Step): boolean =>
  !someStep([step], (one) => !["choose", "header", "limitBody", "requestHeader", "status", "todo"].includes(one.kind));
const readsPath = (step: Step): boolean => valuesOf([step]).some((value) => value.kind === "path");
const endingIn = (suffix: string, known = new Knowledge()): Knowledge | undefined =>
  split(match([PATH], literal(suffix, "suffix")), known).yes;

type Answers = Pick<Serving, "php" | "forFiles" | "files" | "takesPathInfo">;

function answersOf(last: Step): Answers | undefined {
  if (last.kind === "files") return { files: last, forFiles: [] };
  if (last.kind !== "choose" || last.branches.length !== 1) return undefined;
  const [{ when: isPhp, steps, origin }] = last.branches;
  const [script, files] = [steps.at(-1), last.otherwise.at(-1)];
  const [forPhp, forFiles] = [steps.slice(0, -1), last.otherwise.slice(0, -1)];
  if (
    script?.kind !== "script" ||
    files?.kind !== "files" ||
    script.isApplication ||
    script.isRemote ||
    !same(script.place, files.place) ||
    !isWholePath(files.place.path)
  )
    return undefined;
  const runsAllPhp =
    implies(endingIn(".php"), isPhp) &&
    !split(isPhp, new Knowledge().assume(new Knowledge().path, literal(".php", "within", true), false)).yes;
  if (
    !runsAllPhp ||
    !forPhp.every(isHeader) ||
    forPhp.some((step) => mustSkipErrors(step) || readsPath(step)) ||
    !forFiles.every(isSetting)
  )
    return undefined;
  const php = {
    ...script,
    responseHeaders: [...script.responseHeaders, ...forPhp],
    origin: mergeOrigins(last.origin, origin, script.origin, ...originsOf(forPhp)),
  };
  return { php, files, forFiles, takesPathInfo: implies(endingIn(".php/x"), isPhp) };
}

/** Moves the headers that both scripts and files begin with ahead of them, so that a missing file has them too. */
function withSharedHeadersAhead(steps: Step[]): Step[] {
  const last = steps.at(-1);
  if (last?.kind !== "choose" || !answersOf(last)) return steps;
  const [branch] = last.branches;
  const count = branch.steps.findIndex((step, index) => !isHeader(step) || !same(step, last.otherwise[index]));
  const rest = {
    ...last,
    branches: [{ ...branch, steps: branch.steps.slice(count) }],
    otherwise: last.otherwise.slice(count),
  };
  return count > 0 ? [...steps.slice(0, -1), ...branch.steps.slice(0, count), rest] : steps;
}

/** The steps end in what `php_fastcgi` and `file_server` do together. */
export function endsInPhp(steps: Step[]): boolean {
  const last = steps.at(-1);
  return (
    last !== undefined && (answersOf(last)?.php !== undefined || (last.kind === "choose" && endsInPhp(last.otherwise)))
  );
}

/** The setting as it has to be written when it runs before the index file is looked for, and not after. */
function aheadOfIndex(step: Step, names: string[], { hide }: ServeFiles): Step | undefined {
  const real = names.filter((name) => !hide.some((hidden) => exec(wildcard(hidden), name)));
  if (!readsPath(step) || real.length === 0) return step;
  if (step.kind !== "choose") return undefined;
  const folder = endingIn("/") as Knowledge;
  const agreesOnIndex = (side: Knowledge | undefined, condition: Condition): boolean =>
    real.every((name) => implies(side?.with({ path: side.termOf([PATH, name]) }), condition));
  const isUnmoved = step.branches.every(({ when: test, steps }) => {
    const { yes, no } = split(test, folder);
    return !steps.some(readsPath) && agreesOnIndex(yes, test) && agreesOnIndex(no, not(test));
  });
  if (isUnmoved && !step.otherwise.some(readsPath)) return step;
  const [inFolder, ...onIndex] = ["", ...real].map((name) => residue([step], endingIn(`/${name}`) as Knowledge).steps);
  const [branch] = step.branches;
  const isForIndex =
    step.branches.length === 1 &&
    step.otherwise.length === 0 &&
    inFolder.length === 0 &&
    onIndex.every((steps) => same(steps, branch.steps));
  return isForIndex ? when(any(branch.when, endsWithSlash()), branch.steps, branch.origin) : undefined;
}

/** The same before the search, which matters only to requests for what is not there. */
function aheadOfSearch(step: Step, { fallback, candidates }: Search, files: ServeFiles): Step | undefined {
  if (!readsPath(step)) return step;
  if (step.kind !== "choose" || step.otherwise.length > 0 || !candidates.every(({ path }) => isWholePath(path)))
    return undefined;
  if (fallback === undefined || fallback === 404) return step;
  if (residue([step], new Knowledge().with({ path: fallback.path })).steps.length > 0) return undefined;
  const isThere = (condition: Condition): Condition | undefined =>
    split(condition, endingIn("/") as Knowledge).yes ? undefined : all(condition, exists("file", files.place));
  const branches = step.branches.map((branch) => ({ ...branch, when: isThere(branch.when) }));
  return branches.every((branch) => branch.when) ? ({ ...step, branches } as Step) : undefined;
}

function moveAll(steps: Step[], move: (step: Step) => Step | undefined): Step[] | undefined {
  const moved = steps.map(move);
  return moved.every((step) => step !== undefined) ? moved : undefined;
}

/** Some way through the steps runs a script without changing the path. */
function runsAsAsked(steps: Step[]): boolean {
  const end = steps.findIndex((step) => step.kind === "rewrite" && step.path);
  return (end < 0 ? steps : steps.slice(0, end)).some(
    (step) => step.kind === "script" || (step.kind === "choose" && armsOf(step).some(runsAsAsked)),
  );
}

/** Some refusal names a script but not the same script with PATH_INFO, which `php_fastcgi` would run. */
function pathInfoGetsPastRefusal(steps: Step[]): boolean {
  let found = false;
  eachStep(steps, (step) => {
    if (step.kind !== "choose" || step.branches.length > 200) return;
    for (const branch of step.branches) {
      const isGuard = branch.steps.some((one) =>
        ["refuse", "abort", "authenticate", "authorize", "respond"].includes(one.kind),
      );
      const inside = isGuard && !found ? split(branch.when, endingIn(".php") as Knowledge).yes : undefined;
      const script = inside && languages.example(inside.languageOf(inside.path));
      const below = script ? new Knowledge().with({ path: [`${script}/x`] }) : undefined;
      if (below && !split(branch.when, below).yes && !runsAsAsked(residue(steps, below).steps)) found = true;
    }
  });
  return found;
}

function fitsPhp({ fallback, candidates, allowsPathInfo }: Search, takesPathInfo: boolean, scope: SiteScope): boolean {
  const has = (folder: boolean): boolean =>
    candidates.some(({ path, isFolder }) => isWholePath(path) && isFolder === folder);
  if (typeof fallback !== "object") return has(false);
  if (fallback.query || !has(false) || !(has(true) || scope.has("slashFollowsTryFiles"))) return false;
  return (
    allowsPathInfo ||
    ((takesPathInfo || (has(true) && fallback.path[0] === "/index.php")) && !pathInfoGetsPastRefusal(scope.site.steps))
  );
}

/** Parts the last choice after its leading branches that end the request, so that what is left may be read as a search. */
function withLastBranchesApart(steps: Step[]): Step[] {
  const last = steps.at(-1);
  const cut =
    last?.kind === "choose"
      ? last.branches.findIndex(
          ({ when: test, steps: inner }) =>
            !ends(inner) ||
            (inner.at(-1)?.kind === "refuse" &&
              conjunctsOf(test).every((one) => one.kind === "not" && one.condition.kind === "exists")),
        )
      : -1;
  if (last?.kind !== "choose" || cut <= 0 || last.branches.length - cut > 4) return steps;
  return [
    ...steps.slice(0, -1),
    { kind: "choose", branches: last.branches.slice(0, cut), otherwise: [] },
    { ...last, branches: last.branches.slice(cut) },
  ];
}

/** Recognises the end of the steps as a case for `file_server`, with `try_files` or `php_fastcgi` before it. */
export function asServing(given: Step[], entry: Knowledge, scope: SiteScope): Serving | undefined {
  const steps = withSharedHeadersAhead(given);
  const answers = steps.length > 0 ? answersOf(steps.at(-1) as Step) : undefined;
  if (!answers) return undefined;
  const { files, php } = answers;
  const end = steps.slice(0, -1).findLastIndex((step) => !isSetting(step)) + 1;
  let [before, settings] = [steps.slice(0, end), steps.slice(end, -1)];
  const origins: Origin[] = [];
  const knownBeforeLast = (): Knowledge | undefined =>
    before.at(-1)?.kind === "choose" ? residue(before.slice(0, -1), entry).known : undefined;

  let known = knownBeforeLast();
  const index = known && takeIndex(before.at(-1) as Step, files.place, known);
  const earlier = index && moveAll(settings, (step) => aheadOfIndex(step, index.names, files));
  const names =
    index && earlier && answers.forFiles.every((step) => aheadOfIndex(step, index.names, files) === step)
      ? index.names
      : [];
  if (index && earlier && names.length > 0) {
    origins.push(...originsOf(before.slice(-1)).filter((origin) => !originsOf(index.steps).includes(origin)));
    [before, settings] = [[...before.slice(0, -1), ...index.steps], earlier];
    known = knownBeforeLast();
  }

  before = withLastBranchesApart(before);
  known = knownBeforeLast();
  const found = known && asSearch(before.at(-1) as Step, files.place, known);
  const fits = found && (php ? fitsPhp(found, answers.takesPathInfo ?? false, scope) : !found.allowsPathInfo);
  const ahead = fits ? moveAll(settings, (step) => aheadOfSearch(step, found, files)) : undefined;
  const whenMissing = (isFolder: boolean): Knowledge | undefined => {
    const folder = exists("folder", files.place);
    const inside = known && split(isFolder ? folder : all(not(exists("script", files.place)), not(folder)), known).yes;
    return inside && residue(before.slice(-1), inside).known;
  };
  const isRouted = (after: Knowledge | undefined): boolean =>
    known !== undefined && (!after || after.decide(after.path, re2("^/index\\.php(/|$)")) === true);
  const meetsFolders = names.length > 0 || !isRouted(whenMissing(true));
  if (!ahead) {
    // An earlier step has sent all that is missing to the front controller, so `php_fastcgi` may keep its own search.
    const candidates = [false, true].slice(0, meetsFolders ? 2 : 1).map((isFolder) => ({ path: [PATH], isFolder }));
    const search: Search | undefined =
      php && isRouted(whenMissing(false)) && (!meetsFolders || whenMissing(false))
        ? { candidates, fallback: { kind: "rewrite", path: ["/index.php"] }, allowsPathInfo: true }
        : undefined;
    return {
      ...answers,
      before: [...before, ...settings],
      search,
      isRoutedAlready: true,
      index: names,
      meetsFolders,
      origins,
    };
  }
  return {
    ...answers,
    meetsFolders,
    before: [...before.slice(0, -1), ...ahead],
    search: found,
    index: names,
    origins: [...originsOf(before.slice(-1)), ...origins],
  };
}
