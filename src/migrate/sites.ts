// Turns one source into sites: one for each file of it that has servers or virtual hosts.
import { isDeepStrictEqual } from "node:util";
import { generate } from "../caddy";
import type { Version } from "../caddy/versions";
import { diagnose, Reporter } from "../diagnostics/reporter";
import type { Diagnostic, Span } from "../diagnostics/types";
import { parseAddress } from "../ir/build";
import type { Configuration, Site } from "../ir/site";
import { normalize } from "../passes";
import type { Format } from "../syntax/input";
import { claimOf, claimsOf, placeOf, type Claim } from "./addresses";
import type { ServerFile } from "./classify";
import type { DefaultAddresses } from "./default-addresses";
import { identifier, type Names } from "./names";
import { reasonsFor, renamed } from "./reading";
import type { Source } from "./sources";
import type { View } from "./view";

export interface ConvertedSite {
  name: string;
  format: Format;
  source: string;
  /** The files that define it or that its lines come from. */
  files: Set<string>;
  view: View;
  hold: Source["hold"];
  namesNoAddress: boolean;
  diagnostics: Diagnostic[];
  /** Undefined when it could not be converted. */
  translation?: Translation;
}

export interface Translation {
  /** What it was made from. */
  configuration: Configuration;
  body: string;
  globalOptions: string[];
  addresses: string[];
  claims: Claim[];
  requiredFiles: string[];
  logFiles: string[];
  trustedProxies?: { ranges: string[]; at: Span };
  /** Where the site is defined. */
  at: Span;
}

interface Group {
  files: string[];
  sites: Site[];
}

export function convertSource(
  source: Source,
  names: Names,
  addresses: DefaultAddresses,
  version: Version,
): ConvertedSite[] {
  const { format, hold, view, configuration } = source;
  const siteFrom = (files: string[]): ConvertedSite => ({
    name: names.of(files[0]),
    format,
    source: files[0],
    files: new Set(files),
    view,
    hold,
    namesNoAddress: format === "htaccess",
    diagnostics: [],
  });
  if (!configuration) return [siteFrom([source.source])];

  const groups =
    format === "htaccess"
      ? [{ files: [source.source], sites: configuration.sites }]
      : groupSites(configuration.sites, source);
  if (!groups.some(({ files }) => files[0] === source.source)) names.release(source.source);
  return groups.map(({ files, sites }, index) => {
    const site = siteFrom(files);
    const isAddressless = (one: Site): boolean => isDeepStrictEqual(one.addresses[0], parseAddress(source.handed[0]));
    site.namesNoAddress = sites.some(isAddressless);
    const addressed = sites.map((one) =>
      isAddressless(one) ? { ...one, addresses: addresses.of(site.name).map(parseAddress) } : one,
    );
    try {
      translate({ ...configuration, sites: addressed, todos: index === 0 ? configuration.todos : [] }, site, version);
    } catch (error) {
      site.diagnostics = renamed(reasonsFor(error, site.source), view);
    }
    return site;
  });
}

/**
 * Gives what the reader said of a file to the sites that come from it, or to all when the file is one that they
 * share. Returns what bears on none.
 */
export function shareOut(source: Source, sites: ConvertedSite[], files: Map<string, ServerFile>): Diagnostic[] {
  const sitesOfFile = new Map<string, ConvertedSite[]>();
  for (const site of sites) {
    for (const file of site.files)
      sitesOfFile
        .set(file, sitesOfFile.get(file) ?? [])
        .get(file)!
        .push(site);
  }
  return source.diagnostics.filter((diagnostic) => {
    const isOtherSite =
      source.configuration && diagnostic.file !== source.source && files.get(diagnostic.file)?.role === "site";
    const concerned = sitesOfFile.get(diagnostic.file) ?? (isOtherSite ? [] : sites);
    for (const site of concerned) site.diagnostics.push(diagnostic);
    return concerned.length === 0;
  });
}

