import { exec, wildcard } from "../../regex";
import type { Answer, Backend, Proxy, Redirect, RunScript, ServeFiles } from "../steps";
import { diskPath, kindAt } from "./disk";
import { expand, expandQuery, placePath } from "./expand";
import { changed } from "./headers";
import type { State } from "./state";
import type { RefusalReason, Reply } from "./types";
import { cleanPath, escapePath, pathOf, splitScript, splitTarget, withQuery } from "./url";

export interface Refusal {
  kind: "refusal";
  status: number;
  reason: RefusalReason;
}

export interface Answered {
  kind: "answered";
  status: number;
  reply: Reply;
}

export const refusal = (status: number, reason: RefusalReason): Refusal => ({ kind: "refusal", status, reason });
const answered = (status: number, reply: Reply): Answered => ({ kind: "answered", status, reply });

/** The current path and query for the wire. A path that no rule changed keeps the spelling it came in. */
export function currentUrl({ request, path, query }: State): string {
  const sent = splitTarget(request.target).path;
  return withQuery(path === pathOf(sent) ? sent : escapePath(path), query);
}

function redirect(step: Redirect, state: State): Answered {
  const url = withQuery(expand(step.to, state), expandQuery(step.query ?? [], state));
  const location = step.fragment ? `${url}#${expand(step.fragment, state)}` : url;
  return answered(step.status, { kind: "redirect", location });
}

function isHidden(path: string, hide: string[]): boolean {
  return hide.some((name) => path.split("/").some((segment) => exec(wildcard(name), segment)));
}

function serveFiles(step: ServeFiles, state: State): Answered | Refusal {
  const below = placePath(step.place, state);
  const written = cleanPath(expand(step.place.root, state) + below);
  const kind = isHidden(below, step.hide) ? undefined : kindAt(state.disk, written);
  const path = diskPath(written);
  if (kind === undefined) return refusal(404, { kind: "missing", path: written });
  if (kind === "file") return answered(200, { kind: "file", path });
  if (!state.path.endsWith("/")) {
    return answered(301, { kind: "redirect", location: withQuery(`${escapePath(state.path)}/`, state.query) });
  }
  return step.browse ? answered(200, { kind: "listing", path }) : refusal(403, { kind: "noIndex", path });
}

function upstreamOf({ upstreams }: Backend, state: State): string {
  const chosen = upstreams.find(({ backup }) => !backup) ?? upstreams[0];
  return chosen ? expand(chosen.address, state) : "";
}

function askBackend(step: Backend, reply: Reply, state: State): Answered | Refusal {
  const status = state.surroundings.backendStatus?.(currentUrl(state)) ?? 200;
  if (status === 0) return refusal(502, { kind: "backend" });
  return step.intercept.includes(status) ? refusal(status, { kind: "backend" }) : answered(status, reply);
}

function proxy(step: Proxy, before: State): Answered | Refusal {
  const upstream = upstreamOf(step, before);
  const state = { ...before, upstream };
  const received = state.headers.filter(({ name }) => name !== "host");
  const headers = step.requestHeaders.reduce((sent, change) => changed(sent, change, state), received);
  const host = expand(step.host, state);
  const reply: Reply = { kind: "proxy", upstream, method: state.method, url: currentUrl(state), host, headers };
  return askBackend(step, reply, state);
}

function runScript(step: RunScript, state: State): Answered | Refusal {
  const { script, pathInfo } = splitScript(placePath(step.place, state));
  const path = cleanPath(expand(step.place.root, state) + script);
  if (!step.isApplication && kindAt(state.disk, path) !== "file") return refusal(404, { kind: "missing", path });
  const reply: Reply = {
    kind: "script",
    path,
    scriptName: splitScript(state.path).script,
    pathInfo,
    method: state.method,
    query: state.query,
    upstream: upstreamOf(step, state),
    environment: step.environment.map(({ name, value }) => ({ name, value: expand(value, state) })),
  };
  return askBackend(step, reply, state);
}

export function answer(step: Answer, state: State): Answered | Refusal {
  switch (step.kind) {
    case "redirect":
      return redirect(step, state);
    case "respond":
      return answered(step.status, { kind: "text", body: expand(step.body, state) });
    case "refuse":
      return refusal(step.status, { kind: "rule" });
    case "abort":
      return answered(0, { kind: "abort" });
    case "files":
      return serveFiles(step, state);
    case "proxy":
      return proxy(step, state);
    case "script":
      return runScript(step, state);
  }
}
