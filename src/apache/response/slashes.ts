// A folder that is asked for without its final slash, and a file that is asked for with one.
import { all, exists, match, not, PATH, QUERY, template } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Template } from "../../ir/values";
import { isWholePath } from "../../ir/walk";
import { onlyIf, refuse } from "../../reader/steps";
import { literal } from "../../regex";
import { bySetting, setting, type Choice, type Layer } from "../config/merging";
import { type Mount, placeIn } from "../config/mounts";
import type { DiskArea } from "../values/area";
import { marked } from "../values/server-variables";

export const addSlash = (path: Template): Step => ({
  kind: "redirect",
  status: 301,
  to: template(marked(path), "/"),
  query: [[QUERY]],
});

/** `uri` is the URL that was asked for, and `path` what has become of it. */
function isBareFolder(mount: Mount, uri: Template, path: Template = [PATH]): Condition {
  const place = mount.url === "" ? { ...placeIn(mount), path } : placeIn(mount);
  return all(not(match(uri, literal("/", "suffix"))), exists("folder", place));
}

/** `path` is the one that the folder's rules were given. */
export function slashSteps(area: DiskArea, path: Template = [PATH]): Step[] {
  const uri = isWholePath(area.uri) ? path : area.uri;
  return onlyIf(isBareFolder(area.mount, uri, path), [...area.beforeAnswer, addSlash(uri)]);
}

const setsCaching = ({ scope: { headers, settings } }: Layer): boolean =>
  settings.expiresActive?.value === true ||
  headers.some(({ isAlways, name }) => !isAlways && /^cache-control$/i.test(name));

/** Files add the slash to the current path by themselves. Apache adds it to the URL, which the server's rules may have kept. */
export function bareFolderSteps(area: DiskArea): Step[] {
  const { layers, mount, uri, beforeAnswer } = area;
  const slashInPath = onlyIf(isBareFolder(mount, [PATH]), [{ kind: "rewrite", path: [PATH, "/"] }]);
  // Caddy would send this redirect with the caching that is meant for content, so it has to come ahead of that.
  const ownSlash = layers.some(setsCaching) ? slashSteps(area) : [];
  const stepsFor = ({ setting: adds }: Choice<boolean>): Step[] => {
    if (adds?.value !== false) return isWholePath(uri) ? ownSlash : [...slashSteps(area), ...slashInPath];
    return onlyIf(isBareFolder(mount, uri), [...beforeAnswer, refuse(403, adds.origin)], adds.origin);
  };
  return bySetting(layers, setting("addsSlash"), stepsFor);
}
