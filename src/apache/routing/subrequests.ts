// What Apache tries when a URL names a folder, or no file at all.
import { all, endsWithSlash, exists, findIndex, not, PATH, template } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Origin } from "../../ir/values";
import { someCondition } from "../../ir/walk";
import { firstOf, onlyIf } from "../../reader/steps";
import { languages } from "../../regex";
import { accessSteps } from "../access/access";
import { startingWith } from "../config/collections";
import { bySetting, inherited, type Layer, setting } from "../config/merging";
import { placeIn } from "../config/mounts";
import { hasIndexWithoutFolder, runTest } from "../config/patterns";
import { approximated } from "../config/problems";
import { urlOfFolder } from "../config/rule-sets";
import { excludesFolders, ignoresPath, matchesPath, mayHoldFor, sparesFiles } from "../config/rule-traits";
import { isRefusal, jumps, rewritesInside, type Rule, stops } from "../config/rules";
import { usualType } from "../response/usual-types";
import type { DiskArea } from "../values/area";
import { REQUEST, routine } from "../values/context";
import { cutAt, queryOf, unescapePath } from "../values/urls";
import { subrequestRuleSteps } from "./folder-rules";
import { singlesOutIndex } from "./rewrites/index-files";

const INDEX_FILES_TRIED = 50;
const MOST_VARIANTS = 8;

/** The layer has access rules, and may apply to an index file and not to its folder, or the other way round. */
function guardsIndex({ scope: { settings }, kind, isWhole, when }: Layer, name: string): boolean {
  const { require, hostAccess, closed, needsTls, clientCertificate } = settings;
  if ((kind === "directory" && isWhole) || !(require ?? hostAccess ?? closed ?? needsTls ?? clientCertificate))
    return false;
  return someCondition(when, (test) => {
    if (test.kind !== "match" || !test.subject.some((part) => typeof part === "object" && part.kind === "path"))
      return false;
    const paths = languages.ofPattern(test.pattern);
    return (
      hasIndexWithoutFolder(paths, name) ||
      (kind !== "files" && hasIndexWithoutFolder(languages.complement(paths), name))
    );
  });
}

/** Apache asks for the index file in a subrequest, which meets the access checks and the rules again. */
function subrequestSteps(area: DiskArea, index: string, access: Step[]): Step[] {
  const { build, mount, layers } = area;
  const name = `${area.name}: index ${index}`;
  const choose = (layer: Layer, rules: Rule[]): Rule[] => {
    const below = `${layer.folder?.slice(mount.root.length)}/`;
    if (urlOfFolder(layer, mount) === undefined || !rules.some((rule) => isRefusal(rule) || rewritesInside(rule)))
      return [];
    const onDisk = startingWith(mount.survey.indexFiles, below, INDEX_FILES_TRIED).filter((path) =>
      `/${path}`.endsWith(`/${index}`),
    );
    const acting = new Set(rules.filter((rule) => singlesOutIndex(rule, index, onDisk)));
    const upToLast = rules.slice(0, rules.findLastIndex((rule) => acting.has(rule)) + 1);
    if (upToLast.some(jumps))
      return rules.map((rule) =>
        rule.status && rule.target ? { ...rule, target: undefined, status: undefined } : rule,
      );
    return upToLast.filter((rule) => acting.has(rule) || (!rule.target && stops(rule) && !isRefusal(rule)));
  };
  return routine(build, name, () => [
    ...(layers.some((layer) => guardsIndex(layer, index)) ? access : []),
    ...subrequestRuleSteps(area, name, choose),
  ]);
}

function rewriteTo(url: string, origin: Origin): Step {
  const [path, query] = cutAt([url], "?");
  return {
    kind: "rewrite",
    path: template(unescapePath(String(path[0] ?? ""))),
    query: query && queryOf(query),
    origin,
  };
}

const usualIndexNames = ({ build }: DiskArea): string[] =>
  build.hasPhp ? ["index.php", "index.html"] : ["index.html"];

/** The checks that the subrequest for an index file meets even when there is no such file. A refusal stops the listing. */
function listingChecks(area: DiskArea, names: string[]): Step[] {
  const takes = ({ names: test }: Layer, name: string): boolean =>
    test !== undefined && runTest(test, name) !== undefined;
  const guarded = names.filter((name) => area.layers.some((layer) => takes(layer, name) && guardsIndex(layer, name)));
  return guarded.flatMap((name) => {
    const layers = area.layers.flatMap((layer) => {
      if (!layer.names || !layer.parent) return [layer];
      return takes(layer, name) ? [{ ...layer, names: undefined, when: layer.parent.when }] : [];
    });
    return accessSteps({ ...area, layers });
  });
}

/** Rules for missing files also take the subrequest for a missing index file, if they proxy or are the server's. */
function takesMissingIndex({ ruleSets, serverRules }: DiskArea, name: string): boolean {
  const takes = (rule: Rule, path: string): boolean =>
    !rule.skipsSubrequests &&
    rule.status === undefined &&
    rule.target !== undefined &&
    excludesFolders(rule) &&
    matchesPath(rule, path);
  return (
    serverRules.some((rule) => takes(rule, `/${name}`)) ||
    [...ruleSets.values()].some(({ rules }) => rules.some((rule) => rule.proxies && takes(rule, name)))
  );
}

