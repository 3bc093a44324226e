// What Apache tries when a URL names a folder, or no file at all.
import { all, endsWithSlash, exists, findIndex, not, PATH, template } from "../ir/build";
import type { Step } from "../ir/steps";
import type { Condition, Origin } from "../ir/values";
import { languages } from "../regex";
import type { DiskArea } from "./area";
import { REQUEST, routine } from "./context";
import { subrequestRuleSteps } from "./folder-rules";
import type { Layer } from "./layers";
import { bySetting, setting } from "./merging";
import { placeIn } from "./mounts";
import { overlap, runTest, widerTest } from "./patterns";
import { approximated } from "./problems";
import { isRefusal, type Rule, stops } from "./rewrite/parse";
import { languageOfRule, languageOfSource } from "./rewrite/reach";
import { rewritesInside, urlOfFolder } from "./rule-sets";
import { firstOf, onlyIf } from "./steps";
import { cutAt, queryOf, unescapePath } from "./urls";

const INDEX_FILES_TRIED = 50;
const MULTIVIEWS_EXTENSIONS = ["html", "htm", "json", "xml", "txt", "pdf"];

export const matchesPath = (rule: Rule, path: string): boolean =>
  (runTest(widerTest(rule.regex), path) === undefined) === rule.isNegated;

/** A condition holds only for a missing file or a folder, or looks for a file beside the requested one. */
export const sparesFiles = ({ conditions }: Rule): boolean =>
  conditions.some(({ subject, test, isNegated, joinsNext }, index) => {
    const [first] = subject;
    if (test.kind !== "file" || joinsNext || conditions[index - 1]?.joinsNext) return false;
    const isRequested = subject.length === 1 && typeof first === "object" && first.kind === "variable";
    return isRequested ? isNegated === /[fsF]/.test(test.letter) : !isNegated;
  });

/** The rule does something to an index file that it does not do to the file's folder. */
function singlesOutIndex(rule: Rule, names: string[], onDisk: string[]): boolean {
  if (rule.skipsSubrequests || !(isRefusal(rule) || rewritesInside(rule)) || sparesFiles(rule)) return false;
  const differs = (path: string): boolean => matchesPath(rule, path) && !matchesPath(rule, path.replace(/[^/]*$/, ""));
  if (!isRefusal(rule)) return onDisk.some(differs) || names.some((name) => differs(name) && !differs("other.file"));
  const matched = languageOfRule(rule);
  const otherFolders = languages.intersect(languageOfSource("(?:^|/)$"), languages.complement(matched));
  return names.some((name) => overlap(matched, languages.concat(otherFolders, languages.ofText(name))));
}

/** Apache asks for the index file in a subrequest, which meets the access checks and the rules again. */
function subrequestSteps(area: DiskArea, names: string[], access: Step[]): Step[] {
  const { build, mount, layers } = area;
  const name = `${area.name}: index ${names.join(" ")}`;
  const guardsIndex = ({ scope: { settings }, names: files, isWhole }: Layer): boolean =>
    !isWhole &&
    Boolean(settings.require ?? settings.hostAccess ?? settings.closed) &&
    (!files || names.some((one) => runTest(files, one)));
  const choose = (layer: Layer, rules: Rule[]): Rule[] => {
    const below = `${layer.folder?.slice(mount.root.length)}/`;
    if (urlOfFolder(layer, mount) === undefined || !rules.some((rule) => isRefusal(rule) || rewritesInside(rule)))
      return [];
    const onDisk = mount.survey.indexFiles
      .filter((path) => path.startsWith(below))
      .slice(0, INDEX_FILES_TRIED)
      .map((path) => path.slice(below.length));
    const acting = new Set(rules.filter((rule) => singlesOutIndex(rule, names, onDisk)));
    const upToLast = rules.slice(0, rules.findLastIndex((rule) => acting.has(rule)) + 1);
    if (upToLast.some(({ skips, chains }) => skips > 0 || chains))
      return rules.map((rule) =>
        rule.status && rule.target ? { ...rule, target: undefined, status: undefined } : rule,
      );
    return upToLast.filter((rule) => acting.has(rule) || (!rule.target && stops(rule) && !isRefusal(rule)));
  };
  return routine(build, name, () => [
    ...(layers.some(guardsIndex) ? access : []),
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

export function indexSteps(area: DiskArea, access: Step[]): Step[] {
  const place = placeIn(area.mount);
  const usual = area.build.hasPhp ? ["index.php", "index.html"] : ["index.html"];
  return bySetting(area.layers, setting("indexNames"), ({ setting: index }) => {
    const written = index?.value ?? usual;
    const cut = written.findIndex((name) => name.startsWith("/"));
    const names = cut === -1 ? written : written.slice(0, cut);
    const near = names.length > 0 ? [findIndex(place, names, subrequestSteps(area, names, access), index?.origin)] : [];
    if (cut === -1 || !index) return near;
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

export function fallbackSteps(area: DiskArea): Step[] {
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
    const restart: Step = { kind: "restart", routine: REQUEST, ifChanged: true };
    return onlyIf(
      isMissing(area),
      [rewriteTo(isRelative ? `${layer?.prefix}${value}` : value, origin), restart],
      origin,
    );
  });
}

export function multiViewSteps(area: DiskArea): Step[] {
  const { build, mount } = area;
  const { root, path } = placeIn(mount);
  const stepsFor = (origin: Origin): Step[] => {
    const known = MULTIVIEWS_EXTENSIONS.filter((one) => one === "html" || mount.survey.extensions.has(one));
    const extensions = [...known, ...(build.hasPhp ? ["php"] : [])].map((one) => `.${one}`);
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
