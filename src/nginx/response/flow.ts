// How a request moves between the parts of a server.
import type { InternalRedirect, Step } from "../../ir/steps";
import { Invalid } from "../../reader/problems";
import { set } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import type { Location } from "../config/location-tree";
import { once } from "../config/reading";
import type { Scope } from "../config/scope";
import type { Server } from "../config/server";
import type { Context } from "../values/context";

/** The reader's own variables have a space in their names, which those of the configuration cannot. */
export const IS_INTERNAL = "is internal";
export const HAS_BROKEN = "has broken off";

/** A place where a request can fail, and the page that nginx has for that. */
export interface Failure {
  status: number;
  page: Directive | undefined;
  /** The value of the variable that tells it from others; "" when its page is the server's. */
  key: string;
  context: Flow;
}

/** What the steps of a server leave for its error steps to do. */
export class ErrorLog {
  readonly failures: Failure[] = [];
  /** The names by which the error steps tell sets of error pages apart. */
  readonly keys = new Map<string, string>();
  /** The blocks in which a check has chosen such a set. */
  readonly checked = new Set<Scope>();
  /** The location of each page, once it has been looked for. */
  readonly places = new Map<string, Location | undefined>();
  /** Headers for the refusal of a password, which have to wait for it, by the lines that they come from. */
  readonly challenges = new Map<string, Step[]>();
}

/** Where a directive that answers or moves the request is read. */
export interface Flow extends Context {
  errors: ErrorLog;
  /** The site's routines. A named location that a step leads to is here, with no steps until it is translated. */
  routines: Map<string, Step[]>;
  /** Where a backend's X-Accel-Redirect leads. */
  sendFile?: InternalRedirect;
  /** This is such a place. */
  isSentFile?: boolean;
}

/** Opens the `internal` locations to this request. */
export const markInternal = (server: Server): Step[] => (server.hasInternalLocations ? [set(IS_INTERNAL, "1")] : []);

/** An internal redirect: everything runs again, from the server's own rewrite directives. */
export function restartServer(server: Server, origin?: Directive): Step[] {
  return [...markInternal(server), { kind: "restart", routine: "server", origin }];
}

export const captureVariable = (number: number): string => `capture ${number}`;

function numberedCaptures({ scope }: Location): number[] {
  const words = scope.tree.flatMap(({ directives }) =>
    directives.flatMap(({ name, args }) => (name === "rewrite" ? [] : args)),
  );
  return [...new Set(words.flatMap((word) => [...word.matchAll(/\$([1-9])/g)].map(([, digit]) => Number(digit))))];
}

/** Goes to a named location, which sees the captures of the place that sent the request there. */
export function callNamed({ reading, server, routines, captures }: Flow, name: string, origin: Directive): Step[] {
  const location = server.locations.named.get(name);
  if (!location) throw new Invalid(`there is no location ${name}`);
  if (!routines.has(name)) routines.set(name, []);
  const handed = once(reading, location, () => numberedCaptures(location)).map((number) =>
    set(captureVariable(number), captures.group(number)),
  );
  const mayComeBack = location.scope.owner("try_files", "error_page") !== undefined;
  return [...handed, ...markInternal(server), { kind: mayComeBack ? "restart" : "call", routine: name, origin }];
}

export const REDIRECTS = [301, 302, 303, 307, 308];