/** What becomes of a folder that has none of the index files. */
function missingIndexSteps(area: DiskArea, names: string[]): Step[] {
  const lists = area.layers.some(({ scope }) => scope.settings.listsFolders?.value);
  const isTaken = names.length > 0 && !lists && takesMissingIndex(area, names[0]);
  const asking: Step[] = [
    { kind: "rewrite", path: template(PATH, names[0] ?? "") },
    { kind: "call", routine: REQUEST },
  ];
  const steps = lists ? listingChecks(area, names) : isTaken ? asking : [];
  return onlyIf(all(endsWithSlash(), exists("folder", placeIn(area.mount))), steps);
}

export function indexSteps(area: DiskArea, access: Step[]): Step[] {
  const place = placeIn(area.mount);

  return bySetting(area.layers, setting("indexNames"), ({ setting: index }) => {
    const written = index?.value ?? usualIndexNames(area);
    const cut = written.findIndex((name) => name.startsWith("/"));
    const names = cut === -1 ? written : written.slice(0, cut);
    const searches = names.map((name) => findIndex(place, [name], subrequestSteps(area, name, access), index?.origin));
    const near = firstOf(searches.flatMap((search) => (search.kind === "choose" ? search.branches : [])));
    if (cut === -1 || !index) return [...near, ...missingIndexSteps(area, names)];
    return [
      ...near,
      ...onlyIf(
        all(endsWithSlash(), exists("folder", place)),
        [rewriteTo(written[cut], index.origin), ...access],
        index.origin,
      ),
    ];
  });
}

function isMissing({ build, mount }: DiskArea): Condition {
  const place = placeIn(mount);
  return all(not(exists(build.hasPhp ? "script" : "file", place)), not(exists("folder", place)));
}

/** The fallback is a subrequest, which skips the rules that have [R]. Where none of them minds, a new pass does the same. */
function afterFallback(area: DiskArea, path: string, access: Step[]): Step[] {
  const { build, mount, layers, ruleSets } = area;
  const isSkipped = (rule: Rule): boolean =>
    Boolean(rule.skipsSubrequests) || (rule.status !== undefined && !isRefusal(rule));
  const minds = layers.some((layer) => {
    const folder = urlOfFolder(layer, mount);
    const takes = (rule: Rule): boolean =>
      isSkipped(rule) &&
      !ignoresPath(rule) &&
      !sparesFiles(rule) &&
      matchesPath(rule, path.slice(folder?.length)) &&
      mayHoldFor(rule, path);
    return folder !== undefined && path.startsWith(folder) && ruleSets.get(layer.scope)?.rules.some(takes);
  });
  if (!minds || !path.startsWith(`${mount.url}/`)) return [{ kind: "restart", routine: REQUEST, ifChanged: true }];
  const name = `${area.name}: fallback`;
  const choose = (_: Layer, rules: Rule[]): Rule[] => rules.filter((rule) => !isSkipped(rule) || jumps(rule));
  return [...access, ...routine(build, name, () => subrequestRuleSteps(area, name, choose))];
}

export function fallbackSteps(area: DiskArea, access: Step[]): Step[] {
  return bySetting(area.layers, setting("fallback"), ({ setting: fallback, layer }) => {
    if (!fallback?.value) return [];
    const { value, origin } = fallback;
    const isRelative = !value.startsWith("/");
    if (isRelative)
      approximated(
        area.build.reporter,
        origin,
        "the file is looked for in this folder, not in the request's",
        "Start its path with a slash.",
      );
    const url = isRelative ? `${layer?.prefix}${value}` : value;
    const steps = [rewriteTo(url, origin), ...afterFallback(area, url.replace(/\?.*/s, ""), access)];
    const { root, path } = placeIn(area.mount);
    const names = (layer && inherited(area.layers, layer, setting("indexNames"))?.value) ?? usualIndexNames(area);
    // The subrequest for a missing index file falls back too, unless PHP has claimed it.
    const tried = names.slice(0, names.findIndex((name) => !name.endsWith(".php")) + 1 || undefined);
    const lacksIndex = all(
      endsWithSlash(),
      ...tried.map((name) => not(exists("file", { root, path: template(path, name) }))),
    );
    return firstOf([isMissing(area), lacksIndex].map((when) => ({ when, steps, origin })));
  });
}

export function multiViewSteps(area: DiskArea): Step[] {
  const { build, mount } = area;
  const { root, path } = placeIn(mount);
  const stepsFor = (origin: Origin): Step[] => {
    // Only a file with a type is a variant, and a stock server gives PHP none.
    const typesPhp = area.layers.some(({ scope }) => scope.handlers.get("php")?.value.kind === "php");
    const onDisk = [...mount.survey.extensions].filter(usualType).sort();
    const extensions = [...new Set(["html", ...(typesPhp ? ["php"] : []), ...onDisk])]
      .slice(0, MOST_VARIANTS)
      .map((one) => `.${one}`);
    const difference = `MultiViews tries ${extensions.join(", ")} in that order, whatever the visitor accepts`;
    approximated(build.reporter, origin, difference, "Add any other extension that links leave out to try_files.");
    const branches = extensions.map((extension) => ({
      when: exists("file", { root, path: template(path, extension) }),
      steps: [{ kind: "rewrite", path: template(PATH, extension), origin } satisfies Step],
    }));
    return onlyIf(isMissing(area), firstOf(branches), origin);
  };
  return bySetting(area.layers, setting("multiViews"), ({ setting: views }) =>
    views?.value ? stepsFor(views.origin) : [],
  );
}
