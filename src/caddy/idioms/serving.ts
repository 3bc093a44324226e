// Reads the end of a list of steps as `try_files` or `php_fastcgi`, and then `file_server`. Each way of writing those is a
// candidate, and the first that the prover allows is taken.
import { excludes } from "../../analysis/conditions";
import { ADD_SLASH, MISSING, UNLISTED } from "../../analysis/outcomes";
import type { Prover } from "../../analysis/prover";
import { flattened } from "../../analysis/specialise";
import { statesAfter, type States } from "../../analysis/states";
import { HANDFUL } from "../../ir/budgets";
import { NEVER, PATH, all, endsWithSlash, exists, isPhpPath, match, not, template, when } from "../../ir/build";
import { keyOf, same } from "../../ir/keys";
import { alsoForFolders, indexNamesIn, isLookup, isSetting } from "../../ir/lookups";
import { sizeOf } from "../../ir/size";
import type { Branch, ResponseHeader, RunScript, ServeFiles, Step } from "../../ir/steps";
import type { Condition, Origin } from "../../ir/values";
import { ends, isPath, isWholePath, originsOf, someCondition, valuesOf } from "../../ir/walk";
import { exec, literal, memoized, re2, wildcard } from "../../regex";
import { ignoresCase } from "../../regex/measure";
import { mustSkipErrors } from "../directives/headers";
import type { Version } from "../versions";
import { ADD_ASKED_SLASH, PHP_TRIES, fileServer, isRenamedFolder, phpFastcgi, tryFiles, type Try } from "./models";
import { withOneAnswer } from "./one-answer";
import { AS_IT_IS, wantedBy, type Wanted } from "./search";

interface Php {
  script: RunScript & Step;
  when: Condition;
  headers: (ResponseHeader & Step)[];
}

interface Form {
  /** Steps that do what the directives would leave undone: ahead of the search, and between it and `file_server`. */
  ahead: Step[];
  between: Step[];
  tries: Try[];
  index: string[];
}

export interface Serving extends Form {
  /** The steps that are left to lower ahead of it. */
  before: Step[];
  /** The steps that it stands for. */
  steps: Step[];
  php?: Php;
  files: ServeFiles & Step;
  origins: Origin[];
}

interface Tail {
  steps: Step[];
  files: ServeFiles & Step;
  php?: Php;
  settings: Step[];
  wanted: Wanted;
}

const FOLDER: Try = { kind: "folder" };
const DEFAULT_INDEX = ["index.html"];
const isScriptName = (name: string): boolean => name.endsWith(".php");
const indexTries = (names: string[]): Try[] => names.map((name) => ({ kind: "index", name }));

function phpOf({ when: test, steps, origin }: Branch, files: ServeFiles): Php | undefined {
  const [script, headers] = [steps.at(-1), steps.slice(0, -1)];
  const isPlain = (step: Step): step is ResponseHeader & Step =>
    step.kind === "header" && !mustSkipErrors(step) && !valuesOf([step]).some(({ kind }) => kind === "path");
  if (script?.kind !== "script" || script.isApplication || script.isRemote || !headers.every(isPlain)) return undefined;
  const readsCaptures = valuesOf(steps).some(({ kind }) => kind === "capture");
  return same(script.place, files.place) && isWholePath(files.place.path) && !readsCaptures
    ? { script: { ...script, origin: script.origin ?? origin }, when: test, headers }
    : undefined;
}

function tailOf(steps: Step[], files: ServeFiles & Step, earlier: Step[] = []): Tail | undefined {
  const others = steps.slice(0, -1).filter((step) => !isLookup(step) && !isSetting(step));
  const [only] = others;
  const php =
    others.length === 1 && only.kind === "choose" && only.branches.length === 1 && only.otherwise.length === 0
      ? phpOf(only.branches[0], files)
      : undefined;
  const wanted = others.length === 0 || php ? wantedBy(steps) : undefined;
  // A folder whose index file was looked for earlier still needs its slash.
  if (wanted?.index.length === 0) wanted.index = indexNamesIn(earlier.slice(-HANDFUL));
  const isBelowAlias =
    !isWholePath(files.place.path) && (wanted?.fallback || wanted?.files.length || steps.some(isSetting));
  return wanted && !isBelowAlias && !isSetting(steps[0])
    ? { steps, files, php, settings: steps.filter(isSetting), wanted }
    : undefined;
}

