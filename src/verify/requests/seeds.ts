import type { Probe } from "../types";
import type { Request } from "../../ir/evaluate";
import { CONTENT_TYPES } from "../../ir/evaluate/headers";
import type { Site } from "../../ir/site";
import { valuesOf } from "../../ir/walk";
import { DEFAULT_CLIENT } from "../types";

const EVERYDAY = ["/page", "/", "/folder/page.html"];

export function plainRequest(origin: string, target: string): Request {
  return {
    method: "GET",
    origin,
    target,
    headers: { "user-agent": "Mozilla/5.0", accept: "*/*" },
    from: DEFAULT_CLIENT,
  };
}

function choosesByType(site: Site): boolean {
  return [site.steps, ...site.routines.values()].some((steps) =>
    valuesOf(steps).some(({ kind }) => kind === "responseHeader"),
  );
}

/** Where the search starts: a few everyday requests for each origin. */
export function seedsOf(origins: string[]): Request[] {
  return origins.flatMap((origin) => EVERYDAY.map((target) => plainRequest(origin, target)));
}

/** Files that no rule names but whose treatment is worth seeing: a script, a dotfile, and each type that sets a header. */
export function samplesOf(site: Site, origin: string): Request[] {
  const extensions = choosesByType(site) ? [...CONTENT_TYPES.keys()] : [];
  const targets = [
    "/script.php",
    "/script.php/more/info",
    "/.hidden.txt",
    "/.htsecret.txt",
    "/caf%C3%A9.txt",
    ...extensions.map((extension) => `/sample.${extension}`),
  ];
  return targets.map((target) => plainRequest(origin, target));
}

/** A request for what no site has, which shows the site's fallback. */
export const nowhereOn = ({ origin, at }: Probe): Probe => ({
  ...plainRequest(origin, "/no-such-page"),
  at,
  guardOnly: true,
});
