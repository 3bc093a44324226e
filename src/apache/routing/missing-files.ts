// What Apache tries when a URL names no file.
import { ALWAYS, NEVER, PATH, all, any, endsWithSlash, exists, match, not, request, template } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Origin } from "../../ir/values";
import { isWholePath } from "../../ir/walk";
import { firstOf, onlyIf } from "../../reader/steps";
import { literal, matches } from "../../regex";
import { inSubrequest, skipsSubrequests } from "../config/index-rules";
import { bySetting, inherited, setting } from "../config/merging";
import { placeIn } from "../config/mounts";
import { approximated } from "../config/problems";
import { matchesPath, provesFile } from "../config/rule-traits";
import { isRefusal, rewritesInside } from "../config/rules";
import { layerRedirects } from "../response/redirects";
import { usualType } from "../response/usual-types";
import type { DiskArea } from "../values/area";
import { reaches, REQUEST, routine } from "../values/context";
import { unescapePath } from "../values/urls";
import { asSubrequest } from "../values/variables";
import { subrequestRuleSteps } from "./folder-rules";
import { rewriteTo, unlessIndexIsTaken, usualIndexNames } from "./index-files";

const MOST_VARIANTS = 8;

function isMissing({ build, mount }: DiskArea): Condition {
  const place = placeIn(mount);
  // Below an alias for one file, all is that file's PATH_INFO.
  const [file] = mount.path;
  const named = typeof file === "string" && !mount.matched ? { ...place, path: [file] } : place;
  return all(not(exists(build.hasPhp ? "script" : "file", named)), not(exists("folder", place)));
}

/** The fallback is a subrequest, which needs its file and skips the rules that have [R]. */
function toFallback(area: DiskArea, url: string, origin: Origin, access: Step[]): [isThere: Condition, steps: Step[]] {
  const { build, mount, serverRules } = area;
  const path = unescapePath(url.replace(/\?.*/s, ""));
  const moving = rewriteTo(url, origin);
  const isMoved =
    !isWholePath(area.uri) ||
    serverRules.some((rule) => !skipsSubrequests(rule) && (rule.target || isRefusal(rule)) && matchesPath(rule, path));
  const mapping = area.mappings.find(
    ({ when }) => when === ALWAYS || (when.kind === "match" && matches(when.pattern, path)),
  );
  const target = mapping?.mount;
  if (isMoved || target?.url === undefined)
    return [ALWAYS, [moving, ...asSubrequest(build), { kind: "restart", routine: REQUEST, ifChanged: true }]];
  // A test for a plain file by its name would be taken for a switch that the owner wrote.
  const isThere = exists("script", {
    root: template(target.root),
    path: [path.slice(target.url.length)],
  });
  if (target.name !== mount.name)
    return [isThere, [moving, ...asSubrequest(build), { kind: "restart", routine: REQUEST }]];
  const name = `${area.name}: fallback`;
  const meeting = (): Step[] => [
    ...subrequestRuleSteps(area, name, inSubrequest),
    ...layerRedirects({ ...area, uri: [PATH] }, () => true),
  ];
  return [isThere, [moving, ...access, ...routine(build, name, meeting)]];
}

/** Some rule leads to a script that need not be there. */
const namesMissingScript = ({ ruleSets, mount: { survey } }: DiskArea): boolean =>
  [...ruleSets.values()].some(({ rules }) =>
    rules.some((rule) => {
      const text = rule.target?.map((piece) => (typeof piece === "string" ? piece : "$")).join("") ?? "";
      const script = /^\/?([^?]*?\.php)/.exec(text)?.[1];
      return (
        script && rewritesInside(rule) && !provesFile(rule) && survey.files.size > 1 && !survey.files.has(`/${script}`)
      );
    }),
  );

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
    const [isThere, steps] = toFallback(area, url, origin, access);
    const { root, path } = placeIn(area.mount);
    const names = (layer && inherited(area.layers, layer, setting("indexNames"))?.value) ?? usualIndexNames(area);
    // The subrequest for a missing index file falls back too, unless PHP has claimed it.
    const tried = names.slice(0, names.findIndex((name) => !name.endsWith(".php")) + 1 || undefined);
    const lacksIndex = all(
      endsWithSlash(),
      exists("folder", { root, path }),
      ...tried.map((name) => not(exists("file", { root, path: template(path, name) }))),
    );
    // A missing script is PHP's to answer for. Where the fallback is only served, that is all one.
    const isDiverted = reaches(area.build, steps, ({ kind }) => kind === "redirect" || kind === "restart");
    const isScript = all(match(path, literal(".php", "suffix")), exists("parent", { root, path }));
    const isByRule = all(
      not(match([request("originalPath")], literal(".php", "within"))),
      any(isScript, match(path, literal(".php/", "within"))),
    );
    const isClaimed = area.build.hasPhp
      ? any(isDiverted ? isScript : NEVER, namesMissingScript(area) ? isByRule : NEVER)
      : NEVER;
    const forFolder = unlessIndexIsTaken(area, tried.at(-1), steps, `${area.name}: fallback of ${layer?.prefix}`);
    return firstOf([
      { when: all(isMissing(area), not(isClaimed), isThere), steps, origin },
      { when: all(lacksIndex, isThere), steps: forFolder, origin },
    ]);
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
