import { describeContent } from "../aspects";
import { isAtLeast } from "../programs";
import type { Observation, Probe } from "../types";
import { pathOf, plainUrl } from "../urls";
import type { Setting } from "./setting";

export interface Pair {
  probe: Probe;
  /** As sent, without the query. */
  path: string;
  source: Observation;
  caddy: Observation;
  setting: Setting;
}

const REFUSALS = [0, 401, 403, 404, 405, 410];

export const isRefusal = ({ status }: Observation): boolean => REFUSALS.includes(status);

export const isBefore = ({ setting: { caddy } }: Pair, release: string): boolean =>
  !caddy || !isAtLeast(caddy, release);

/** Caddy handed the request to a front controller, which decides by itself what exists. */
export const isRouted = ({ caddy: { status, content }, setting }: Pair): boolean =>
  status === 200 && content.kind === "script" && setting.frontControllers.has(content.path);

/** The path of a redirect that may be the one which adds a folder's slash. */
export function folderRedirectedTo({ origin }: Probe, { status, location = "" }: Observation): string | undefined {
  const to = pathOf(location);
  return [301, 308].includes(status) && to.startsWith(`${origin}/`) && to.endsWith("/")
    ? to.slice(origin.length)
    : undefined;
}

export const addsSlash = ({ probe, path }: Pair, answer: Observation): boolean =>
  plainUrl(folderRedirectedTo(probe, answer) ?? "") === `${plainUrl(path)}/`;

export function isLeak(pair: Pair): boolean {
  const { probe, source, caddy } = pair;
  const isRefused = isRefusal(source) || (probe.withoutCertificate === true && source.status === 400);
  const isServed = caddy.status >= 200 && caddy.status < 300 && caddy.content.kind !== "nothing";
  if (probe.isElsewhere) return isServed && describeContent(source.content) !== describeContent(caddy.content);
  return isRefused && isServed && !(source.status === 404 && isRouted(pair));
}

/** One server sends a script's text, and the other runs it. Either way round, Caddy does what the source never did. */
export function exposesScript({ source: { content: was }, caddy: { content } }: Pair): boolean {
  if (content.kind === "source") return was.kind !== "source";
  return was.kind === "source" && content.kind === "script" && content.path === was.path;
}

export const isToHttps = ({ probe, path }: Pair, { location = "" }: Observation): boolean =>
  probe.origin.startsWith("http:") &&
  plainUrl(pathOf(location)) === plainUrl(probe.origin.replace("http:", "https:") + path);
