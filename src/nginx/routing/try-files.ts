import { exists, PATH, template, textOf } from "../../ir/build";
import type { Branch, Step } from "../../ir/steps";
import type { Place, Template } from "../../ir/values";
import { firstOf } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { parseTryFiles, type TryFiles } from "../config/arguments";
import { contentSteps } from "../content/content";
import { leavePages, refusal } from "../response/error-pages";
import { callNamed, restartServer, type Flow } from "../response/flow";
import { returnSteps } from "../response/returns";
import { chooseAmong } from "../values/choices";
import { withConstants } from "../values/constants";
import { orGiveUp, prepared } from "../values/context";
import { alternatives } from "../values/maps";
import { extended, isFile, mappingOf, placeAt, requestPlace } from "../values/places";
import { isJust, replaceUri, rewriteTo } from "../values/targets";
import { evaluate } from "../values/variables";

/** The usual names for a file that is not there, by which try_files becomes a jump. */
const NEVER_THERE = /^(?:\/dev\/null|\/?(?:non-?_?exist[ae]nt|not_?-?exists?|does_?-?not_?-?exist)\w*|[@=].*|[_-])$/i;

/** Under an alias, nginx takes the location's prefix off a name that has variables, and off no other. */
function withoutPrefix(name: Template, written: string, prefix: string): Template {
  const [first, ...rest] = name;
  if (first === PATH) return template({ kind: "path", after: prefix }, rest);
  const hasPrefix = written.includes("$") && typeof first === "string" && first.startsWith(prefix);
  return hasPrefix ? template(first.slice(prefix.length), rest) : name;
}

/** The file that an argument names, and the path that the request goes on with when it is there. */
function candidate(context: Flow, written: string): { place: Place; path: Template; isElsewhere?: boolean } {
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

function fallBack(context: Flow, origin: Directive, fallback: TryFiles["fallback"]): Step[] {
  if ("status" in fallback) return returnSteps(context, { ...origin, args: [fallback.status.slice(1)] });
  const written = fallback.target;
  // A query or the name of a location has to be written out to be seen as one.
  const targets = alternatives(context, written, (target) => !/^@|\?|\$is_args/.test(target));

  return chooseAmong(
    targets.map(({ when, result }) => ({ when, result: goTo(context, evaluate(context, result), origin) })),
  );
}

function goTo(context: Flow, target: Template, origin: Directive): Step[] {
  const written = origin.args.at(-1)!;
  const name = textOf(target);
  if (name?.startsWith("@")) return [...leavePages(context), ...callNamed(context, name, origin)];
  const { replaces } = mappingOf(context);
  const uri = replaces ? withoutPrefix(target, written, replaces) : target;
  const [first] = uri;
  // No location matches a path with no slash in front, and no file is found for it.
  if (typeof first === "string" && !first.startsWith("/")) return refusal(context, 404, origin);
  return [...replaceUri(uri, origin), ...leavePages(context), ...restartServer(context.server, origin)];
}

export function tryFiles(context: Flow, origin: Directive): Step[] {
  const { candidates, fallback } = parseTryFiles([...new Set(origin.args.slice(0, -1)), origin.args.at(-1)!]);
  let atPath: Step[] | undefined;
  const branches = candidates.flatMap(({ name: written, isFolder }): Branch[] => {
    if (NEVER_THERE.test(written)) return [];
    const { place, path, isElsewhere } = candidate(context, written.replace(/(?<=.)\/$/, ""));
    // A name with a query in it is no file's name.
    const hasQuery = path.some((part) => typeof part === "string" && part.includes("?"));
    if (path.length === 0 || hasQuery) return [];

    const rewrite = isElsewhere ? [] : rewriteTo(path, undefined, origin);
    const content =
      isElsewhere && !isFolder ? contentSteps(context, { place }) : (atPath ??= contentSteps(context, {}));
    const when = isFolder ? exists("folder", place) : isFile(context, written, place);
    return [{ when, steps: [...rewrite, ...content], origin }];
  });
  const otherwise = prepared(
    context,
    () => orGiveUp(context, origin, () => fallBack(context, origin, fallback)) ?? refusal(context, 500, origin),
  );
  return firstOf(branches, otherwise);
}
