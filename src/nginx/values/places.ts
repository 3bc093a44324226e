import { all, any, endsWithSlash, exists, match, NEVER, not, PATH, template, textOf } from "../../ir/build";
import type { Condition, Place, Template } from "../../ir/values";
import { Invalid } from "../../reader/problems";
import { languages, literal, re2, translatePcreAlone } from "../../regex";
import type { Directive } from "../../syntax/types";
import { parseText, type Part } from "../config/arguments";
import type { Reading } from "../config/reading";
import type { Scope } from "../config/scope";
import { scriptIndexOf } from "../config/server";
import { isReference, referencesIn } from "../config/text";
import { withConstants } from "./constants";
import type { Context } from "./context";
import { expanding } from "./maps";
import { evaluate } from "./variables";

/** Where packaged builds of nginx look for a relative root. */
const PREFIX = "/usr/share/nginx";

/** How the paths of a location map to files. */
export interface Mapping {
  /** The value of `root` or `alias`. */
  folder: Template;
  /** The start of the path that an alias stands for: "" for a root, and undefined for all of it. */
  replaces: string | undefined;
  origin?: Directive;
}

function withoutFinalSlash(parts: Template): Template {
  const last = parts.at(-1);
  return typeof last === "string" ? template(parts.slice(0, -1), last.replace(/\/+$/, "")) : parts;
}

export function rootDirective(scope: Scope): Directive | undefined {
  const owner = scope.owner("root", "alias");
  return owner?.own("alias")[0] ?? owner?.own("root")[0];
}

export function mappingOf(context: Context): Mapping {
  const owner = context.scope.owner("root", "alias");
  const origin = rootDirective(context.scope);
  const written = origin?.args[0] ?? "html";
  const defaultRoot = context.reading.source.root ?? `${PREFIX}/html`;
  if (!origin && !context.reading.source.root)
    context.reading.reporter.report("root-assumed", context.server.scope.block, { root: defaultRoot });
  if (!owner || !origin || written === "html")
    return { folder: withoutFinalSlash([defaultRoot]), replaces: "", origin };

  const parts = withConstants(context, written);
  if (parts.some((part) => isReference(part, "document_root", "realpath_root", "request_filename"))) {
    throw new Invalid(`${origin.name} cannot depend on itself`);
  }
  const value = evaluate(expanding(context, "document_root"), parts);
  const folder = typeof value[0] === "string" && !/^(?:\/|\w:)/.test(value[0]) ? template(`${PREFIX}/`, value) : value;
  if (origin.name === "root" || owner.kind !== "location") {
    return { folder: withoutFinalSlash(folder), replaces: "", origin };
  }
  const heading = owner.location!;
  return { folder, replaces: heading.kind === "regex" ? undefined : heading.text, origin };
}

/** Cuts a file's name after the last folder that the visitor's path has no part in. */
function placeOf(name: Template): Place {
  const isVisitors = (part: Template[number]): boolean =>
    typeof part !== "string" &&
    (part.kind === "path" || part.kind === "capture" || (part.kind === "request" && part.field === "originalUri"));
  const first = name.findIndex(isVisitors);
  const part = name[first];
  const startsWithSlash = typeof part === "object" && part.kind !== "capture" && !("after" in part && part.after);
  if (startsWithSlash) return { root: withoutFinalSlash(name.slice(0, first)), path: name.slice(first) };

  const fixed = first === -1 ? name : name.slice(0, first);
  const cut = fixed.findLastIndex((one) => typeof one === "string" && one.includes("/"));
  if (cut === -1 && first === -1) return { root: [], path: name };
  if (cut === -1) return { root: fixed, path: template("/", name.slice(fixed.length)) };
  const text = name[cut] as string;
  const slash = text.lastIndexOf("/");
  return {
    root: template(name.slice(0, cut), text.slice(0, slash)),
    path: template(text.slice(slash), name.slice(cut + 1)),
  };
}

export const extended = ({ root, path }: Place, more: Template): Place => ({ root, path: template(path, more) });