/** By file; but a host's HTTP and HTTPS halves stay together, even when certbot has put them in two files. */
function groupSites(sites: Site[], { view }: Source): Group[] {
  const byFile = new Map<string, Site[]>();
  for (const site of sites) {
    const file = view.nameOf(site.origin.file);
    byFile
      .set(file, byFile.get(file) ?? [])
      .get(file)!
      .push(site);
  }

  const groups: Group[] = [];
  const byHost = new Map<string, { group: Group; places: Set<string> }>();
  for (const [file, own] of byFile) {
    const claims = claimsOf(own).filter(({ host }) => host !== "");
    const places = claims.map(placeOf);
    const other = claims.map(({ host }) => byHost.get(host)).find(Boolean);
    const joined =
      other && !places.some((place) => other.places.has(place))
        ? other
        : { group: { files: [], sites: [] } as Group, places: new Set<string>() };
    if (joined !== other) groups.push(joined.group);
    // The shorter name is the site's own: shop.conf, not shop-le-ssl.conf.
    joined.group.files = [...joined.group.files, file].sort((a, b) => a.length - b.length);
    joined.group.sites = joined.group.sites.concat(own);
    for (const place of places) joined.places.add(place);
    for (const { host } of claims) if (!byHost.has(host)) byHost.set(host, joined);
  }
  return groups;
}

/** Fills in the site's translation, files and diagnostics. */
export function translate(configuration: Configuration, site: ConvertedSite, version: Version): void {
  const { view } = site;
  const reporter = new Reporter();
  const named = ({ file, line, column }: Span): Span => ({ file: view.nameOf(file), line, column });
  const at = named(configuration.sites[0].origin);
  const namePrefix = `${identifier(site.name)}-`;
  const { caddyfile, body, globalOptions, addresses, lines } = generate(
    normalize(configuration, reporter),
    { version, namePrefix, isImported: true },
    reporter,
  );

  const inSource = claimsOf(configuration.sites).map((claim) => ({ ...claim, at: named(claim.at) }));
  const byPlace = new Map(inSource.map((claim) => [placeOf(claim), claim]));
  const written = addresses
    .map((address) => claimOf(parseAddress(address), [], at))
    .map((claim) => byPlace.get(placeOf(claim)) ?? claim);
  const certificates = configuration.sites.flatMap(({ tls }) => [
    tls?.certificate?.file,
    tls?.certificate?.key,
    tls?.clients?.trustedCertificates,
  ]);
  const filesNamed = (files: (string | undefined)[]): string[] =>
    [...new Set(files)].filter((file): file is string => file !== undefined && body.includes(file));
  const proxies = configuration.trustedProxies;
  site.translation = {
    configuration,
    body,
    globalOptions,
    addresses,
    // A name that the source redirects to HTTPS is still the site's, although Caddy needs no block for that.
    claims: [...written, ...inSource.filter(({ host }) => host !== "")],
    requiredFiles: filesNamed(certificates),
    logFiles: filesNamed(configuration.sites.map(({ accessLog }) => accessLog)).filter(
      (file) => file !== "stdout" && file !== "stderr",
    ),
    trustedProxies: proxies && { ranges: proxies.ranges, at: named(proxies.origin) },
    at,
  };
  for (const spans of lines) for (const { file } of spans) site.files.add(view.nameOf(file));
  const variables = [...variablesNeeded(caddyfile)].map(([name, index]) =>
    diagnose("environment-needed", lines[index]?.[0] ? named(lines[index][0]) : at, { name }),
  );
  site.diagnostics = [...site.diagnostics, ...renamed(reporter.diagnostics, view), ...variables];
}

/** Each environment variable that has no default, with the index of the first line that uses it. */
function variablesNeeded(caddyfile: string): Map<string, number> {
  const first = new Map<string, number>();
  caddyfile.split("\n").forEach((line, index) => {
    if (!line.includes("{$") || line.trimStart().startsWith("#")) return;
    for (const [, name] of line.matchAll(/\{\$(\w+)\}/g)) if (!first.has(name)) first.set(name, index);
  });
  return first;
}
