// Puts the sites into one Caddy: decides which can be imported, and writes the Caddyfile and their files.
import type { Version } from "../caddy/versions";
import { diagnose } from "../diagnostics/reporter";
import { oneLine } from "../docs/markdown";
import { AddressBook, claimsOf, type Claim } from "./addresses";
import { wholeFile } from "./classify";
import { GlobalOptions } from "./global-options";
import { SITES_FOLDER } from "./output";
import { translate, type ConvertedSite } from "./sites";

const HEADING = "# Written by `caddify migrate`. MIGRATION.md says what is left to do.";
const DISABLED =
  "Do not import this by hand: it lacks what it would inherit, access rules too. Enable it in the source and run again.";

export const outputOf = ({ name }: ConvertedSite): string => `${SITES_FOLDER}/${name}.caddy`;

export const isImported = ({ translation, hold }: ConvertedSite): boolean =>
  translation !== undefined && hold === undefined;

/** Earlier sites get their addresses first. Sets `hold` on those that cannot have theirs. */
export function settleAddresses(sites: ConvertedSite[], version: Version): ConvertedSite[] {
  const book = new AddressBook();
  for (const site of sites) {
    if (site.hold === "disabled") site.diagnostics.push(diagnose("site-disabled", wholeFile(site.source)));
    if (!site.translation || site.hold === "disabled" || site.hold === "blocked") continue;
    if (!site.hold) yieldCatchAlls(site, book, version);
    const clash = book.clashOf(site.translation.claims);
    if (clash) {
      site.diagnostics.push(clash);
      site.hold = "blocked";
    } else if (!site.hold) {
      book.take(site.name, site.translation.claims);
    }
  }
  return sites.filter(({ hold }) => hold !== "shadowed");
}

/** The first server of an nginx.conf answers for unknown names too. That alone need not keep a named site out. */
function yieldCatchAlls(site: ConvertedSite, book: AddressBook, version: Version): void {
  const { claims, configuration } = site.translation!;
  const taken = claims.filter((claim) => book.clashOf([claim]));
  if (taken.length === 0 || taken.some(({ host }) => host !== "")) return;
  const ports = new Set(taken.map(({ port }) => port));
  const sites = configuration.sites.map((one) => {
    const own = claimsOf([one]);
    const isSpare = ({ host, port }: Claim): boolean =>
      host === "" && ports.has(port) && own.some((other) => other.host !== "" && other.port === port);
    return { ...one, addresses: one.addresses.filter((_, index) => !isSpare(own[index])) };
  });
  if (claimsOf(sites).some((claim) => ports.has(claim.port) && book.clashOf([claim]))) return;
  translate({ ...configuration, sites }, site, version);
  for (const claim of taken) site.diagnostics.push(diagnose("catch-all-taken", claim.at, { port: claim.port }));
}

/** The sites' files, then the Caddyfile. Adds to the sites' diagnostics what sharing one Caddy changes for them. */
export function assemble(sites: ConvertedSite[]): Map<string, string> {
  const imported = sites.filter(isImported);
  const globals = new GlobalOptions();
  const clashes = imported.map(({ translation }) => globals.add(translation!.globalOptions));
  for (const [index, { translation, diagnostics }] of imported.entries()) {
    for (const clash of [...clashes[index], ...globals.defaultsLost(translation!.globalOptions)]) {
      diagnostics.push(
        diagnose("global-option-clash", translation!.trustedProxies?.at ?? translation!.at, { ...clash }),
      );
    }
  }
  warnOfSharedProxies(imported);

  const converted = sites.filter(({ translation }) => translation);
  const imports = converted.map((site) =>
    site.hold ? `# import ${outputOf(site)} (${site.hold})` : `import ${outputOf(site)}`,
  );
  const parts = [[HEADING, ...globals.lines], imports];
  const caddyfile = parts.filter((lines) => lines.length > 0).map((lines) => `${lines.join("\n")}\n`);
  return new Map([
    ...converted.map((site): [string, string] => [outputOf(site), siteFile(site)]),
    ["Caddyfile", caddyfile.join("\n")],
  ]);
}

function warnOfSharedProxies(imported: ConvertedSite[]): void {
  for (const { translation, diagnostics } of imported) {
    const proxies = translation!.trustedProxies;
    if (!proxies || !translation!.globalOptions.some((line) => line.includes("trusted_proxies"))) continue;
    const others = imported.filter(
      (other) => !proxies.ranges.every((range) => other.translation!.trustedProxies?.ranges.includes(range)),
    );
    const names =
      others
        .slice(0, 3)
        .map(({ name }) => name)
        .join(", ") + (others.length > 3 ? ` and ${others.length - 3} more` : "");
    if (others.length > 0) diagnostics.push(diagnose("proxies-shared", proxies.at, { others: names }));
  }
}

function siteFile({ source, hold, translation }: ConvertedSite): string {
  const { body, globalOptions } = translation!;
  // Caddy expands `{$NAME}` even in a comment.
  const from = source === "." ? "the top of the source folder" : oneLine(source).replaceAll("{$", "{ $");
  const needs =
    hold && globalOptions.length > 0 ? ["To import this file, add these global options:", ...globalOptions] : [];
  return `${[`From ${from}`, ...(hold === "disabled" ? [DISABLED] : needs)].map((line) => `# ${line}`.trimEnd()).join("\n")}\n\n${body}`;
}
