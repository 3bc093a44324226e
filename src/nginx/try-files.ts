import { ALWAYS, exists, PATH, template, textOf } from "../ir/build";
import type { Branch, Step } from "../ir/steps";
import type { Place, Template } from "../ir/values";
import type { Directive } from "../syntax/types";
import { alternatives, withConstants } from "./alternatives";
import { chooseAmong } from "./choices";
import { contentSteps } from "./content";
import { attempt, invalid, prepared, type Context } from "./context";
import { leavePages, refuse, refuseInPlace } from "./error-pages";
import { restartServer } from "./jumps";
import { callNamed } from "./locations";
import { extended, mappingOf, placeAt, requestPlace } from "./places";
import { returnSteps } from "./returns";
import { isJust, replaceUri, rewriteTo } from "./targets";
import { evaluate } from "./variables";

/** The usual names for a file that is not there, by which try_files becomes a jump. */
const NEVER_THERE = /^(?:\/dev\/null|\/?(?:non-?_?exist[ae]nt|not_?-?exists?|does_?-?not_?-?exist)\w*|[@=].*|[_-])$/i;

const MOST_TARGETS = 4;

/** Under an alias, nginx takes the location's prefix off a name that has variables, and off no other. */
function withoutPrefix(name: Template, written: string, prefix: string): Template {
  const [first, ...rest] = name;
  if (first === PATH) return template({ kind: "path", after: prefix }, rest);
  const hasPrefix = written.includes("$") && typeof first === "string" && first.startsWith(prefix);
  return hasPrefix ? template(first.slice(prefix.length), rest) : name;
}

/** The file that an argument names, and the path that the request goes on with when it is there. */
function candidate(context: Context, written: string): { place: Place; path: Template; isElsewhere?: boolean } {
  const name = evaluate(context, withConstants(context, written.replace(/\$fastcgi_script_name\b/, "$uri")));
  const mapping = mappingOf(context);
  const { replaces } = mapping;
  if (replaces === undefined) {
    return { place: extended(placeAt(mapping, []), name), path: name.length > 0 ? name : [PATH], isElsewhere: true };
  }
  if (isJust(name, PATH)) return { place: requestPlace(context), path: name };
  if (name[0] === PATH) return { place: placeAt(mapping, name), path: name };
  const rest = withoutPrefix(name, written, replaces);
  const needsSlash = replaces === "" && typeof rest[0] === "string" && !rest[0].startsWith("/");
  // nginx would look beside the root for such a name, where there is nothing that it is meant to find.
  if (needsSlash) return { place: { root: mapping.folder, path: [] }, path: [] };
  const path = template(replaces, rest);
  return { place: placeAt(mapping, path), path };
}

function fallback(context: Context, origin: Directive): Step[] {
  const written = origin.args.at(-1)!;
  if (written.startsWith("=")) {
    if (!/^=[1-9]\d\d$/.test(written)) throw invalid(`${written} is not a status`);
    return returnSteps(context, { ...origin, args: [written.slice(1)] });
  }
  // A target that is written out leads to one location, where an unknown one may lead to any.
  const targets = alternatives(context, written);
  const few = targets.length <= MOST_TARGETS ? targets : [{ when: ALWAYS, result: withConstants(context, written) }];
  return chooseAmong(
    few.map(({ when, result }) => ({ when, result: goTo(context, evaluate(context, result), origin) })),
  );
}

function goTo(context: Context, target: Template, origin: Directive): Step[] {
  const written = origin.args.at(-1)!;
  const name = textOf(target);
  if (name?.startsWith("@")) return [...leavePages(context), ...callNamed(context, name, origin)];
  const { replaces } = mappingOf(context);
  const uri = replaces ? withoutPrefix(target, written, replaces) : target;
  const [first] = uri;
  // No location matches a path with no slash in front, and no file is found for it.
  if (typeof first === "string" && !first.startsWith("/")) return refuseInPlace(context, 404, origin);
  return [...replaceUri(uri, origin), ...leavePages(context), ...restartServer(context.server, origin)];
}

export function tryFiles(context: Context, origin: Directive): Step[] {
  const names = origin.args.slice(0, -1).filter((written) => !NEVER_THERE.test(written));
  let atPath: Step[] | undefined;
  const branches = [...new Set(names)].flatMap((written): Branch[] => {
    const isFolder = written.endsWith("/");
    const { place, path, isElsewhere } = candidate(
      context,
      isFolder && written !== "/" ? written.slice(0, -1) : written,
    );
    // A name with a query in it is no file's name.
    const hasQuery = path.some((part) => typeof part === "string" && part.includes("?"));
    if (path.length === 0 || hasQuery) return [];
    const kind = isFolder ? "folder" : written.includes("$fastcgi_script_name") ? "script" : "file";
    const rewrite = isElsewhere ? [] : rewriteTo(path, undefined, origin);
    const content =
      isElsewhere && !isFolder ? contentSteps(context, { place }) : (atPath ??= contentSteps(context, {}));
    return [{ when: exists(kind, place), steps: [...rewrite, ...content], origin }];
  });
  const otherwise = prepared(
    context,
    () => attempt(context, origin, () => fallback(context, origin)) ?? refuse(context, 500, origin),
  );
  return branches.length > 0 ? [{ kind: "choose", branches, otherwise }] : otherwise;
}
