import { all, ALWAYS, equals, oneOf, request } from "../../ir/build";
import type { Branch, Step } from "../../ir/steps";
import { firstOf, variable } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { statusesOf } from "../config/server";
import { CHALLENGE, isAsServer, isRouting, NGINX_ONLY, pagedStatuses, pageFor, PAGES, pageSteps } from "./error-pages";
import type { Flow } from "./flow";

interface Handling {
  page: Directive | undefined;
  key: string;
  statuses: number[];
  context: Flow;
}

/** The site's error steps, for the failures that were noted. */
export function errorSteps(context: Flow): Step[] {
  const { server, reading } = context;
  if (server.paged.length + context.errors.challenges.size === 0) return [];
  for (const page of context.scope
    .list("error_page")
    .filter((one) => statusesOf(one).every((status) => NGINX_ONLY.includes(status)))) {
    reading.ledger.notNeeded(page, "Caddy ends such a connection before there is a request to answer");
  }
  // The server's own pages stay even where nothing is known to fail, unless they only serve as routing.
  const unprovoked = pagedStatuses(context).filter((status) => status === 500 || !isRouting(context, status));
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
    const isServers = isAsServer(where, status);
    const key = isAmbiguous && !isServers ? given : "";
    if (!page && (!key || !pageFor(context, status))) continue;
    const id = `${key}\n${page?.text}`;
    const handling = handlings.get(id) ?? { page, key, statuses: [], context: isServers ? context : where };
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