/** `php_fastcgi` takes a last argument that ends in `.php` even if there is no such file. */
function endsSafely(tries: Try[]): boolean {
  const last = tries.at(-1);
  return last?.kind !== "file"
    ? !(last?.kind === "index" && isScriptName(last.name))
    : !String(last.path.at(-1)).endsWith(".php");
}

/** The arguments of `try_files`, the plainest first. */
function triesFor(
  { php, wanted: { files, index, fallback }, steps }: Tail,
  isFixture: (path: string) => boolean,
): Try[][] {
  const [scripts, pages] = [index.filter(isScriptName), index.filter((name) => !isScriptName(name))];
  const listsWith = (forFolders: Try[][], endings: Try[][]): Try[][] =>
    endings.flatMap((ending) =>
      forFolders.flatMap((part) => [
        [AS_IT_IS, ...part, ...files, ...ending],
        ...(files.length > 0
          ? [
              [AS_IT_IS, ...files, ...part, ...ending],
              [...part, ...files, AS_IT_IS, ...ending],
            ]
          : []),
      ]),
    );
  if (php) {
    const own = indexTries(scripts);
    const forFolders = [own, [...own, FOLDER], [...own, FOLDER, ...indexTries(pages)], []];
    // A name ahead of the path would be cut after its `.php` too.
    const isCut = files.some((one) => one.kind === "file" && !isPath(one.path[0]));
    return fallback?.query || isCut
      ? []
      : [PHP_TRIES, ...listsWith(forFolders, fallback ? [[fallback]] : [[{ kind: "404" }], []]).filter(endsSafely)];
  }
  if (fallback && !(fallback.path.length === 1 && isFixture(fallback.path[0] as string))) return [];
  const endings: Try[][] = fallback ? [[fallback]] : [[], [{ kind: "404" }]];
  const forFolders = [[], [FOLDER], [FOLDER, ...indexTries(index)], ...(fallback ? [indexTries(index)] : [])];
  const lists = steps.some(isLookup) ? listsWith(forFolders, endings) : [];
  return fallback
    ? lists
    : files.length > 0
      ? [files, ...lists]
      : [[], ...lists.filter((list) => list.at(-1)?.kind === "404")];
}

/** Steps for each thing that the directives do otherwise than the source. Those that the prover can do without are left out. */
function mendsFor({ files, php, wanted }: Tail, addSlash = ADD_SLASH as Step): Pick<Form, "ahead" | "between">[] {
  const { place } = files;
  const isFolder = exists("folder", place);
  const isRenamed = isRenamedFolder(place);
  const lacksIndex = wanted.index.map((name) => not(exists("file", { ...place, path: template(place.path, name) })));
  const isEndOnly = php?.when.kind === "match" && php.when.pattern.source.replace("(?i)", "") === "\\.php$";
  const isOtherScript = isEndOnly ? match([PATH], literal(".php/", "within")) : php && all(isPhpPath(), not(php.when));
  const instead: Step = wanted.fallback ? { kind: "rewrite", path: wanted.fallback.path } : MISSING;
  return [
    { ahead: [when(all(not(endsWithSlash()), isFolder), [addSlash])], between: [] },
    ...(isRenamed === NEVER ? [] : [{ ahead: [when(all(isRenamed, isFolder), [ADD_SLASH])], between: [] }]),
    ...(files.browse
      ? []
      : [{ ahead: [when(all(endsWithSlash(), isFolder, ...lacksIndex), [UNLISTED])], between: [] }]),
    { ahead: [], between: [when(all(endsWithSlash(), not(isFolder)), [MISSING])] },
    ...(isOtherScript ? [{ ahead: [when(isOtherScript, [instead])], between: [] }] : []),
  ];
}

const PATH_OR_NUMBER = /\/[\w./-]+|\d+/g;

/** How often each attempt in turn has failed, for the tails that differ only in their paths and numbers. */
const failuresOfKind = memoized((): number[] => []);

