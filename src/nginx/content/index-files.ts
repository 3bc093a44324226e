import { all, endsWithSlash, exists, findIndex, PATH, template, textOf, when } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Place } from "../../ir/values";
import type { Directive } from "../../syntax/types";
import { leavePages } from "../response/error-pages";
import { restartServer, type Flow } from "../response/flow";
import { withConstants } from "../values/constants";
import { orGiveUp } from "../values/context";
import { extended } from "../values/places";
import { rewriteTo } from "../values/targets";
import { evaluate } from "../values/variables";

function lookFor(context: Flow, place: Place, origin: Directive | undefined): Step[] {
  const { scope, server } = context;
  const written = origin ? scope.list("index").flatMap(({ args }) => args) : ["index.html"];

  const names = [...new Set(written)].map((name) => evaluate(context, withConstants(context, name)));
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
