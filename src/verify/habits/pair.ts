import type { Disk } from "../../ir/evaluate";
import type { Observation, Probe } from "../types";
import { pathOf, plainUrl, unescapeText } from "../urls";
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

/** Caddy handed the request to a front controller, which decides by itself what exists. */
export const isRouted = ({ caddy: { status, content }, setting }: Pair): boolean =>
  status === 200 && content.kind === "script" && setting.frontControllers.has(content.path);

/** What is at a URL's path, below the document root of the script that answered. */
export function kindBeside({ content }: Observation, path: string, disk: Disk): ReturnType<Disk> {
  if (content.kind !== "script") return undefined;
  return disk(`${content.variables.DOCUMENT_ROOT ?? ""}${unescapeText(path)}`.replace(/\/+$/, ""));
}

/** The folder to which the source redirects in order to add a slash. */
export function folderRedirectedTo(
  { origin, target }: Probe,
  { status, location = "" }: Observation,
): string | undefined {
  const to = pathOf(location);
  // After a rewrite the slash is added to the new path.
  const name = /\/[^/]+$/.exec(plainUrl(pathOf(target)))?.[0];
  const isSlashAdded = status === 301 && name && to.startsWith(`${origin}/`) && plainUrl(to).endsWith(`${name}/`);
  return isSlashAdded ? to.slice(origin.length) : undefined;
}

export function isLeak(pair: Pair): boolean {
  const { probe, source, caddy } = pair;
  const isRefused = isRefusal(source) || (probe.withoutCertificate === true && source.status === 400);
  const isServed = caddy.status >= 200 && caddy.status < 300 && caddy.content.kind !== "nothing";
  return isRefused && isServed && !(source.status === 404 && isRouted(pair));
}

export const isToHttps = ({ probe, path }: Pair, { location = "" }: Observation): boolean =>
  probe.origin.startsWith("http:") &&
  plainUrl(pathOf(location)) === plainUrl(probe.origin.replace("http:", "https:") + path);