class Matching {
  private failures?: number[];
  private allows?: ReturnType<Prover["against"]>;
  private attempts = 0;
  private readonly isPhp: Condition;
  private readonly forms: Form[];

  constructor(
    private readonly tail: Tail,
    private readonly states: States,
    private readonly prover: Prover,
    private readonly version: Version,
  ) {
    const { php, files, settings, wanted, steps } = tail;
    const isCaseless = php && someCondition(php.when, (one) => one.kind === "match" && ignoresCase(one.pattern.tree));
    this.isPhp = isCaseless ? match([PATH], re2("(?i)\\.php(/|$)")) : isPhpPath();
    const own = wanted.index.filter(
      (name) => !(php && isScriptName(name)) && !files.hide.some((hidden) => exec(wildcard(hidden), name)),
    );
    const forFolders = settings.map((step) =>
      step.kind === "choose"
        ? { ...step, branches: step.branches.map((one) => ({ ...one, when: alsoForFolders(one.when, steps) })) }
        : step,
    );
    const betweens = same(forFolders, settings) || wanted.index.length === 0 ? [settings] : [settings, forFolders];
    // `try_files` looks at the path before an alias has changed it.
    const isAliased =
      !isWholePath(files.place.path) &&
      !states.every((known) => known.isSame(known.termOf(files.place.path), known.path));
    const lists: Try[][] = isAliased
      ? [[]]
      : triesFor(tail, (path) => states[0].fixtures.has(path)).filter(
          (list, at, lists) => lists.findIndex((one) => same(one, list)) === at,
        );
    this.forms = (
      same(own, DEFAULT_INDEX) ? [own] : own.length > 0 ? [own, DEFAULT_INDEX] : [DEFAULT_INDEX, own]
    ).flatMap((index) => lists.flatMap((tries) => betweens.map((between) => ({ ahead: [], between, tries, index }))));
  }

  /** A form that has failed at many tails of this kind, and has suited none, is not tried again. */
  private holds(form: Form, weighsDisk: boolean): boolean {
    const failures = (this.failures ??= failuresOfKind(keyOf(this.tail.steps).replace(PATH_OR_NUMBER, "")));
    const attempt = this.attempts++;
    if (failures[attempt] > 2 * HANDFUL) return false;
    const holds = this.isProved(form, weighsDisk);
    failures[attempt] = holds ? -Infinity : (failures[attempt] ?? 0) + 1;
    return holds;
  }

  private isProved({ ahead, between, tries, index }: Form, weighsDisk: boolean): boolean {
    const { php, files, steps } = this.tail;
    const search = php
      ? phpFastcgi(
          php.script,
          tries,
          this.isPhp,
          php.headers,
          this.version,
          this.prover.subject.site.errorSteps.length > 0,
        )
      : tries.length > 0
        ? [tryFiles(tries, files.place, this.version)]
        : [];
    this.allows ??= this.prover.against(steps, this.states);
    return this.allows(
      [...ahead, ...search, ...between, ...fileServer(files, index)],
      weighsDisk && php ? "index files" : undefined,
    );
  }

  /** The disk may settle a question only where that saves a line. */
  private first(mends: Pick<Form, "ahead" | "between">[]): Form | undefined {
    const forms = this.forms.map((form) => ({
      ...form,
      ahead: mends.flatMap(({ ahead }) => ahead),
      between: [...mends.flatMap(({ between }) => between), ...form.between],
    }));
    const isShortest = ({ tries }: Form): boolean => tries === PHP_TRIES;
    return (
      forms.find((form) => this.holds(form, isShortest(form))) ??
      (this.tail.php && forms.find((form) => !isShortest(form) && this.holds(form, true)))
    );
  }

