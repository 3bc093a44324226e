import { all, any, endsWithSlash, exists, not, oneOf, request, when } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Place } from "../../ir/values";
import type { Scope } from "../config/scope";
import { fileType } from "../response/content-types";
import { failsWhen, mayFail, refusal } from "../response/error-pages";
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
  return [when(not(oneOf([request("method")], ["GET", "HEAD", "POST"])), refusal(context, 405))];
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

  const errors: [number, Condition][] = found ? [] : [[404, not(any(exists("file", place), exists("folder", place)))]];
  const browse = scope.isOn("autoindex");
  if (!browse) errors.push([403, all(endsWithSlash(), exists("folder", place))]);
  const precompressed = (["br", "gzip"] as const).filter((name) =>
    scope.isOn(name === "br" ? "brotli_static" : "gzip_static"),
  );
  return [
    ...(found ? [] : refuseWrites(context)),
    ...(context.isSentFile ? [] : indexSteps(context, place)),
    ...failsWhen(context, errors),
    ...fileType(context),
    ...headerSteps(context),
    { kind: "files", place, browse, hide: [], precompressed, origin: origin ?? scope.chain.find(shields)?.block },
  ];
}