/** The file that a path names, given as it would stand in the URL. An alias's prefix is taken to start it. */
export function placeAt({ folder, replaces }: Mapping, uri: Template): Place {
  if (replaces === "") return { root: folder, path: uri };
  if (replaces === undefined) return placeOf(folder);
  const last = folder.at(-1);
  if (typeof last === "string" && last.endsWith(replaces)) {
    return { root: template(folder.slice(0, -1), last.slice(0, -replaces.length)), path: uri };
  }
  const [first, ...rest] = uri;
  const start = typeof first === "string" ? first.slice(replaces.length) : ({ kind: "path", after: replaces } as const);
  // An alias that is only a variable is taken to end as its location does.
  const slash = typeof last !== "string" && replaces.endsWith("/") ? "/" : "";
  return placeOf(template(folder, slash, start, rest));
}

/** The file that the request names: `$request_filename`. */
export function requestPlace(context: Context): Place {
  const mapping = mappingOf(context);
  const { folder, replaces, origin } = mapping;
  const heading = context.scope.location;
  if (!replaces || !origin || !heading) return placeAt(mapping, [PATH]);
  if (heading.kind === "exact") return placeAt(mapping, [heading.text]);
  if (!replaces.endsWith("/") && textOf(folder.slice(-1))?.endsWith("/")) {
    context.reading.reporter.report("alias-traversal", origin, { prefix: replaces });
  }
  return placeAt(mapping, [PATH]);
}

/** The file that a full name stands for, as in `if (-f …)` and SCRIPT_FILENAME. */
export function namedPlace(context: Context, written: string): Place {
  // Whoever runs a script splits its path, so the script's name can stand for the whole path.
  const asPath = (part: Part): Part => (isReference(part, "fastcgi_script_name") ? parseText("$uri")[0] : part);
  const parts = withConstants(context, written).map(asPath);
  if (isReference(parts[0], "request_filename"))
    return extended(requestPlace(context), evaluate(context, parts.slice(1)));

  const isBelowRoot = isReference(parts[0], "document_root", "realpath_root");
  if (!isBelowRoot) return placeOf(evaluate(context, parts));
  const path = evaluate(context, parts.slice(1));
  const hasSpareSlash = path[0] === "/" && referencesIn(parts.slice(2, 3)).some((part) => isReference(part, "uri"));
  return { root: withoutFinalSlash(mappingOf(context).folder), path: hasSpareSlash ? path.slice(1) : path };
}

/** The root of a server that names none, unless a location names that very folder. */
export function assumedRootOf({ source }: Reading, server: Scope): string | undefined {
  const root = (source.root ?? `${PREFIX}/html`).replace(/\/+$/, "");
  const isNamed = server.tree.some((scope) =>
    scope.peek("root").some(({ args }) => args[0].replace(/\/+$/, "") === root),
  );
  return isNamed || server.owner("root") ? undefined : root;
}

/** Whether there is a file of that name. In `$fastcgi_script_name` the path is cut where the split's pattern matches. */
export function isFile({ scope }: Context, written: string, place: Place): Condition {
  if (!written.includes("fastcgi_script_name")) return exists("file", place);
  const index = scriptIndexOf(scope);
  const hasIndex = index ? all(endsWithSlash(), exists("file", extended(place, index.args))) : NEVER;
  const source = scope.value("fastcgi_split_path_info");
  const split = source === undefined ? undefined : translatePcreAlone(source);
  if (!split || "problem" in split) return any(exists("file", place), hasIndex);
  const unsplit = languages.complement(languages.ofPattern(split.pattern));
  const splitsAll = (paths: string): boolean => languages.areDisjoint(languages.ofPattern(re2(paths)), unsplit);
  const isScript = exists("script", place);
  if (splitsAll("^/.+\\.php/")) return any(isScript, hasIndex);
  if (splitsAll("^/.+\\.php/.")) return any(all(not(match([PATH], literal(".php/", "suffix"))), isScript), hasIndex);
  return any(exists("file", place), all(match([PATH], split.pattern), isScript), hasIndex);
}
