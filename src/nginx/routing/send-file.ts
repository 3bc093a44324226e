// X-Accel-Redirect: a backend names a path in an internal location, and the server sends what is there.
import { ALWAYS, equals, PATH } from "../../ir/build";
import type { Branch, InternalRedirect, Step } from "../../ir/steps";
import { someStep, valuesOf } from "../../ir/walk";
import { firstOf, refuse } from "../../reader/steps";
import { languages, translatePcreAlone } from "../../regex";
import type { Level, Location } from "../config/location-tree";
import { findLocation } from "../config/precedence";
import { Scope } from "../config/scope";
import { refusesAnyone, type Server } from "../config/server";
import type { Flow } from "../response/flow";
import { addedHeaders } from "../response/headers";
import { NO_CAPTURES, approximate, prepared } from "../values/context";
import { branchesOf } from "./locations";

const JUMPS = ["rewrite", "try_files", "error_page", "index", "auth_request", "set"];

const locationsIn = ({ exact, prefixes, regexes }: Level): Location[] =>
  [...exact.values(), ...prefixes, ...regexes].flatMap((one) => [...locationsIn(one.inner), one]);

/** The start that all the location's paths have. */
function prefixOf({ kind, text, ignoreCase }: Location): string {
  if (kind !== "regex") return text;
  const regex = translatePcreAlone(text, { ignoreCase });
  return "problem" in regex ? "" : languages.commonPrefix(languages.ofPattern(regex.pattern));
}

/** The internal locations that no rule leads to, or all of them once there is such a one. */
function targetsOf({ scope, locations, askedPaths }: Server): Location[] {
  const words = [...scope.chain.slice(1), ...scope.tree].flatMap((one) => JUMPS.flatMap((name) => one.peek(name)));
  const paths = words.flatMap(({ args }) => args.flatMap((word) => /^\/[^$?]*/.exec(word) ?? []));
  const internal = locationsIn(locations).filter(({ scope, kind, text }) => {
    const hasOwnFiles = scope.has("root", "alias", "proxy_pass");
    const isForOthers = scope.has("fastcgi_pass", "return") || askedPaths.has(text);
    return scope.has("internal") && !isForOthers && (hasOwnFiles || kind === "prefix");
  });
  const reached = new Set(internal.length > 0 ? paths.map((path) => findLocation(locations, path)) : []);
  const isLedTo = (one: Location): boolean =>
    reached.has(one) ||
    (one.kind === "regex" && prefixOf(one).length > 1 && paths.some((path) => path.startsWith(prefixOf(one))));
  return internal.every(isLedTo) ? [] : internal.filter((one) => one.kind !== "exact" || !isLedTo(one));
}

const jumps = (steps: Step[]): boolean => someStep(steps, (step) => "routine" in step);

/** The regular expressions that go before a prefix, and may refuse what they take from it. */
function guardsOver(context: Flow, { inner, isFinal }: Location): Branch[] {
  const regexes = [...inner.regexes, ...(isFinal ? [] : context.server.locations.regexes)];
  return regexes
    .filter(({ scope }) => refusesAnyone(scope) && !scope.has("internal"))
    .flatMap((location) => branchesOf(context, { location, when: ALWAYS }))
    .map((branch) => (jumps(branch.steps) ? { ...branch, steps: [refuse(403, branch.origin)] } : branch));
}

/** In Caddy the sent file is the backend's answer still, and no variable is set anew for it. */
function reviewHeaders(context: Flow, target: Scope, steps: Step[]): void {
  const own = addedHeaders(target).map(({ text }) => text);
  const kept = context.server.scope.tree
    .filter((scope) => scope.has("proxy_pass", "fastcgi_pass") && !scope.has("internal"))
    .flatMap(addedHeaders)
    .find(({ text }) => !own.includes(text));
  const advice = "Set the header on the backend's answer with `header_down`.";
  if (kept) approximate(context, kept, "a file that X-Accel-Redirect names gets this header too", advice);
  if (valuesOf(steps).some(({ kind }) => kind === "variable"))
    approximate(
      context,
      target.block,
      "its variables may be empty for a file that X-Accel-Redirect names",
      "Write their values out.",
    );
}

export function readSendFile(outer: Flow): InternalRedirect | undefined {
  const { server, reading } = outer;
  if (!server.hasInternalLocations || !server.scope.tree.some((one) => one.has("proxy_pass", "fastcgi_pass")))
    return undefined;
  const alone: Server = { ...server, paged: [], pageStatuses: [], mayHaveBroken: false, mindsMethods: false };
  const context: Flow = { ...outer, server: alone, captures: NO_CAPTURES, routines: new Map(), isSentFile: true };
  const targets = targetsOf(server).flatMap((location) => {
    const { kind, text, scope } = location;
    const when = kind === "exact" ? equals([PATH], text) : ALWAYS;
    const steps = prepared(context, () => {
      const own = branchesOf(context, { location, when });
      if (kind !== "prefix") return firstOf(own, [refuse(404)]);
      return firstOf(guardsOver(context, location), own[0].steps);
    });
    const readsBackend = scope.directives.some(({ text }) => text.includes("$upstream_"));
    if (!readsBackend && !jumps(steps)) {
      reviewHeaders(context, scope, steps);
      return [{ prefix: prefixOf(location), steps }];
    }
    reading.reporter.report("accel-redirect", scope.block);
    return [];
  });
  targets.sort((a, b) => b.prefix.length - a.prefix.length);
  return targets.length > 0 ? { header: "X-Accel-Redirect", targets } : undefined;
}
