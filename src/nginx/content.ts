// What a location does once its rewrite directives have run.
import { any, exists, not, oneOf, request, when } from "../ir/build";
import type { Step } from "../ir/steps";
import type { Place } from "../ir/values";
import type { Directive } from "../syntax/types";
import { accessSteps } from "./access";
import { attempt, invalid, prepared, unsupported, type Context } from "./context";
import { entryOf } from "./directives";
import { checkpoint, isRouting, mayFail, pageFor, refuse, refuseInPlace } from "./error-pages";
import { fastcgiSteps, isImpliedTryFiles } from "./fastcgi";
import { headerSteps } from "./headers";
import { indexSteps } from "./index-files";
import { fileType } from "./media-types";
import { requestPlace, rootDirective } from "./places";
import { proxySteps } from "./proxy";
import type { Scope } from "./scope";
import { parseBytes } from "./text";
import { tryFiles } from "./try-files";

/** What try_files has found out about the file. */
export interface Found {
  /** Where it is, when that is not where the path leads. */
  place?: Place;
}

function isContent({ name }: Directive): boolean {
  const entry = entryOf(name);
  return entry?.outcome === "not translated" ? entry.role === "content" : name.endsWith("_pass");
}

/** The directive that produces the answer; undefined for files. An `if` keeps its location's, a nested location does not. */
export function handlerOf(scope: Scope): Directive | undefined {
  const pass = scope.own("proxy_pass")[0] ?? scope.own("grpc_pass")[0] ?? scope.own("fastcgi_pass")[0];
  const isPartOfLocation = scope.kind === "if" || scope.kind === "limit_except";
  return pass ?? scope.untranslated.find(isContent) ?? (isPartOfLocation ? handlerOf(scope.parent!) : undefined);
}

/** nginx refuses these methods before it looks for the file. Caddy does so only for a file that is there. */
function refuseWrites(context: Context): Step[] {
  if (!context.server.mindsMethods) return [];
  return [when(not(oneOf([request("method")], ["GET", "HEAD", "POST"])), refuseInPlace(context, 405))];
}

/** An error page has the headers of its own location, and a lifetime meant for the file must not reach it. */
function keptOffErrorPage(step: Step): Step {
  const isLifetime = step.kind === "header" && step.on === "always" && /^(?:cache-control|expires)$/i.test(step.name);
  return isLifetime ? { ...step, on: "content" } : step;
}

function staticFiles(context: Context, found: Found | undefined): Step[] {
  const { scope, server } = context;
  const origin = rootDirective(scope);
  // A fragment is meant for a server that has more to say, so its settings stand and the other paths are left open.
  const saysNothingOfFiles =
    !origin && !found && !scope.has("index", "autoindex", "gzip_static", "types", "error_page");
  if (server.isFragment && scope === server.scope && saysNothingOfFiles) {
    return [...mayFail(context, [404]), ...headerSteps(context), { kind: "refuse", status: 404 }];
  }
  const place =
    found?.place ?? (origin ? attempt(context, origin, () => requestPlace(context), true) : requestPlace(context));
  if (!place) return refuse(context, 403, origin);

  const indexes = indexSteps(context, place);
  const isMissing = not(any(exists("file", place), exists("folder", place)));
  const reroutes = !found && isRouting(context, 404);
  const precompressed = (["br", "gzip"] as const).filter((encoding) =>
    scope.isOn(encoding === "br" ? "brotli_static" : "gzip_static"),
  );
  return [
    ...(found ? [] : refuseWrites(context)),
    ...indexes,
    ...(reroutes ? [when(isMissing, refuseInPlace(context, 404))] : []),
    ...mayFail(context, found || reroutes ? [403] : [403, 404]),
    ...fileType(context),
    ...(!found && pageFor(context, 404) ? headerSteps(context).map(keptOffErrorPage) : headerSteps(context)),
    { kind: "files", place, browse: scope.isOn("autoindex"), hide: [], precompressed, origin },
  ];
}

/** nginx's content phase. */
export function contentSteps(context: Context, found?: Found): Step[] {
  return prepared(context, () => {
    const handler = handlerOf(context.scope);
    if (!handler) return staticFiles(context, found);
    const isLost = context.scope.chain.some(({ untranslated }) => untranslated.includes(handler));
    const translate = handler.name === "fastcgi_pass" ? fastcgiSteps : proxySteps;
    const steps = isLost ? undefined : attempt(context, handler, () => translate(context, handler));
    return steps ?? refuse(context, 502, handler);
  });
}

function limitBody(context: Context): Step[] {
  // nginx checks the length when it searches for a location, so the limit of a named one is never applied.
  if (context.scope.location?.kind === "named") return [];
  const origin = context.scope.one("client_max_body_size");
  const bytes =
    origin &&
    attempt(context, origin, () => {
      const [size] = origin.args;
      if (size.includes("$"))
        throw unsupported("its size comes from the environment", "Add `request_body` with `max_size` at the TODO.");
      const parsed = parseBytes(size);
      if (parsed === undefined) throw invalid(`${size} is not a size`);
      return parsed;
    });
  return bytes ? checkpoint(context, [413], [{ kind: "limitBody", bytes, origin }]) : [];
}

export function hasTryFiles(context: Context): boolean {
  return context.scope.has("try_files") && !isImpliedTryFiles(context);
}

/** Everything after the rewrite directives: the limit on the body, access, try_files and content. */
export function respondWith(context: Context): Step[] {
  return prepared(context, () => {
    const isLast = handlerOf(context.scope) !== undefined && !hasTryFiles(context);
    const { steps: access, isClosed, hasEarlyHeaders } = accessSteps(context, isLast);
    if (isClosed) return access;
    const origin = context.scope.own("try_files").at(-1);
    if (!origin || !hasTryFiles(context)) {
      return [...limitBody(context), ...access, ...contentSteps({ ...context, hasEarlyHeaders })];
    }
    const limit = limitBody(context);
    const tried = prepared(
      context,
      () => attempt(context, origin, () => tryFiles(context, origin), true) ?? refuse(context, 403, origin),
    );
    return [...limit, ...access, ...tried];
  });
}
