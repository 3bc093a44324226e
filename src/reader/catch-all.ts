// Host names that no address can say. The site for every other name picks their server by the request's host.
import type { Reporter } from "../diagnostics/reporter";
import { match, request } from "../ir/build";
import type { Site } from "../ir/site";
import type { Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { mapLeaves } from "../ir/walk";
import { escapeRegex, re2 } from "../regex";
import { firstOf } from "./steps";

/** Holds for the names of a wildcard in which `*` is any text, dots included, and `?` one character. */
export function hostMatches(wildcard: string): Condition {
  const pieces = wildcard.split(/([*?])/).map((piece) => ({ "*": ".*", "?": "." })[piece] ?? escapeRegex(piece));
  return match([request("host")], re2(`(?i)${`^${pieces.join("")}$`.replace(/^\^\.\*|\.\*\$$/g, "")}`));
}

/** In an address a star is one label. Where a port has no catch-all, these addresses stand for the deeper names of `*.x`. */
export const deeperNames = (wildcard: string): string[] => [`*.${wildcard}`, `*.*.${wildcard}`];

export interface Guest {
  when: Condition;
  /** One site may be the guest of several conditions. */
  site: Site;
}

function withPrefix(site: Site, prefix: string): Site {
  const rename = (steps: Step[]): Step[] =>
    mapLeaves(steps, (step) => ["routine" in step ? { ...step, routine: prefix + step.routine } : step]);
  const routines = new Map([...site.routines].map(([name, steps]) => [prefix + name, rename(steps)]));
  return { ...site, steps: rename(site.steps), errorSteps: rename(site.errorSteps), routines };
}

/** A site has one set of TLS settings. A check of the client's certificate is never the one to give way. */
function sharedTls(sites: Site[], reporter: Reporter): Site["tls"] {
  let tls = sites.find((site) => site.tls)?.tls;
  for (const site of sites) {
    if (JSON.stringify(site.tls ?? tls) === JSON.stringify(tls) && (site.tls || !tls?.clients)) continue;
    if (site.tls?.clients && tls?.clients?.mode !== "required") tls = { ...tls, clients: site.tls.clients };
    reporter.report("approximated", site.origin, {
      directive: /^\S*/.exec(site.origin.text)![0],
      difference: "it shares Caddy's catch-all site, and so its TLS settings, with a server whose name is a pattern",
      advice: "Write the names out, and convert again.",
    });
  }
  return tls;
}

/** The first guest whose condition holds gets the request, or else `fallback`. With none, the connection is closed. */
export function catchAllSite(
  place: Pick<Site, "addresses" | "bind">,
  guests: Guest[],
  fallback: Site | undefined,
  reporter: Reporter,
): Site {
  const sites = [...new Set([...guests.map(({ site }) => site), ...(fallback ? [fallback] : [])])];
  const renamed = new Map(sites.map((site, index) => [site, withPrefix(site, `${index + 1} `)]));
  const choose = (part: "steps" | "errorSteps", unknown: Step[]): Step[] =>
    firstOf(
      guests.map(({ when, site }) => ({ when, steps: renamed.get(site)![part], origin: site.origin })),
      fallback ? renamed.get(fallback)![part] : unknown,
    );
  return {
    ...sites[0],
    ...place,
    steps: choose("steps", [{ kind: "abort" }]),
    errorSteps: sites.some(({ errorSteps }) => errorSteps.length > 0) ? choose("errorSteps", []) : [],
    routines: new Map([...renamed.values()].flatMap(({ routines }) => [...routines])),
    tls: sharedTls(sites, reporter),
  };
}
