import type { Code } from "../diagnostics/catalogue";
import type { Details, Reporter } from "../diagnostics/reporter";
import type { Step } from "../ir/steps";
import type { Template } from "../ir/values";
import type { Pattern } from "../regex/types";
import type { Directive, Source } from "../syntax/types";
import type { Assignments } from "./assignments";
import type { Definitions } from "./definitions";
import type { Failure } from "./error-pages";
import type { Ledger } from "./ledger";
import type { Level } from "./location-tree";
import type { Scope } from "./scope";

/** What holds for the whole input. */
export interface Reading {
  source: Source;
  reporter: Reporter;
  ledger: Ledger;
  /** nginx's configuration folder. */
  folder: string;
  definitions: Definitions;
  /** The pattern behind each id of a match. */
  patterns: Map<string, Pattern>;
  /** A new id for a match, or name for a routine. */
  nextName(stem: string): string;
}

/** One server block while it is translated. */
export interface Server {
  scope: Scope;
  locations: Level;
  /** What `$server_name` is. */
  name: string;
  ports: string[];
  assignments: Assignments;
  hasInternalLocations: boolean;
  /** Some location refuses or protects PHP files. A pattern that takes any name takes the longer paths too. */
  guardsScripts?: "by name" | "by pattern";
  /** The blocks that may do something with a PHP file's path other than send or refuse it. */
  handlers: Scope[];
  /** The paths that `auth_request` asks. */
  askedPaths: Set<string>;
  /** It has rules for methods that change things, so it matters how a static file answers them. */
  mindsMethods: boolean;
  /** It sets or tests the Content-Type of an answer, so it matters what a file's is to the letter. */
  typeInterest?: "reads" | "sets";
  /** Its locations are all that the input says: no server block stood around them. */
  isFragment: boolean;
  /** The names of its routines start with this, so that several servers can share a site. */
  prefix: string;
  routines: Map<string, Step[]>;
  /** The named locations whose translation has begun and not ended. */
  unfinished: Set<string>;
  failures: Failure[];
  /** The names by which the error steps tell sets of error pages apart. */
  pageKeys: Map<string, string>;
  /** The blocks in which a check has chosen such a set. */
  checkedScopes: Set<Scope>;
  /** A `rewrite … break` of its own may have run, after which no location's prefix is replaced. */
  mayHaveBroken: boolean;
  /** Headers for the refusal of a password, which have to wait for it, by the lines that they come from. */
  challenges: Map<string, Step[]>;
  /** Variables that miss a value, because something that sets them is not translated. */
  lostVariables: Set<string>;
  /** Its error_page directives, by where they lead. */
  pagesByTarget: Map<string, Directive[]>;
  /** How many maps the map at hand has reached through others. */
  deepMapUses: number;
  /** Steps that must run before those being made: see `prepared`. */
  pending: Step[];
}

/** The captures that `$1` and `$name` stand for. */
export interface Captures {
  group(number: number): Template;
  named: Map<string, Template>;
}

/** Where a directive is read. */
export interface Context {
  reading: Reading;
  server: Server;
  /** The block whose settings are in force. */
  scope: Scope;
  captures: Captures;
  /** Whose headers can be read here, besides the request's. nginx's own page goes with a refusal or a redirect. */
  answer?: "response" | "upstream" | "authorizer" | "own page";
  /** The headers that every answer gets were set ahead of a check, for the sake of its refusal. */
  hasEarlyHeaders?: boolean;
  /** What `$proxy_host` is. */
  proxyHost?: Template;
  proxyPort?: string;
  /** A `rewrite … break` has changed the path, so the location's prefix may be gone. */
  isRewritten?: boolean;
  /** The maps being expanded, to catch one that depends on itself. */
  expanding?: string[];
}

export const NO_CAPTURES: Captures = { group: () => [], named: new Map() };

/** Every key is there from the start: copying an object is several times slower when the copy gains one. */
export const contextAt = (reading: Reading, server: Server, scope: Scope, captures: Captures): Context => ({
  reading,
  server,
  scope,
  captures,
  answer: undefined,
  hasEarlyHeaders: undefined,
  proxyHost: undefined,
  proxyPort: undefined,
  isRewritten: undefined,
  expanding: undefined,
});

/** Thrown when the directive at hand cannot be translated. */
export class Untranslatable extends Error {
  constructor(
    readonly code: Code,
    readonly details: Details & { reason: string },
  ) {
    super(details.reason);
  }
}

const BY_HAND = "Write the rule by hand at the TODO.";

export const unsupported = (reason: string, advice = BY_HAND): Untranslatable =>
  new Untranslatable("unsupported", { reason, advice });

export const invalid = (reason: string): Untranslatable => new Untranslatable("invalid-directive", { reason });

export const todo = (origin: Directive): Step => ({ kind: "todo", origin });

/** Reports a directive that cannot be translated, and has a TODO take its place. Any other error is thrown on. */
export function giveUp(context: Context, directive: Directive, error: unknown, isGuard: boolean): void {
  if (!(error instanceof Untranslatable)) throw error;
  const details = { directive: directive.name, advice: BY_HAND, ...error.details };
  context.reading.reporter.report(isGuard ? "closed-for-safety" : error.code, directive, details);
  context.server.pending.push(todo(directive));
}

/** What `translate` makes of the directive; undefined when it has to give up. */
export function attempt<T>(context: Context, directive: Directive, translate: () => T, isGuard = false): T | undefined {
  try {
    return translate();
  } catch (error) {
    giveUp(context, directive, error, isGuard);
    return undefined;
  }
}

/** The steps that `make` returns, after the TODOs and the settings of variables that making them called for. */
export function prepared({ server }: Context, make: () => Step[]): Step[] {
  const outer = server.pending;
  server.pending = [];
  try {
    const steps = make();
    return server.pending.length > 0 ? server.pending.concat(steps) : steps;
  } finally {
    server.pending = outer;
  }
}

export function approximate({ reading }: Context, directive: Directive, difference: string, advice: string): void {
  reading.reporter.report("approximated", directive, { directive: directive.name, difference, advice });
}
