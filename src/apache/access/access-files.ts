// Apache refuses .ht* files before any rule sees them. Hiding them is enough, except where a rule would answer for one
// with more than a refusal or the front controller.
import { all, exists, match, PATH, startsWith } from "../../ir/build";
import type { Step } from "../../ir/steps";
import { onlyIf, refuse } from "../../reader/steps";
import { re2 } from "../../regex";
import type { Layer } from "../config/merging";
import { placeIn } from "../config/mounts";
import { runTest, widerTest } from "../config/patterns";
import { groupsIn } from "../config/rewrite-syntax";
import { matchesPath, mayHoldFor, sparesFiles } from "../config/rule-traits";
import { rewritesInside, type Rule } from "../config/rules";
import type { RedirectRule } from "../config/scope";
import type { DiskArea } from "../values/area";

const NAME = ".htaccess";

const isScript = (target: string): boolean => /\.php\b/.test(target);

function isHarmless(rule: Rule): boolean {
  const { status, target = [] } = rule;
  if (target.length === 0) return [403, 404, 410, undefined].includes(status);
  const keepsName = rewritesInside(rule) && groupsIn(target, "rule").length > 0;
  return status === undefined && (keepsName || target.some((piece) => isScript(String(piece))));
}

/** Whether the layer may answer for the file in the folder at that URL, which ends in a slash. */
function mayAnswer({ scope, kind }: Layer, folder: string, isThere: boolean, { ruleSets }: DiskArea): boolean {
  const answers = (rule: Rule): boolean =>
    !isHarmless(rule) && !(isThere && sparesFiles(rule)) && matchesPath(rule, NAME) && mayHoldFor(rule, folder + NAME);
  const redirects = ({ from }: RedirectRule): boolean =>
    typeof from === "object" ? runTest(widerTest(from), folder + NAME) !== undefined : folder.startsWith(from ?? "/");
  const fallback = scope.settings.fallback?.value;
  if (fallback && !isThere && !isScript(fallback)) return true;
  return kind !== "server" && (scope.redirects.some(redirects) || Boolean(ruleSets.get(scope)?.rules.some(answers)));
}

export function accessFileSteps(area: DiskArea): Step[] {
  const { layers, mount } = area;
  if (mount.url === undefined) return [];
  const top = `${mount.url}/`;
  const scopes = new Set(mount.accessFiles.map(({ scope }) => scope));
  if (
    layers.some(
      (layer) => layer.prefix !== top && scopes.has(layer.scope) && mayAnswer(layer, layer.prefix, true, area),
    )
  )
    return onlyIf(all(match([PATH], re2("/\\.ht[^/]*$")), exists("parent", placeIn(mount))), [refuse(403)]);
  const isThere = mount.accessFiles.some(({ folder }) => folder === "");
  const isNeeded = layers.some((layer) => top.startsWith(layer.prefix) && mayAnswer(layer, top, isThere, area));
  return isNeeded ? onlyIf(startsWith([PATH], `${top}.ht`), [refuse(403)]) : [];
}
