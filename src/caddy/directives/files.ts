import { split } from "../../analysis/conditions";
import type { AbstractState } from "../../analysis/abstract-state";
import type { Term } from "../../analysis/terms";
import { exists } from "../../ir/build";
import { same } from "../../ir/keys";
import type { RunScript, ServeFiles } from "../../ir/steps";
import type { Place } from "../../ir/values";
import { isWholePath } from "../../ir/walk";
import { exec, re2, wildcard } from "../../regex";
import type { BlockContext, SiteScope } from "../scope";
import { directive, option, withBlock, type Directive } from "../tree";
import { rootOption } from "../values";
import { PLACEHOLDERS } from "../words";
import { lowerFastcgi, lowerPhp } from "./backends";
import { stripPrefix } from "./paths";
import { lowerRewrite } from "./rewrite";

/** The prefix that an alias takes off the path, if that is all it does. */
export function aliasPrefix({ path }: Place): string | undefined {
  const last = path.at(-1);
  const isAlias =
    typeof last === "object" && last.kind === "path" && (path.length === 1 || (path.length === 2 && path[0] === "/"));
  return isAlias ? last.after?.replace(/\/$/, "") : undefined;
}

/** Lines that make the current path the one below the place's root. */
export function enterPlace(place: Place, known: AbstractState, scope: SiteScope): Directive[] {
  if (isWholePath(place.path) || known.isSame(known.termOf(place.path), known.path)) return [];
  const prefix = aliasPrefix(place);
  return prefix === undefined
    ? lowerRewrite({ kind: "rewrite", path: place.path }, known, scope)
    : prefix
      ? [stripPrefix(prefix)]
      : [];
}

/** `index` lists the index files that are left to `file_server`. */
export function lowerFileServer(
  step: ServeFiles,
  index: string[],
  known: AbstractState,
  context: BlockContext,
): Directive {
  const { scope, root, status } = context;
  const path = known.settle(known.termOf(step.place.path));
  const isFixed = path.length === 1 && typeof path[0] === "string" && !path[0].endsWith("/");
  const hide = step.hide.filter(
    (name) => !isFixed || (path[0] as string).split("/").some((segment) => exec(wildcard(name), segment)),
  );
  const options = [
    ...(same(step.place.root, root) ? [] : [rootOption(step.place.root, scope)]),
    ...(index.join() === "index.html" ? [] : [option("index", ...(index.length > 0 ? index : ["off"]))]),
    ...(hide.length > 0 ? [option("hide", ...hide)] : []),
    ...(step.precompressed.length > 0 ? [option("precompressed", ...step.precompressed)] : []),
    ...(typeof status === "number" && (status !== 200 || context.errorStatuses)
      ? [option("status", String(status))]
      : []),
  ];
  return withBlock(directive("file_server", step.browse && !isFixed ? "browse" : undefined), options);
}

/** `php_fastcgi` takes only the paths that name a `.php` file. */
export function isForPhp({ isApplication, place }: RunScript, known: AbstractState): boolean {
  const namesScript = (path: Term): boolean => known.decide(path, re2("(?i)\\.php(/|$)")) === true;
  const isRestOfPath = /^[^.]*$/.test(aliasPrefix(place) ?? ".");
  return !isApplication && (namesScript(known.termOf(place.path)) || (isRestOfPath && namesScript(known.path)));
}

/** Runs the script that the path names, with nothing else left for the request to fall into. */
export function lowerScript(step: RunScript, known: AbstractState, context: BlockContext): Directive {
  const path = known.termOf(step.place.path);
  if (!isForPhp(step, known)) return lowerFastcgi(step, context);
  if (step.isRemote)
    return known.decide(path, re2("(?i)\\.php$")) ? lowerPhp(step, [], context) : lowerFastcgi(step, context);
  const isFound = known.decide(path, re2("^/index\\.php(/|$)")) || !split(exists("file", step.place), known).no;
  return lowerPhp(step, isFound ? undefined : [[PLACEHOLDERS.path], "=404"], context);
}
