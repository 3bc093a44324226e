// What `try_files`, `php_fastcgi` and `file_server` do, as steps that the prover can follow.
import type { AbstractState } from "../../analysis/abstract-state";
import { MISSING, found, listed, refuseHidden, sent } from "../../analysis/outcomes";
import { isTail, leadOf, tailOf, trim } from "../../analysis/terms";
import { deferred } from "../../analysis/ways";
import {
  NEVER,
  PATH,
  QUERY,
  all,
  any,
  endsWithSlash,
  equals,
  exists,
  match,
  not,
  request,
  template,
  when,
} from "../../ir/build";
import type { Branch, Query, RunScript, ServeFiles, Step } from "../../ir/steps";
import type { Condition, Place, Template, Value } from "../../ir/values";
import { isPath, isWholePath } from "../../ir/walk";
import { escapeRegex, literal, re2 } from "../../regex";
import type { Version } from "../versions";

/** An argument of `try_files`. */
export type Try =
  | { kind: "file"; path: Template }
  /** `{path}/` */
  | { kind: "folder" }
  /** `{path}/NAME` */
  | { kind: "index"; name: string }
  /** The last one, which is taken to exist. */
  | { kind: "fallback"; path: Template; query?: Query }
  | { kind: "404" };

const toOriginal = (query: Value, ...more: string[]): Step => ({
  kind: "redirect",
  status: 308,
  to: [request("originalPath"), ...more],
  query: [[query]],
  isByProduct: true,
});
export const ADD_ASKED_SLASH = toOriginal(QUERY, "/");
const REMOVE_SLASH = toOriginal(QUERY);
const ADD_SLASH_FOR_PHP = toOriginal(request("originalQuery"), "/");

/** No request has such a header, so the prover follows both ways. */
const EITHER = equals([{ kind: "header", name: "either way" }], "");

const rewrite = (...path: Template): Step => ({ kind: "rewrite", path: template(path) });
const below = (place: Place, more: string): Place => ({ ...place, path: template(place.path, more) });
const firstOf = (branches: Branch[], otherwise: Step[] = []): Step => ({ kind: "choose", branches, otherwise });

/** The file that the path would name without its final slash. */
const isFileBeforeSlash = (place: Place): Condition => all(endsWithSlash(), exists("file", below(place, ".")));

const withIndex = (place: Place, name: string, then: (added: string) => Step[]): Branch[] => [
  { when: all(endsWithSlash(), exists("file", below(place, name))), steps: then(name) },
  { when: all(not(endsWithSlash()), exists("file", below(place, `/${name}`))), steps: then(`/${name}`) },
];

/** `file_server` mends the slash of the path that was asked for, but only while the last segment is that path's. */
function mendingSlash(known: AbstractState): Condition {
  const bare = trim(known.path, "", "/") ?? known.path;
  if (isTail(bare)) {
    const hadSlash = known.decide(bare, literal("/", "suffix"));
    if (hadSlash !== undefined) return { kind: "constant", value: !hadSlash };
    return not(bare === known.path ? endsWithSlash() : match([request("originalPath")], literal("/", "suffix")));
  }
  const segment = /\/([^/]+)$/.exec(tailOf(known.settle(bare)))?.[1];
  const asked = [request("originalPath")];
  if (bare.length === 0) return { kind: "constant", value: false };
  return segment
    ? match(asked, re2(`/${escapeRegex(segment)}$`))
    : all(not(match(asked, literal("/", "suffix"))), EITHER);
}

/** The request is for the folder that an alias gives another name, as `/dist` is for `/release` or for a root. */
export function isRenamedFolder({ path }: Place): Condition {
  const rest = path.at(-1);
  const prefix = typeof rest === "object" && rest.kind === "path" ? rest.after : undefined;
  return prefix && !prefix.endsWith("/") ? equals([PATH], prefix) : NEVER;
}

/** The paths whose last segment a rule wrote, wholly or in part. A name with no dot that is put ahead of a path is a folder's. */
function withOwnLastSegment(place: Place, known: AbstractState): Condition {
  const path = known.termOf(place.path);
  const [lead, bare] = [leadOf(path), leadOf(path).replace(/\/$/, "")];
  return any(
    ...(lead === bare && lead !== "" ? [match(place.path, re2(`^${escapeRegex(lead)}[^/]+/$`))] : []),
    ...(/\.[^/]*$/.test(bare) ? [equals(place.path, `${bare}/`)] : []),
  );
}