  best(): Form | undefined {
    const plain = this.first([]);
    if (plain) return plain;
    const mayAsk =
      this.prover.subject.tolerances.has("folder-slash") && this.states.every((known) => known.keepsLastSegment);
    let mends = mendsFor(this.tail, mayAsk ? ADD_ASKED_SLASH : ADD_SLASH).filter(({ ahead, between }) =>
      this.states.some((known) => !excludes(known, guardOf([...ahead, ...between]))),
    );
    for (const mend of mends.toReversed()) {
      const form = this.first([mend]);
      if (form) return form;
    }
    // A source that cuts the path after the script's name runs /a.php/b.php as well.
    const { php, wanted } = this.tail;
    const instead: Step = wanted.fallback ? { kind: "rewrite", path: wanted.fallback.path } : MISSING;
    const looksForScript = wanted.index.some(isScriptName) && this.tail.steps.some(isLookup);
    const exact =
      php && looksForScript && this.first([{ ahead: [when(all(isPhpPath(), not(php.when)), [instead])], between: [] }]);
    if (exact) return exact;
    let form = mends.length > 1 ? this.first(mends) : undefined;
    for (const mend of form && mends.length > 2 ? mends : []) {
      const fewer = mends.filter((one) => one !== mend);
      const shorter = this.first(fewer);
      if (shorter) [form, mends] = [shorter, fewer];
    }
    return form;
  }
}

const guardOf = ([step]: Step[]): Condition => (step as Step & { kind: "choose" }).branches[0].when;

/** The last guard by itself, since it may be the one for PHP. */
function withLastGuardApart(steps: Step[], files: ServeFiles): Step[] {
  return steps.flatMap((step) => {
    if (
      step.kind !== "choose" ||
      step.otherwise.length > 0 ||
      step.branches.length < 2 ||
      !step.branches.every((branch) => isAnswering(branch))
    )
      return [step];
    const cut =
      step.branches.findLastIndex((branch) => !phpOf(branch, files) && !isLookup({ ...step, branches: [branch] })) + 1;
    return [
      ...(cut > 0 ? [step.branches.slice(0, cut)] : []),
      ...step.branches.slice(cut).map((branch) => [branch]),
    ].map((branches) => ({ ...step, branches }));
  });
}

const isAnswering = ({ steps }: Branch): boolean => ends(steps);

/** Undefined unless the steps end by sending a file. */
export function asServing(given: Step[], entry: States, prover: Prover, version: Version): Serving | undefined {
  const flat = flattened(given);
  const files = flat.at(-1);
  if (files?.kind !== "files") return undefined;
  const joined = withOneAnswer(flat);
  const search = joined && bestServing(joined, files, entry, prover, version);
  const isWhole =
    search &&
    search.tries.length > 0 &&
    search.before.length <= joined.length - 2 &&
    search.ahead.length + search.between.length <= 1;
  return isWhole ? search : bestServing(flat, files, entry, prover, version);
}

function bestServing(flat: Step[], files: ServeFiles & Step, entry: States, prover: Prover, version: Version): Serving {
  const steps = [...flat.slice(0, -HANDFUL), ...withLastGuardApart(flat.slice(-HANDFUL), files)];
  let cut = steps.length - 1;
  while (
    cut > Math.max(0, steps.length - HANDFUL) &&
    tailOf(
      steps.slice(cut - 1).filter((step) => !isSetting(step)),
      files,
    )
  )
    cut--;
  let states = statesAfter(steps.slice(0, cut), entry);
  let best: Serving | undefined;
  const sizeOfAll = ({ before, ahead, between }: Serving): number => sizeOf([...before, ...ahead, ...between]);
  for (; cut < steps.length && states.length > 0; states = statesAfter([steps[cut++]], states)) {
    if (best && sizeOf(steps.slice(0, cut)) >= sizeOfAll(best)) break;
    const tail = tailOf(steps.slice(cut), files, steps.slice(0, cut));
    prover.renew();
    const form = tail && new Matching(tail, states, prover, version).best();
    const serving = form && {
      ...form,
      before: steps.slice(0, cut),
      steps: tail.steps,
      php: tail.php,
      files,
      origins: originsOf(tail.steps.filter(isLookup)),
    };
    if (serving && (!best || sizeOfAll(serving) < sizeOfAll(best))) best = serving;
  }
  if (best) return best;
  // With every mend and no index file, `file_server` is exact.
  const mends =
    states.length === 0 && cut < steps.length
      ? []
      : mendsFor({ steps, files, settings: [], wanted: { files: [], index: [] } });
  return {
    ahead: mends.flatMap(({ ahead, between }) => [...ahead, ...between]),
    between: [],
    tries: [],
    index: [],
    before: steps.slice(0, -1),
    steps: [files],
    files,
    origins: [],
  };
}
