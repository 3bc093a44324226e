import { parseVersion } from "../caddy/versions";
import { compile, read } from "../convert";
import { Reporter } from "../diagnostics/reporter";
import { evaluate, lineKey, originsOf, type Disk, type Outcome } from "../ir/evaluate";
import { chooseSite, originsOfSite, rootsOf } from "../ir/evaluate/sites";
import { splitOrigin } from "../ir/evaluate/url";
import type { Configuration } from "../ir/site";
import { dirname } from "../syntax/paths";
import { linesFor } from "./caddyfile";
import { assumedDisk, realDisk } from "./disk";
import { requestFor, splitUrl } from "./request";
import { sourceLineOf, stepsOf } from "./steps";
import type { ExplainOptions, Explanation } from "./types";

export { RequestError } from "./request";
export type { ExplainOptions, Explanation, ExplanationStep, SourceLine } from "./types";

const MOST_ORIGINS = 5;

/** An `.htaccess` file's folder holds the files, wherever `root` says that they will be. */
function diskFor({ files, path, root, disk }: ExplainOptions, isHtaccess: boolean): Disk | undefined {
  if (!files || disk === false) return undefined;
  if (!isHtaccess || path === undefined || root === undefined) return realDisk(files);
  return realDisk(files, { from: root.replace(/\/+$/, ""), to: files.list(path) ? path : dirname(path) });
}

function notesOn(outcome: Outcome, configuration: Configuration, absentRoots: string[]): string[] {
  if (!outcome.site) {
    const origins = configuration.sites.flatMap((site) => originsOfSite(site));
    const more = origins.length > MOST_ORIGINS ? ` and ${origins.length - MOST_ORIGINS} more` : "";
    return origins.length > 0 ? [`The input has ${origins.slice(0, MOST_ORIGINS).join(", ")}${more}.`] : [];
  }
  const sought = outcome.trace.flatMap((event) => {
    if (event.kind === "error") return "path" in event.reason ? [event.reason.path] : [];
    const checks = event.kind === "branch" ? event.checks : [];
    return checks.flatMap(({ condition, subject }) => (condition.kind === "exists" ? [subject] : []));
  });
  const notes = absentRoots
    .filter((root) => sought.some((path) => path.startsWith(root)))
    .map((root) => `${root} is not on this machine, so it is taken to be empty. Name its files with --exists.`);
  const hasPassword = outcome.trace.some((event) => event.kind === "step" && event.step.kind === "authenticate");
  return hasPassword && outcome.status !== 401 ? [...notes, "The password is taken to be right."] : notes;
}

/**
 * What the source server does with one request, rule by rule. `url` may be a path alone, which goes to the first site.
 * Throws a `RequestError` for a request that makes no sense, and a `ConversionError` as `convert` does.
 */
export function explain(text: string | undefined, url: string, options: ExplainOptions = {}): Explanation {
  const { origin: given, target } = splitUrl(url);
  const version = parseVersion(options.caddy);
  const reporter = new Reporter();
  const { format, configuration } = read(text, options, reporter);

  // Input that names no site serves whichever one is asked.
  const environment = new Map([...(options.environment ?? []), ["SITE_ADDRESS", given ?? "http://localhost"]]);
  const origin = given ?? configuration.sites.flatMap((site) => originsOfSite(site, environment))[0];
  const request = requestFor(origin ?? "http://localhost", target, options);
  const site = chooseSite(configuration.sites, splitOrigin(request.origin), environment);
  const roots = site ? rootsOf(site) : [];
  const real = diskFor(options, format === "htaccess");
  const disk = assumedDisk(real ?? (() => undefined), roots, options);
  const outcome = evaluate(configuration, request, disk, { environment });

  const generated = compile(configuration, { version, exact: options.exact }, reporter);
  const sources = new Set(originsOf(outcome).map(lineKey));
  const absentRoots = real && !options.exists?.length ? roots.filter((root) => !real(root)) : [];
  return {
    request,
    site: outcome.site && sourceLineOf(outcome.site.origin),
    steps: stepsOf(outcome.trace),
    status: outcome.status,
    answer: outcome.answer,
    headers: outcome.headers,
    caddyfile: linesFor(outcome, generated),
    notes: notesOn(outcome, configuration, absentRoots),
    diagnostics: reporter.diagnostics.filter((one) => one.severity !== "note" && sources.has(lineKey(one))),
  };
}