/** Caddy redirects `/file/` to `/file` only when it was asked for so. Otherwise it sends the file. */
const forFileBeforeSlash = (files: ServeFiles): Step =>
  deferred((known) => {
    const send = sent({ ...files, place: below(files.place, ".") });
    return isTail(known.path) ? [when(withOwnLastSegment(files.place, known), [send]), REMOVE_SLASH] : [send];
  });

export function fileServer(files: ServeFiles, index: string[]): Step[] {
  const { place } = files;
  const inFolder = (...steps: Step[]): Step[] => [
    deferred((known) => [when(all(mendingSlash(known), not(isRenamedFolder(place))), [ADD_ASKED_SLASH])]),
    ...steps,
  ];
  const indexes = index.flatMap((name) =>
    withIndex(place, name, (added) => inFolder(rewrite(PATH, added), sent(files))),
  );
  return [
    refuseHidden(files),
    when(exists("file", place), [sent(files)]),
    when(exists("folder", place), [firstOf(indexes, files.browse ? inFolder(listed(files)) : [MISSING])]),
    when(isFileBeforeSlash(place), [forFileBeforeSlash(files)]),
    MISSING,
  ];
}

/** `as` is "script" inside `php_fastcgi`, where a name is cut after `.php`. */
export function tryFiles(tries: Try[], place: Place, version: Version, as: "file" | "script" = "file"): Step {
  const always = (steps: Step[]): Branch[] => [{ when: { kind: "constant", value: true }, steps }];
  const branchesOf = (one: Try): Branch[] => {
    if (one.kind === "404") return always([MISSING]);
    if (one.kind === "fallback") return always([{ kind: "rewrite", path: one.path, query: one.query }]);
    // `file` cuts the name after a script, so what is added to such a path is found too, and lands in PATH_INFO.
    const belowScript = (pattern: string, ...path: Template): Branch[] =>
      as === "script" ? [{ when: all(match([PATH], re2(pattern)), exists(as, place)), steps: [rewrite(...path)] }] : [];
    if (one.kind === "index")
      return belowScript("\\.php(/|$)", PATH, `/${one.name}`).concat(
        withIndex(place, one.name, (added) => [rewrite(PATH, added)]),
      );
    if (one.kind === "folder") {
      const isFound = all(
        exists("folder", place),
        ...(version.has("fileMissesRoot") ? [not(equals(place.path, "/"))] : []),
      );
      return [{ when: isFound, steps: [when(not(endsWithSlash()), [rewrite(PATH, "/")])] }];
    }
    if (!isWholePath(one.path))
      return [
        ...(isPath(one.path[0]) ? belowScript("\\.php/", ...one.path) : []),
        { when: exists("file", { ...place, path: one.path }), steps: [rewrite(...one.path)] },
      ];
    const files: ServeFiles = { kind: "files", place, browse: false, hide: [], precompressed: [] };
    const slashed = version.has("fileMindsSlash")
      ? []
      : [{ when: isFileBeforeSlash(place), steps: [forFileBeforeSlash(files)] }];
    return [{ when: exists(as, place), steps: [] }, ...slashed];
  };
  return firstOf(tries.flatMap(branchesOf));
}

export const PHP_TRIES: Try[] = [
  { kind: "file", path: [PATH] },
  { kind: "index", name: "index.php" },
  { kind: "fallback", path: ["/index.php"] },
];

/** `isPhp` tells a script's path, and `running` are the settings that go with one. */
export function phpFastcgi(
  script: RunScript,
  tries: Try[],
  isPhp: Condition,
  running: Step[],
  version: Version,
  hasErrorPages: boolean,
): Step[] {
  const { place } = script;
  // PHP itself answers for a missing script, and no error page takes its place.
  const missing: Step = hasErrorPages ? { kind: "respond", status: 404, body: [] } : MISSING;
  const addsSlash =
    !version.has("slashFollowsTryFiles") || tries.some((one) => one.kind === "index" && one.name === "index.php");
  return [
    ...(addsSlash
      ? [when(all(not(endsWithSlash()), exists("file", below(place, "/index.php"))), [ADD_SLASH_FOR_PHP])]
      : []),
    tryFiles(tries, place, version, "script"),
    when(isPhp, [...running, when(exists("script", place), [found(script)]), missing]),
  ];
}
