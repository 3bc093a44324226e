import { all, endsWithSlash, exists, findIndex, PATH, template, textOf, when } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Place } from "../../ir/values";
import type { Directive } from "../../syntax/types";
import type { Scope } from "../config/scope";
import { leavePages } from "../response/error-pages";
import { restartServer, type Flow } from "../response/flow";
import { withConstants } from "../values/constants";
import { orGiveUp } from "../values/context";
import { extended, rootDirective } from "../values/places";
import { rewriteTo } from "../values/targets";
import { evaluate } from "../values/variables";

const folderOf = (scope: Scope): string | undefined => rootDirective(scope)?.args[0].replace(/\/+$/, "");

/** Whether the block might run a script of that folder, or hand it to something that does. */
function mayRunScriptsOf(scope: Scope, folder: string | undefined): boolean {
  if (!scope.has("fastcgi_pass")) return true;
  const file = scope
    .owner("fastcgi_param")
    ?.peek("fastcgi_param")
    .findLast(({ args }) => args[0] === "SCRIPT_FILENAME");
  const isBelowRoot = !file || /^\$(?:document_root|realpath_root|request_filename)/.test(file.args[1]);
  const own = folderOf(scope);
  return !isBelowRoot || !own || own.includes("$") || `${folder}/`.startsWith(`${own}/`);
}

/** An inherited index.php that nothing would run: PHP has another root, or `^~` keeps it from the location. */
function findsScriptsInVain({ scope, server }: Flow): boolean {
  const { location } = scope;
  if (location?.kind !== "prefix" || location.text === "/" || scope.has("index")) return false;
  const closed = scope.chain.find((one) => one.kind === "location" && one.location!.isFinal);
  const reached = closed
    ? server.handlers.filter((one) => one.chain.includes(closed) || one.chain.some((outer) => isBelow(outer, closed)))
    : server.handlers;
  return !server.scope.has("rewrite") && !reached.some((one) => mayRunScriptsOf(one, folderOf(scope)));
}

const isBelow = ({ location }: Scope, shorter: Scope): boolean =>
  location !== undefined && location.kind !== "regex" && location.text.startsWith(shorter.location!.text);

function withoutScripts({ reading }: Flow, origin: Directive, names: string[]): string[] {
  const others = names.filter((name) => !/^[^/]*\.php$/.test(name));
  if (others.length < names.length) reading.reporter.report("index-never-run", origin);
  return others;
}

function lookFor(context: Flow, place: Place, origin: Directive | undefined): Step[] {
  const { scope, server } = context;
  const written = origin ? scope.list("index").flatMap(({ args }) => args) : ["index.html"];
  const useful = origin && findsScriptsInVain(context) ? withoutScripts(context, origin, written) : written;
  const names = [...new Set(useful)].map((name) => evaluate(context, withConstants(context, name)));
  const absolute = names.findIndex(([first]) => typeof first === "string" && first.startsWith("/"));
  const relative = absolute === -1 ? names : names.slice(0, absolute);
  const texts = relative.map(textOf);
  const restart = [...leavePages(context), ...restartServer(server)];

  const steps = texts.includes(undefined)
    ? relative.map((name) => {
        const found = [...rewriteTo(template(PATH, name), undefined, origin!), ...restart];
        return when(all(endsWithSlash(), exists("file", extended(place, name))), found, origin);
      })
    : [findIndex(place, texts as string[], restart, origin)];
  if (absolute === -1) return steps;
  // nginx goes to an absolute index without looking for it.
  const isFolder = all(endsWithSlash(), ...(relative.length > 0 ? [exists("folder", place)] : []));
  return [...steps, when(isFolder, [...rewriteTo(names[absolute], undefined, origin!), ...restart], origin)];
}

/** Goes on with a folder's index file, where it has one. */
export function indexSteps(context: Flow, place: Place): Step[] {
  const origin = context.scope.one("index");
  if (!origin) return lookFor(context, place, undefined);
  return orGiveUp(context, origin, () => lookFor(context, place, origin)) ?? [];
}
