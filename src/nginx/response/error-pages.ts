import { READABLE_LIST } from "../../ir/budgets";
import { all, ALWAYS, equals, not, oneOf, PATH, QUERY, request, textOf, when } from "../../ir/build";
import type { Redirect, Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { mapLeaves } from "../../ir/walk";
import { Invalid } from "../../reader/problems";
import { refuse, set, variable } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { findLocation } from "../config/precedence";
import type { Scope } from "../config/scope";
import { statusesOf, statusOfPage } from "../config/server";
import { chooseAmong } from "../values/choices";
import { withConstants } from "../values/constants";
import { approximate, orGiveUp, prepared } from "../values/context";
import { redirectTo, replaceUri, rewriteTo } from "../values/targets";
import { evaluate } from "../values/variables";
import { callNamed, REDIRECTS, restartServer, type Flow } from "./flow";
import { addedHeaders, headerSteps, lateHeaders } from "./headers";

/** Says which block's error pages apply, where those are not the server's. */
export const PAGES = "error pages";
/** The status for which the server's error page is being shown, or "own" for a location's. nginx shows one for a request. */
export const PAGE_SHOWN = "error page shown";
/** The status that an error page keeps. */
const KEPT_STATUS = "kept status";

const [FAILED_PATH, FAILED_QUERY] = ["failed path", "failed query"];
/** Says which headers go with the refusal of a password. */
export const CHALLENGE = "challenge headers";

/** Statuses that nginx uses for its own ends, and Caddy never gives. */
export const NGINX_ONLY = [494, 495, 496, 497];

export function pageFor({ scope, server }: Flow, status: number): Directive | undefined {
  if (server.paged.length === 0) return undefined;
  return scope.list("error_page").find((page) => statusesOf(page).includes(status));
}

/** The statuses that have a page here. */
export function pagedStatuses({ scope }: Flow): number[] {
  return [...new Set(scope.list("error_page").flatMap(statusesOf))].filter((status) => !NGINX_ONLY.includes(status));
}

export const isAsServer = (context: Flow, status: number): boolean =>
  pageFor(context, status)?.text === pageFor({ ...context, scope: context.server.scope }, status)?.text;

/** A short name for these pages, which no other set of them has. */
function keyOf({ errors: { keys } }: Flow, pages: (Directive | undefined)[]): string {
  const id = [...new Set(pages.map((page) => page?.args.join(" ")))].join("\n");
  if (!keys.has(id)) {
    const name = /\w+(?=\W*(?:[.?$]|$))/.exec(pages.find(Boolean)?.args.at(-1) ?? "none")?.[0] ?? "own";
    keys.set(id, keys.size > READABLE_LIST || [...keys.values()].includes(name) ? `${name}-${keys.size + 1}` : name);
  }
  return keys.get(id)!;
}

/** Whether the page goes on with the URL that failed, which a rewrite may have changed. */
const needsUrl = ({ server }: Flow, { args }: Directive): boolean =>
  server.rewritesUrl && /^@|\$(?:uri|args)/.test(args.at(-1)!);

/** Notes that the steps which follow can end in these errors, and returns what must go before them. */
export function mayFail(context: Flow, statuses: number[]): Step[] {
  if (context.server.paged.length === 0) return [];
  const pages = statuses.map((status) => pageFor(context, status));
  const key = statuses.every((status) => isAsServer(context, status)) ? "" : keyOf(context, pages);
  statuses.forEach((status, index) => context.errors.failures.push({ status, page: pages[index], key, context }));
  const saved = pages.some((page) => page && needsUrl(context, page))
    ? [set(FAILED_PATH, [PATH]), set(FAILED_QUERY, [QUERY])]
    : [];
  return key ? [...saved, set(PAGES, key)] : saved;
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
  if (context.server.paged.length === 0) return [];
  const isSecond = not(oneOf([variable(PAGE_SHOWN)], ["", status]));
  return [
    when(all(isSecond, happens), [...headerSteps(context, status), { kind: "respond", status, body: [], origin }]),
  ];
}

/** The location of the page, where that is known. */
function locationOf({ server: { locations }, errors: { places } }: Flow, { args }: Directive): Scope | undefined {
  const [path] = args.at(-1)!.split("?");
  if (!places.has(path))
    places.set(path, /^\/[^$]*$/.test(path) ? findLocation(locations, path) : locations.named.get(path));
  return places.get(path)?.scope;
}

/** Whether the page for this status takes the request over, so that it is routing and not the report of an error. */
export function isRouting(context: Flow, status: number): boolean {
  const page = pageFor(context, status);
  if (!page) return false;
  const location = locationOf(context, page);
  // The error steps know neither where an error came from, nor how to tell of an upstream that fails in turn.
  if (!isAsServer(context, status) || location?.has("proxy_pass")) return true;
  const redirects = location
    ? location.peek("return").some(({ args }) => REDIRECTS.includes(Number(args[0])))
    : /^(?:\w|\$scheme)/.test(page.args.at(-1)!);
  if (statusOfPage(page) === undefined && !redirects) return false;
  // A page for both a missing file and a folder with no index can be left to the site's error steps.
  return !(status === 404 || status === 403) || pageFor(context, 403) !== pageFor(context, 404);
}

function pageInPlace(context: Flow, status: number, origin?: Directive): Step[] {
  if (!isRouting(context, status)) return [];
  return [
    when(equals([variable(PAGE_SHOWN)], ""), pageSteps(context, pageFor(context, status)!, [status], true), origin),
  ];
}

/** Ends the request with an error. Its page has the headers of its own location. */
export function refusal(context: Flow, status: number, origin?: Directive): Step[] {
  return prepared(context, () => {
    const page = pageInPlace(context, status, origin);
    const headers = page.length === 0 && pageFor(context, status) ? [] : headerSteps(context, status);
    const serversPage = pageFor({ ...context, scope: context.server.scope }, status);
    if (serversPage && !isAsServer(context, status))
      return [...page, ...headers, { kind: "respond", status, body: [], origin }];
    const noted = page.length === 0 ? mayFail(context, [status]) : [];
    return [...page, ...secondError(context, status, ALWAYS, origin), ...noted, ...headers, refuse(status, origin)];
  });
}

/** Whether the block sets headers on every answer that the page for this status is not known to have too. */
function pageLacksHeaders(context: Flow, status: number): boolean {
  const page = pageFor(context, status);
  if (!page) return false;
  const theirs = addedHeaders(locationOf(context, page) ?? context.server.scope).map(({ text }) => text);
  return addedHeaders(context.scope).some(({ args, text }) => args.length === 3 && !theirs.includes(text));
}

/** What goes before the headers of a step that ends in each of these errors when its condition holds. */
export function failsWhen(context: Flow, errors: [status: number, happens: Condition][]): Step[] {
  const left: number[] = [];
  const steps = errors.flatMap(([status, happens]) => {
    if (!isAsServer(context, status) || isRouting(context, status) || pageLacksHeaders(context, status))
      return [when(happens, refusal(context, status))];
    left.push(status);
    return secondError(context, status, happens);
  });
  return [...steps, ...mayFail(context, left)];
}

/** What goes before a backend: its failures are noted, and its headers are kept off their pages. */
export function beforeBackend(context: Flow, statuses: number[]): Step[] {
  const steps = [...mayFail(context, [...new Set([502, 503, 504, ...statuses])]), ...headerSteps(context)];
  if (![502, ...statuses].some((status) => pageLacksHeaders(context, status))) return steps;
  return mapLeaves(steps, (step) => [
    step.kind === "header" && step.on === "always" ? { ...step, on: "content" } : step,
  ]);
}

/** A redirect of nginx's own is an error to it, and can have a page. One that keeps the status keeps the Location too. */
export function redirection(context: Flow, redirect: Redirect, origin?: Directive): Step[] {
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
  const error = statuses.length === 1 ? String(statuses[0]) : [request("errorStatus")];
  const steps = context.scope.isOn("recursive_error_pages")
    ? []
    : [set(PAGE_SHOWN, isAsServer(context, statuses[0]) ? error : "own")];
  if (isInPlace) steps.push(...leavePages(context));
  else if (needsUrl(context, page)) {
    const path = [variable(FAILED_PATH)];
    steps.push(when(not(equals(path, "")), rewriteTo(path, [[variable(FAILED_QUERY)]], page)));
  }
  const sent = isInPlace ? (status ?? statuses[0]) : status;
  if (sent && !(isInPlace && (sent === "own" || sent === 200)))
    steps.push({ kind: "status", status: sent, origin: page });
  if (status !== "own") steps.push(set(KEPT_STATUS, status ? String(status) : error));
  if (typeof status === "number" && locationOf(context, page)?.has("proxy_pass")) {
    const difference = `nginx sends ${status} whatever the upstream answers, and Caddy only in place of 200`;
    approximate(context, page, difference, "To hide its errors and redirects too, widen `replace_status`.");
  }
  const name = textOf(target);
  if (name?.startsWith("@")) return [...steps, ...callNamed(context, name, page)];
  return [...steps, ...replaceUri(target, page, "GET"), ...restartServer(context.server, page)];
}

export function pageSteps(context: Flow, page: Directive, statuses: number[], isInPlace: boolean): Step[] {
  return prepared(context, () => orGiveUp(context, page, () => showPage(context, page, statuses, isInPlace)) ?? []);
}

/** `return` with a text, in a location that is an error page, is sent with the status that the page keeps. */
export function withErrorStatus(context: Flow, status: number, make: (status: number) => Step[]): Step[] {
  const others = context.server.pageStatuses.filter((one) => one !== status);
  const cases = others.map((one) => ({ when: equals([variable(KEPT_STATUS)], String(one)), result: make(one) }));
  return chooseAmong([...cases, { when: ALWAYS, result: make(status) }]);
}
