import { all, ALWAYS, equals, not, oneOf, request, textOf, when } from "../../ir/build";
import type { Branch, Redirect, Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { Invalid } from "../../reader/problems";
import { firstOf, refuse, set, variable } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { findLocation } from "../config/precedence";
import { chooseAmong } from "../values/choices";
import { withConstants } from "../values/constants";
import { approximate, orGiveUp, prepared } from "../values/context";
import { redirectTo, replaceUri } from "../values/targets";
import { evaluate } from "../values/variables";
import { callNamed, REDIRECTS, restartServer, type Flow } from "./flow";
import { headerSteps, lateHeaders } from "./headers";

/** Says which block's error pages apply, where those are not the server's. */
const PAGES = "error pages";
/** The status for which an error page is being shown. nginx shows one for a request. */
const PAGE_SHOWN = "error page shown";
/** The status that an error page keeps. */
const KEPT_STATUS = "kept status";

/** Says which headers go with the refusal of a password. */
const CHALLENGE = "challenge headers";

/** Statuses that nginx uses for its own ends, and Caddy never gives. */
const NGINX_ONLY = [494, 495, 496, 497];

const statusesOf = ({ args }: Directive): number[] =>
  args
    .slice(0, -1)
    .filter((word) => /^\d+$/.test(word))
    .map(Number);

/** The status that the page is sent with; undefined for the error's. */
function statusOfPage({ args }: Directive): number | "own" | undefined {
  const word = args.at(-2)!;
  return word.startsWith("=") ? Number(word.slice(1)) || "own" : undefined;
}

export function pageFor({ scope, server }: Flow, status: number): Directive | undefined {
  if (server.pages.length === 0) return undefined;
  return scope.list("error_page").find((page) => statusesOf(page).includes(status));
}

/** The statuses that have a page here. */
export function pagedStatuses({ scope }: Flow): number[] {
  return [...new Set(scope.list("error_page").flatMap(statusesOf))].filter((status) => !NGINX_ONLY.includes(status));
}

const atServer = (context: Flow): Flow => ({ ...context, scope: context.server.scope });

/** A short name for these pages, which no other set of them has. */
function keyOf({ errors: { keys } }: Flow, pages: (Directive | undefined)[]): string {
  const id = [...new Set(pages.map((page) => page?.args.join(" ")))].join("\n");
  if (!keys.has(id)) {
    const name = /\w+(?=\W*(?:[.?$]|$))/.exec(pages.find(Boolean)?.args.at(-1) ?? "none")?.[0] ?? "own";
    keys.set(id, [...keys.values()].includes(name) ? `${name}-${keys.size + 1}` : name);
  }
  return keys.get(id)!;
}

/** Notes that the steps which follow can end in these errors, and returns what must go before them. */
export function mayFail(context: Flow, statuses: number[]): Step[] {
  if (context.server.pages.length === 0) return [];
  const pages = statuses.map((status) => pageFor(context, status));
  const isAsServer = statuses.every((status, index) => pages[index]?.text === pageFor(atServer(context), status)?.text);
  const key = isAsServer ? "" : keyOf(context, pages);
  statuses.forEach((status, index) => context.errors.failures.push({ status, page: pages[index], key, context }));
  return key ? [set(PAGES, key)] : [];
}

/** A step that either fails with one of these statuses or lets the request go on. */
export function checkpoint(context: Flow, statuses: number[], steps: Step[]): Step[] {
  const before = mayFail(context, statuses);
  if (before.length > 0) context.errors.checked.add(context.scope);
  return [...before, ...steps];
}

/** What goes before a jump to another location, where the pages that a checkpoint chose no longer apply. */
export const leavePages = ({ errors, scope }: Flow): Step[] => (errors.checked.has(scope) ? [set(PAGES, "")] : []);

/** Has the error steps add the headers that the refusal of a password cannot get beforehand. */
export function awaitChallenge(context: Flow): Step[] {
  const headers = pageFor(context, 401) ? [] : lateHeaders(context);
  const key = headers.map(({ origin }) => origin!.text).join(", ");
  if (!key) return [];
  context.errors.challenges.set(key, headers);
  return [set(CHALLENGE, key)];
}

/**
 * An error on the way to the page of another is sent as it is, where a second refusal would keep the first status.
 * `happens` is when the step that follows would end in this error.
 */
export function secondError(context: Flow, status: number, happens: Condition, origin?: Directive): Step[] {
  const others = context.server.pages.some((page) => statusesOf(page).some((one) => one !== status));
  if (!others) return [];
  const isSecond = not(oneOf([variable(PAGE_SHOWN)], ["", status]));
  return [
    when(all(isSecond, happens), [...headerSteps(context, status), { kind: "respond", status, body: [], origin }]),
  ];
}

export function refusal(context: Flow, status: number, origin?: Directive): Step[] {
  // An error page has the headers of its own location.
  return prepared(context, () => [
    ...secondError(context, status, ALWAYS, origin),
    ...mayFail(context, [status]),
    ...(pageFor(context, status) ? [] : headerSteps(context, status)),
    refuse(status, origin),
  ]);
}

/** A redirect of nginx's own is an error to it, and can have a page. One that keeps the status keeps the Location too. */
export function redirection(context: Flow, redirect: Redirect, origin: Directive): Step[] {
  const { status } = redirect;
  return [...pageInPlace(context, status, origin), ...headerSteps(context, status), { ...redirect, origin }];
}

function showPage(context: Flow, page: Directive, statuses: number[], isInPlace: boolean): Step[] {
  if (!page.args.slice(0, -1).every((word) => /^(?:[3-5]\d\d|=\d*)$/.test(word)))
    throw new Invalid("a status lies between 300 and 599");
  const target = evaluate(context, withConstants(context, page.args.at(-1)!));
  const status = statusOfPage(page);
  const [first] = target;
  const isLocal =
    typeof first === "string"
      ? /^[/@]/.test(first)
      : first?.kind === "path" || /^\$(?:request_uri|uri)/.test(page.args.at(-1)!);
  if (!isLocal) {
    const code = REDIRECTS.includes(status as number) ? (status as number) : 302;
    return [...headerSteps(context, code), { ...redirectTo(code, target), origin: page }];
  }
  const steps = context.scope.isOn("recursive_error_pages")
    ? []
    : [set(PAGE_SHOWN, statuses.length === 1 ? String(statuses[0]) : [request("errorStatus")])];
  if (isInPlace) steps.push(...leavePages(context));
  const isImplied = status === undefined || (isInPlace && (status === "own" || status === 200));
  if (!isImplied) steps.push({ kind: "status", status, origin: page });
  if (status !== "own") steps.push(keepStatus(status ?? (statuses.length === 1 ? statuses[0] : undefined)));
  const name = textOf(target);
  if (name && typeof status === "number") warnOfBackendStatus(context, page, name, status);
  if (name?.startsWith("@")) return [...steps, ...callNamed(context, name, page)];
  return [...steps, ...replaceUri(target, page, "GET"), ...restartServer(context.server, page)];
}

function warnOfBackendStatus(context: Flow, page: Directive, target: string, status: number): void {
  const { locations } = context.server;
  const location = locations.named.get(target) ?? (target[0] === "/" ? findLocation(locations, target) : undefined);
  if (!location?.scope.has("proxy_pass")) return;
  const difference = `nginx sends ${status} whatever the upstream answers, and Caddy only in place of 200`;
  approximate(context, page, difference, "To hide its errors and redirects too, widen `replace_status`.");
}

const keepStatus = (status: number | undefined): Step =>
  set(KEPT_STATUS, status ? String(status) : [request("errorStatus")]);

function pageSteps(context: Flow, page: Directive, statuses: number[], isInPlace: boolean): Step[] {
  return prepared(context, () => orGiveUp(context, page, () => showPage(context, page, statuses, isInPlace)) ?? []);
}

/** Whether the page is a URL to redirect to, or a named location that only redirects. */
function isRedirect({ server }: Flow, { args }: Directive): boolean {
  const target = args.at(-1)!;
  const named = server.locations.named.get(target)?.scope;
  if (!named) return /^(?:\w|\$scheme)/.test(target);
  return !named.has("if", "rewrite") && named.peek("return").some(({ args }) => REDIRECTS.includes(Number(args[0])));
}

/** Whether the page for this status is sent with another one. */
export function changesStatus(context: Flow, status: number): boolean {
  const page = pageFor(context, status);
  return page !== undefined && ((statusOfPage(page) ?? status) !== status || isRedirect(context, page));
}

/** Whether the page for this status takes the request over, so that it is routing and not the report of an error. */
export function isRouting(context: Flow, status: number): boolean {
  const page = pageFor(context, status);
  if (!page || (statusOfPage(page) === undefined && !isRedirect(context, page))) return false;
  // A page for both a missing file and a folder with no index can be left to the site's error steps.
  return !(status === 404 || status === 403) || pageFor(context, 403) !== pageFor(context, 404);
}

function pageInPlace(context: Flow, status: number, origin?: Directive): Step[] {
  if (!isRouting(context, status)) return [];
  return [
    when(equals([variable(PAGE_SHOWN)], ""), pageSteps(context, pageFor(context, status)!, [status], true), origin),
  ];
}

/** A refusal that goes straight to its page when that page is routing. */
export function refuseInPlace(context: Flow, status: number, origin?: Directive): Step[] {
  if (!isRouting(context, status)) return refusal(context, status, origin);
  return [
    ...pageInPlace(context, status, origin),
    ...secondError(context, status, ALWAYS, origin),
    ...headerSteps(context, status),
    refuse(status, origin),
  ];
}

/** `return` with a text, in a location that is an error page, is sent with the status that the page keeps. */
export function withErrorStatus(context: Flow, status: number, make: (status: number) => Step[]): Step[] {
  const kept = context.server.pages.flatMap((page) => statusOfPage(page) ?? statusesOf(page));
  const others = [...new Set(kept)].filter((one) => one !== "own" && one !== status) as number[];
  const cases = others.map((one) => ({ when: equals([variable(KEPT_STATUS)], String(one)), result: make(one) }));
  return chooseAmong([...cases, { when: ALWAYS, result: make(status) }]);
}

interface Handling {
  page: Directive | undefined;
  key: string;
  statuses: number[];
  context: Flow;
}

/** The site's error steps, for the failures that were noted. */
export function errorSteps(context: Flow): Step[] {
  const { server, reading } = context;
  if (server.pages.length + context.errors.challenges.size === 0) return [];
  for (const page of context.scope
    .list("error_page")
    .filter((one) => statusesOf(one).every((status) => NGINX_ONLY.includes(status)))) {
    reading.ledger.notNeeded(page, "Caddy ends such a connection before there is a request to answer");
  }
  // The server's own pages stay even where nothing is known to fail, unless they only serve as routing.
  const unprovoked = pagedStatuses(context).filter((status) => !isRouting(context, status));
  const provoked = new Set(context.errors.failures.map(({ status }) => status));
  const failures = context.errors.failures.concat(
    unprovoked
      .filter((status) => !provoked.has(status))
      .map((status) => ({ status, page: pageFor(context, status), key: "", context })),
  );

  const pagesByStatus = new Map<number, Set<string | undefined>>();
  for (const { status, page } of failures)
    pagesByStatus.set(status, (pagesByStatus.get(status) ?? new Set<string | undefined>()).add(page?.text));
  const handlings = new Map<string, Handling>();
  for (const { status, page, key: given, context: where } of failures) {
    const isAmbiguous = pagesByStatus.get(status)!.size > 1;
    const isAsServer = page?.text === pageFor(context, status)?.text;
    const key = isAmbiguous && !isAsServer ? given : "";
    if (!page && (!key || !pageFor(context, status))) continue;
    const id = `${key}\n${page?.text}`;
    const handling = handlings.get(id) ?? { page, key, statuses: [], context: isAsServer ? context : where };
    if (!handling.statuses.includes(status)) handling.statuses.push(status);
    handlings.set(id, handling);
  }

  const keyedFirst = [...handlings.values()].sort((a, b) => Number(a.key === "") - Number(b.key === ""));
  const branches = keyedFirst.map(({ page, key, statuses, context: where }): Branch => {
    const hasStatus = oneOf([request("errorStatus")], statuses.sort());
    const steps = page ? pageSteps(where, page, statuses, false) : [];
    return { when: key ? all(hasStatus, equals([variable(PAGES)], key)) : hasStatus, steps, origin: page };
  });
  for (const [key, headers] of context.errors.challenges) {
    const isTheirs = context.errors.challenges.size > 1 ? equals([variable(CHALLENGE)], key) : ALWAYS;
    branches.push({ when: all(equals([request("errorStatus")], "401"), isTheirs), steps: headers });
  }
  return firstOf(branches);
}
