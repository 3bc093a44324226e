import type { Step } from "../../ir/steps";
import type { Template, Value } from "../../ir/values";
import { attempt, Untranslatable } from "../../reader/problems";
import { todo } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { approximated, reportLoss } from "../config/ledger";
import type { Reading } from "../config/reading";
import type { Scope } from "../config/scope";
import type { Server } from "../config/server";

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
  /** The rewrite directives are still running, so a later `set` has not. */
  isInScript?: boolean;
  /** The maps being expanded, to catch one that depends on itself, and how many they have reached through others. */
  expanding?: { names: string[]; deepUses: { count: number } };
  /** Steps that must run before those being made: see `prepared`. */
  pending: Step[];
}

export const NO_CAPTURES: Captures = { group: () => [], named: new Map() };

/** What `translate` makes of the directive; undefined when it has to give up. */
export function orGiveUp<T>(
  context: Context,
  directive: Directive,
  translate: () => T,
  keepsOut = false,
): T | undefined {
  const result = attempt(translate);
  if (!(result instanceof Untranslatable)) return result;
  giveUp(context, directive, result, keepsOut);
  return undefined;
}

/** Reports a directive that cannot be translated, and has a TODO take its place. */
export function giveUp(context: Context, directive: Directive, problem: Untranslatable, keepsOut: boolean): void {
  reportLoss(context.reading.reporter, directive, problem, keepsOut);
  context.pending.push(todo(directive));
}

/** The steps that `make` returns, after the TODOs and the settings of variables that making them called for. */
export function prepared({ pending }: Context, make: () => Step[]): Step[] {
  const start = pending.length;
  const steps = make();
  return pending.length > start ? pending.splice(start).concat(steps) : steps;
}

export const approximate = ({ reading }: Context, directive: Directive, difference: string, advice: string): void =>
  approximated(reading.reporter, directive, difference, advice);

/** What a rewrite may change. */
export const isOfUrl = (value: Value): boolean =>
  value.kind === "request" ? value.field.startsWith("query") : value.kind === "path" || value.kind === "parameter";
