import { all, any, endsWithSlash, exists, not, oneOf, request, when } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Place } from "../../ir/values";
import type { Scope } from "../config/scope";
import { fileType } from "../response/content-types";
import { isRouting, mayFail, pageFor, refusal, refuseInPlace, secondError } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { headerSteps } from "../response/headers";
import { orGiveUp } from "../values/context";
import { requestPlace, rootDirective } from "../values/places";
import { indexSteps } from "./index-files";

/** What try_files has found out about the file. */
export interface Found {
  /** Where it is, when that is not where the path leads. */
  place?: Place;
}

/** nginx refuses these methods before it looks for the file. Caddy does so only for a file that is there. */
function refuseWrites(context: Flow): Step[] {
  if (!context.server.mindsMethods) return [];
  return [when(not(oneOf([request("method")], ["GET", "HEAD", "POST"])), refuseInPlace(context, 405))];
}

/** An error page has the headers of its own location, and a lifetime meant for the file must not reach it. */
function keptOffErrorPage(step: Step): Step {
  const isLifetime = step.kind === "header" && step.on === "always" && /^(?:cache-control|expires)$/i.test(step.name);
  return isLifetime ? { ...step, on: "content" } : step;
}

/** Whether a location keeps its files from whatever would run them. */
const shields = ({ location }: Scope): boolean =>
  location?.kind === "regex" ? /php/i.test(location.text) : Boolean(location?.isFinal);

export function staticFiles(context: Flow, found: Found | undefined): Step[] {
  const { scope, server } = context;
  const origin = rootDirective(scope);
  // A fragment is meant for a server that has more to say, so its settings stand and the other paths are left open.
  const saysNothingOfFiles =
    !origin && !found && !scope.has("index", "autoindex", "gzip_static", "types", "error_page");
  if (server.isFragment && scope === server.scope && saysNothingOfFiles) {
    return [...mayFail(context, [404]), ...headerSteps(context), { kind: "refuse", status: 404 }];
  }
  const place =
    found?.place ?? (origin ? orGiveUp(context, origin, () => requestPlace(context), true) : requestPlace(context));
  if (!place) return refusal(context, 403, origin);

  const indexes = context.isSentFile ? [] : indexSteps(context, place);
  const isMissing = not(any(exists("file", place), exists("folder", place)));
  const reroutes = !found && isRouting(context, 404);
  const precompressed = (["br", "gzip"] as const).filter((encoding) =>
    scope.isOn(encoding === "br" ? "brotli_static" : "gzip_static"),
  );
  return [
    ...(found ? [] : refuseWrites(context)),
    ...indexes,
    ...(reroutes ? [when(isMissing, refuseInPlace(context, 404))] : []),
    ...(found ? [] : secondError(context, 404, isMissing)),
    ...(scope.isOn("autoindex") ? [] : secondError(context, 403, all(endsWithSlash(), exists("folder", place)))),
    ...mayFail(context, found || reroutes ? [403] : [403, 404]),
    ...fileType(context),
    ...(!found && pageFor(context, 404) ? headerSteps(context).map(keptOffErrorPage) : headerSteps(context)),
    {
      kind: "files",
      place,
      browse: scope.isOn("autoindex"),
      hide: [],
      precompressed,
      origin: origin ?? scope.chain.find(shields)?.block,
    },
  ];
}
