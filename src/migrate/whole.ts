// Makes the sites of one Caddy right together: who gets which address, and what the default site does to the others.
import { withSharedListeners } from "../caddy/global-options";
import { diagnose, Reporter } from "../diagnostics/reporter";
import type { Address, Configuration } from "../ir/site";
import { AddressBook, claimsOf, type Claim } from "./addresses";
import { wholeFile } from "./classify";
import { isImported, type ConvertedSite } from "./sites";
import { optimised, translate, type Dialect } from "./translation";

/** Earlier sites get their addresses first. Sets `hold` on those that cannot have theirs. */
export function settleAddresses(sites: ConvertedSite[], dialect: Dialect): void {
  const book = new AddressBook();
  for (const site of sites) {
    if (site.hold === "disabled") site.diagnostics.push(diagnose("site-disabled", wholeFile(site.source)));
    if (!site.translation || site.hold === "disabled" || site.hold === "blocked") continue;
    if (!site.hold) yieldCatchAlls(site, book, dialect);
    const clash = book.clashOf(site.translation.claims);
    if (clash) {
      site.diagnostics.push(clash);
      site.hold = "blocked";
    } else if (!site.hold) {
      book.take(site.name, site.translation.claims);
    }
  }
  shareListeners(sites.filter(isImported), dialect);
  keepRedirects(sites.filter(isImported), dialect);
}

/** The first server of an nginx.conf answers for unknown names too. That alone need not keep a named site out. */
function yieldCatchAlls(site: ConvertedSite, book: AddressBook, dialect: Dialect): void {
  const { claims, configuration } = site.translation!;
  const taken = claims.filter((claim) => book.clashOf([claim]));
  if (taken.length === 0 || taken.some(({ host }) => host !== "")) return;
  const ports = new Set(taken.map(({ port }) => port));
  const sites = configuration.sites.map((one) => {
    const own = claimsOf([one]);
    const isSpare = ({ host, port }: Claim): boolean =>
      host === "" && ports.has(port) && own.some((other) => other.host !== "" && other.port === port);
    return { ...one, addresses: one.addresses.filter((_, index) => !isSpare(own[index]!)) };
  });
  if (claimsOf(sites).some((claim) => ports.has(claim.port) && book.clashOf([claim]))) return;
  translate({ ...configuration, sites }, site, dialect);
  for (const claim of taken) site.diagnostics.push(diagnose("catch-all-taken", claim.at, { port: claim.port }));
}

function shareListeners(sites: ConvertedSite[], dialect: Dialect): void {
  const before = sites.flatMap(({ translation }) => translation!.configuration.sites);
  const after = new Map(withSharedListeners(before).map((one, index) => [before[index]!, one]));
  for (const site of sites) {
    const { configuration } = site.translation!;
    if (configuration.sites.some((one) => after.get(one) !== one))
      translate({ ...configuration, sites: configuration.sites.map((one) => after.get(one)!) }, site, dialect);
  }
}

const ANY_NAME: Address = { scheme: "http" };
const isAnyName = ({ scheme, host, port }: Address): boolean => scheme === "http" && !host && !port;
const addressesOf = ({ sites }: Configuration): Address[] => sites.flatMap((site) => site.addresses);
const hasSecureName = (configuration: Configuration): boolean =>
  addressesOf(configuration).some(({ scheme, host }) => scheme === "https" && host !== undefined);

function withoutAnyName(configuration: Configuration): Configuration {
  const sites = configuration.sites.map((one) => ({ ...one, addresses: one.addresses.filter((a) => !isAnyName(a)) }));
  return { ...configuration, sites: sites.filter(({ addresses }) => addresses.length > 0) };
}

/** Caddy's own redirect to HTTPS and a site for any name get in each other's way, whichever files they are in. */
function keepRedirects(sites: ConvertedSite[], dialect: Dialect): void {
  const holder = sites.find(({ translation }) => addressesOf(translation!.result).some(isAnyName));
  const others = sites.filter((site) => site !== holder);
  const secure = others.filter(({ translation }) => hasSecureName(translation!.configuration));
  if (!holder || secure.length === 0) return;

  const { configuration } = holder.translation!;
  const neighbours = others
    .flatMap(({ translation }) => addressesOf(translation!.configuration))
    .filter((one) => one.host);
  // One that only redirects does for all what Caddy would do.
  if (!addressesOf(optimised(configuration, neighbours, dialect, new Reporter())).some(isAnyName)) return;
  translate(configuration, holder, dialect, neighbours);
  for (const site of secure) translate(withoutAnyName(site.translation!.configuration), site, dialect, [ANY_NAME]);
}
