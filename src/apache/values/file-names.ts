// <Files> tests the first segment of a path that is not a folder.
import { all, ALWAYS, any, exists, match, NEVER, not, passes, template } from "../../ir/build";
import type { Condition, Place, Template } from "../../ir/values";
import { before, closedBy, lastSegment, matchesNothing, re2, type Test } from "../../regex";
import { isEverywhere, type Layer } from "../config/merging";
import { type Mount, pathIn, placeIn } from "../config/mounts";
import { endsOf, mayNameScript, widestPattern } from "../config/patterns";
import type { Scope } from "../config/scope";
import type { Area } from "./area";
import { type Build, newMatchId } from "./context";

/** What comes before a script's PATH_INFO has such a name. */
function namesScript(names: Test, path: Template, isSure: boolean, build: Build): Condition {
  const stem = !isSure && names.kind === "pattern" && before(lastSegment(names.pattern), ".php");
  if (stem) return matchesNothing(stem) ? NEVER : match(path, closedBy(stem, ".php/"));
  const id = newMatchId(build);
  return all(match(path, re2(String.raw`/([^/]*\.php)/`), id), passes([{ kind: "capture", id, group: 1 }], names));
}

/** The first segment that may have such a name and is followed by `end` has it, and lies in a real folder. */
function namesFirst(names: Test, mount: Mount, end: string, build: Build): [Condition, Place] {
  const id = newMatchId(build);
  const place: Place = { root: template(mount.root), path: [{ kind: "capture", id, group: 1 }] };
  const segment = closedBy(lastSegment(widestPattern(names)), "");
  const isNamed = names.kind === "pattern" ? ALWAYS : passes(place.path, names, undefined, lastSegment);
  return [
    all(match(mount.path, re2(`^(.*?(?:${segment.source}))${end}`), id), isNamed, exists("parent", place)),
    place,
  ];
}

/** When a layer applies, also to a path that leads to no file. One that `mayLoosen` the rules must never reach too far. */
export function reachOf(layer: Layer, { build, mount }: Pick<Area, "build" | "mount">, mayLoosen = false): Condition {
  const { names, parent } = layer;
  if (!names || !mount || isEverywhere(layer)) return layer.when;
  const within = parent?.when ?? layer.when;
  // PHP takes a path for a script's up to the first .php, so no folder can have such a name.
  if (build.hasPhp && !mayLoosen && names.kind === "pattern" && endsOf(names).suffix.endsWith(".php"))
    return all(within, namesFirst(names, mount, "(?:/|$)", build)[0]);
  const last = all(passes(pathIn(mount), names, undefined, lastSegment), exists("parent", placeIn(mount)));
  const script = build.hasPhp && mayNameScript(names) ? namesScript(names, pathIn(mount), mayLoosen, build) : NEVER;
  const [first, place] = namesFirst(names, mount, "/", build);
  return all(
    within,
    any(last, all(script, exists("script", placeIn(mount))), all(first, not(exists("folder", place)))),
  );
}

/** The layers for what is also sent with a refusal or a redirect. */
export const layersOfAnyPath = (
  area: Pick<Area, "build" | "mount" | "layers">,
  matters: (scope: Scope) => unknown,
): Layer[] =>
  area.layers.map((layer) => (layer.names && matters(layer.scope) ? { ...layer, when: reachOf(layer, area) } : layer));
