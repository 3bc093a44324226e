// What Apache tries when a URL names no file.
import { all, endsWithSlash, exists, not, PATH, template } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Origin } from "../../ir/values";
import { firstOf, onlyIf } from "../../reader/steps";
import { skipsSubrequests } from "../config/index-rules";
import { bySetting, inherited, setting } from "../config/merging";
import { placeIn } from "../config/mounts";
import { approximated } from "../config/problems";
import { urlOfFolder } from "../config/rule-sets";
import { ignoresPath, matchesPath, mayHoldFor, sparesFiles } from "../config/rule-traits";
import { jumps, type Rule } from "../config/rules";
import { usualType } from "../response/usual-types";
import type { DiskArea } from "../values/area";
import { REQUEST, routine } from "../values/context";
import { subrequestRuleSteps } from "./folder-rules";
import { rewriteTo, usualIndexNames } from "./index-files";

const MOST_VARIANTS = 8;

function isMissing({ build, mount }: DiskArea): Condition {
  const place = placeIn(mount);
  return all(not(exists(build.hasPhp ? "script" : "file", place)), not(exists("folder", place)));
}

/** The fallback is a subrequest, which skips the rules that have [R]. Where none of them minds, a new pass does the same. */
function afterFallback(area: DiskArea, path: string, access: Step[]): Step[] {
  const { build, mount, layers, ruleSets } = area;
  const minds = layers.some((layer) => {
    const folder = urlOfFolder(layer, mount);
    const takes = (rule: Rule): boolean =>
      skipsSubrequests(rule) &&
      !ignoresPath(rule) &&
      !sparesFiles(rule) &&
      matchesPath(rule, path.slice(folder?.length)) &&
      mayHoldFor(rule, path);
    return folder !== undefined && path.startsWith(folder) && ruleSets.get(layer.scope)?.rules.some(takes);
  });
  if (!minds || !path.startsWith(`${mount.url}/`)) return [{ kind: "restart", routine: REQUEST, ifChanged: true }];
  const name = `${area.name}: fallback`;
  const choose = (rules: Rule[]): Rule[] => rules.filter((rule) => !skipsSubrequests(rule) || jumps(rule));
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
      exists("folder", { root, path }),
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
