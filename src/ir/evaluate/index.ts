import type { Configuration, Site } from "../site";
import type { ResponseHeader } from "../steps";
import type { Origin } from "../values";
import type { Answered } from "./answers";
import { CONTENT_TYPES, changed } from "./headers";
import { Run } from "./run";
import { chooseSite } from "./sites";
import { initialState, type State } from "./state";
import type { Disk, Header, Outcome, Reply, Request, Surroundings } from "./types";
import { pathOf, splitTarget } from "./url";

export { diskOf } from "./disk";
export type { Check, Disk, Event, Header, Leaf, Outcome, RefusalReason, Reply, Request, Surroundings } from "./types";

const SUCCESSES = [200, 201, 204, 206, 301, 302, 303, 304, 307, 308];
const FROM_CONTENT: Reply["kind"][] = ["file", "listing", "script", "proxy"];

function applies({ on }: ResponseHeader, { status, reply }: Answered): boolean {
  if (on === "success") return SUCCESSES.includes(status);
  return on === "always" || (reply.kind !== "nothing" && reply.kind !== "redirect");
}

function ownHeaders(reply: Reply): Header[] {
  if (reply.kind === "redirect") return [{ name: "location", value: reply.location }];
  const extension = reply.kind === "file" ? reply.path.slice(reply.path.lastIndexOf(".") + 1).toLowerCase() : "html";
  const type = FROM_CONTENT.includes(reply.kind) ? CONTENT_TYPES.get(extension) : undefined;
  return type ? [{ name: "content-type", value: type }] : [];
}

const setsType = ({ name }: ResponseHeader): boolean => name.toLowerCase() === "content-type";

function responseHeaders(run: Run, answered: Answered): Header[] {
  if (answered.reply.kind === "abort") return [];
  const own = ownHeaders(answered.reply);
  let headers = own;
  // Both servers settle the type before any header rule reads it.
  const changes = run.headerChanges.toSorted((a, b) => Number(setsType(b.step)) - Number(setsType(a.step)));
  for (const { step, state } of changes) {
    if (applies(step, answered)) headers = changed(headers, step, { ...state, responseHeaders: headers });
  }
  return headers.filter((header) => !own.includes(header));
}

function withSetStatus(answered: Answered, status: number | undefined): Answered {
  const isReplaced = status !== undefined && FROM_CONTENT.includes(answered.reply.kind) && answered.status < 300;
  return isReplaced ? { ...answered, status } : answered;
}

function runSite(site: Site, run: Run, state: State): Answered {
  const first = run.start(site.steps);
  if (!first) throw new Error(`The site of ${site.origin.file}:${site.origin.line} ends without an answer.`);
  if (first.kind === "answered") return withSetStatus(first, run.status);

  const refusedBy = run.origin;
  run.trace.push({ kind: "error", status: first.status, reason: first.reason, origin: refusedBy });
  run.headerChanges = run.headerChanges.filter(({ step }) => step.on === "always");
  run.status = state.errorStatus = first.status;
  state.path = pathOf(state.request.target);
  state.query = splitTarget(state.request.target).query;
  const second = run.start(site.errorSteps);
  const isOwnAnswer = second?.kind === "answered" && (run.status !== first.status || second.reply.kind === "redirect");
  if (!isOwnAnswer) run.origin = refusedBy;
  if (second?.kind === "answered") return withSetStatus(second, run.status);
  return { kind: "answered", status: first.status, reply: { kind: "nothing" } };
}

/** What the configuration does with one request, and how it came to that. */
export function evaluate(
  configuration: Configuration,
  request: Request,
  disk: Disk,
  surroundings: Surroundings = {},
): Outcome {
  const proxied = initialState(configuration, request, disk, surroundings);
  const site = chooseSite(configuration.sites, proxied.authority, surroundings.environment);
  if (!site) return { status: 0, answer: { kind: "noSite" }, headers: [], trace: [] };
  const state = site.ignoresProxies ? { ...proxied, client: request.from } : proxied;
  const run = new Run(site, state);
  const answered = runSite(site, run, state);
  return {
    site,
    status: answered.status,
    answer: answered.reply,
    headers: responseHeaders(run, answered),
    origin: run.origin ?? site.origin,
    trace: run.trace,
  };
}

export const lineKey = ({ file, line }: Pick<Origin, "file" | "line">): string => `${file}:${line}`;

/** The lines whose branch was taken or whose step ran, each once, in the order in which they first took part. */
export function originsOf({ trace }: Outcome): Origin[] {
  const origins = new Map<string, Origin>();
  for (const event of trace) {
    const tookPart = event.kind === "step" || (event.kind === "branch" && event.taken);
    if (tookPart && event.origin) origins.set(lineKey(event.origin), event.origin);
  }
  return [...origins.values()];
}
