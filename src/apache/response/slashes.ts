// A folder that is asked for without its final slash, and a file that is asked for with one.
import { all, exists, match, not, PATH, QUERY, template } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Template } from "../../ir/values";
import { onlyIf, refuse } from "../../reader/steps";
import { literal, re2 } from "../../regex";
import { bySetting, setting } from "../config/merging";
import { type Mount, placeIn } from "../config/mounts";
import type { DiskArea } from "../values/area";
import { newMatchId } from "../values/context";
import { marked } from "../values/server-variables";

export const addSlash = (path: Template): Step => ({
  kind: "redirect",
  status: 301,
  to: template(marked(path), "/"),
  query: [[QUERY]],
});

function isBareFolder(mount: Mount, uri: Template): Condition {
  const place = mount.url === "" ? { ...placeIn(mount), path: uri } : placeIn(mount);
  return all(not(match(uri, literal("/", "suffix"))), exists("folder", place));
}

export const slashSteps = ({ mount, beforeAnswer }: DiskArea, uri: Template = [PATH]): Step[] =>
  onlyIf(isBareFolder(mount, uri), [...beforeAnswer, addSlash(uri)]);

/** Refuses a file's name with a slash after it. */
export function slashedFileSteps({ build, mount, beforeAnswer }: DiskArea): Step[] {
  const { root, path } = placeIn(mount);
  const id = newMatchId(build);
  const isFile = exists("file", { root, path: [{ kind: "capture", id, group: 1 }] });
  return onlyIf(all(match(path, re2("^(/.+)/$"), id), isFile), [...beforeAnswer, refuse(404)]);
}

/** Files get the slash by themselves, but from the original path, which is wrong after a rewrite. */
export function bareFolderSteps(area: DiskArea): Step[] {
  const { layers, moves, mount, beforeAnswer } = area;
  const usual = moves.some(({ mayNameFolder }) => mayNameFolder) ? slashSteps(area) : [];
  return bySetting(layers, setting("addsSlash"), ({ setting: adds }) =>
    adds?.value === false
      ? onlyIf(isBareFolder(mount, [PATH]), [...beforeAnswer, refuse(403, adds.origin)], adds.origin)
      : usual,
  );
}
