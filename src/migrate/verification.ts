// Compares the written Caddyfile with each source, and tells the sites what was found.
import fs from "node:fs";
import path from "node:path";
import { diagnose } from "../diagnostics/reporter";
import { chooseSite, originsOfSite } from "../ir/evaluate/sites";
import { splitOrigin } from "../ir/evaluate/url";
import { verify, type Verification } from "../verify";
import { findPrograms, VerifyError } from "../verify/programs";
import { describeRequest } from "../verify/render";
import type { Difference } from "../verify/report";
import type { Claim } from "./addresses";
import { PhpAddresses } from "./php-addresses";
import { counter, type Plan } from "./plan";
import { isImported, type ConvertedSite } from "./sites";
import { MigrationError, type SiteVerification } from "./types";

/** Caddy fills in `{$NAME}` from ours. */
const ENVIRONMENT = new Map(Object.entries(process.env as Record<string, string>));

/** Before anything is written. */
export function requireServers({ sites, options }: Plan): void {
  const servers = new Set(sites.filter(isImported).map(({ format }) => (format === "nginx" ? "nginx" : "apache")));
  try {
    findPrograms([...servers, "caddy"], options.programs);
  } catch (error) {
    throw error instanceof VerifyError ? new MigrationError(error.message) : error;
  }
}

/** The site that the old server gave a request for this origin to. */
function ownerFinder(sites: ConvertedSite[]): (origin: string) => ConvertedSite | undefined {
  const owners = new Map(sites.flatMap((site) => site.configuration?.sites.map((one) => [one, site] as const) ?? []));
  const all = [...owners.keys()];
  return (origin) => {
    const site = chooseSite(all, splitOrigin(origin), ENVIRONMENT);
    return site && owners.get(site);
  };
}

/** `sites` are those of one source, and `others` all that Caddy serves beside them. */
function resultsOf(
  verification: Verification,
  sites: ConvertedSite[],
  others: ConvertedSite[],
  php: PhpAddresses,
): Map<ConvertedSite, SiteVerification> {
  const ownerOf = ownerFinder([...sites, ...others]);
  const otherPorts = new Set(others.flatMap(({ translation }) => translation!.claims).flatMap(portsOpenedBy));
  const results = new Map(
    sites.filter(isImported).map((site) => [site, { agrees: true, requests: 0, differences: [] as Difference[] }]),
  );
  const [first] = results.keys();
  for (const { origin, requests } of verification.origins) {
    const result = results.get(ownerOf(origin) ?? first!);
    if (result) result.requests += requests;
  }
  for (const difference of verification.differences) {
    const { request, source } = difference;
    const site = ownerOf(request.origin) ?? first!;
    const result = results.get(site);
    const isOpenForOthers = source.content.kind === "unreachable" && otherPorts.has(splitOrigin(request.origin).port);
    const wasAsked = php.of(site.name) !== undefined && isAnotherPool(difference);
    if (!result || isOpenForOthers || wasAsked) continue;
    result.agrees = false;
    result.differences.push(difference);
  }
  return results;
}

/** Caddy redirects to HTTPS from port 80. */
const portsOpenedBy = ({ scheme, port }: Claim): string[] => (scheme === "https" ? [port, "80"] : [port]);

/** The same script runs, and only its FastCGI server is another. */
const isAnotherPool = ({ source, caddy, mismatches }: Difference): boolean =>
  source.content.kind === "script" &&
  caddy.content.kind === "script" &&
  mismatches.every(({ aspect }) => aspect === "FastCGI address");

async function compare(sites: ConvertedSite[], plan: Plan, out: string): Promise<Map<ConvertedSite, SiteVerification>> {
  const imported = sites.filter(isImported);
  const [{ reading, caddyfile, namesNoAddress }] = imported as [ConvertedSite];
  const file = path.join(out, caddyfile);
  try {
    const verification = await verify(reading.input.text, {
      ...reading.input.options,
      sites:
        imported.length === 1 && namesNoAddress
          ? imported[0]!.configuration!.sites.flatMap((site) => originsOfSite(site, ENVIRONMENT))
          : reading.input.options.sites,
      caddyfile: { text: fs.readFileSync(file, "utf8"), path: file },
      programs: plan.options.programs,
    });
    const others = plan.sites.filter(
      (one) => isImported(one) && one.caddyfile === caddyfile && one.reading !== reading,
    );
    return resultsOf(verification, sites, others, new PhpAddresses(plan.options.php));
  } catch (error) {
    if (!(error instanceof VerifyError)) throw error;
    return new Map(
      imported.map((site) => [site, { agrees: false, requests: 0, differences: [], failure: error.message }]),
    );
  }
}

/** `out` holds what was written for the plan. The results are by the sites' names. */
export async function verifySites(plan: Plan, out: string): Promise<Map<string, SiteVerification>> {
  const onVerify = counter("verifying", plan.options);
  const results = new Map<string, SiteVerification>();
  for (const reading of new Set(plan.sites.filter(isImported).map((site) => site.reading))) {
    onVerify(reading.source);
    const sites = plan.sites.filter((site) => site.reading === reading);
    for (const [{ name }, result] of await compare(sites, plan, out)) {
      const isUntried = result.requests === 0 && result.failure === undefined;
      results.set(name, isUntried ? { ...result, agrees: false, failure: "No request reached it." } : result);
    }
  }
  return results;
}

export function reportVerification(site: ConvertedSite, { failure, differences, requests }: SiteVerification): void {
  const { at } = site.translation!;
  const [worst] = differences;
  if (failure !== undefined) site.diagnostics.push(diagnose("verify-failed", at, { reason: failure }));
  if (!worst) return;
  const details = { count: differences.length, requests, request: describeRequest(worst.request) };
  site.diagnostics.push(diagnose(worst.kind === "leak" ? "verify-leak" : "verify-differs", at, details));
}
