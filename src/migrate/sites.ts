// Turns one source into sites: one for each file of it that has servers or virtual hosts.
import { generate } from "../caddy";
import type { Version } from "../caddy/versions";
import { diagnose, Reporter } from "../diagnostics/reporter";
import type { Diagnostic, Span } from "../diagnostics/types";
import { parseAddress } from "../ir/build";
import type { Configuration, Site } from "../ir/site";
import { normalize } from "../passes";
import type { Format } from "../syntax/input";
import { claimOf, type Claim } from "./addresses";
import { wholeFile } from "./classify";
import { identifier, type Names } from "./names";
import { reasonsFor, renamed } from "./reading";
import type { Source } from "./sources";

export interface ConvertedSite {
  name: string;
  format: Format;
  source: string;
  hold: Source["hold"];
  namesNoAddress: boolean;
  diagnostics: Diagnostic[];
  /** Undefined when it could not be converted. */
  translation?: Translation;
}

export interface Translation {
  body: string;
  globalOptions: string[];
  addresses: string[];
  claims: Claim[];
  requiredFiles: string[];
  trustedProxies?: { ranges: string[]; at: Span };
  /** Where the site is defined. */
  at: Span;
  /** The files that its lines come from. */
  files: Set<string>;
}

interface Group {
  files: string[];
  sites: Site[];
}

export function convertSource(source: Source, names: Names, version: Version): ConvertedSite[] {
  const { format, hold, configuration } = source;
  const namesNoAddress = format === "htaccess" || configuration?.isFragment === true;
  if (!configuration)
    return [
      {
        name: names.of(source.source),
        format,
        source: source.source,
        hold,
        namesNoAddress,
        diagnostics: source.diagnostics,
      },
    ];

  const groups =
    format === "htaccess"
      ? [{ files: [source.source], sites: configuration.sites }]
      : groupSites(configuration.sites, source);
  const converted = groups.map(({ files: [file], sites }, index): ConvertedSite => {
    const site = { name: names.of(file), format, source: file, hold, namesNoAddress };
    const part = { ...configuration, sites, todos: index === 0 ? configuration.todos : [] };
    try {
      return { ...site, ...translate(part, source, site.name, version) };
    } catch (error) {
      return { ...site, diagnostics: renamed(reasonsFor(error, file), source.view) };
    }
  });

  // What the reader said of a file bears on the sites that come from it, or on all when none is known to.
  const sitesOfFile = new Map<string, ConvertedSite[]>();
  converted.forEach((site, index) => {
    for (const file of new Set([...groups[index].files, ...(site.translation?.files ?? [])])) {
      sitesOfFile
        .set(file, sitesOfFile.get(file) ?? [])
        .get(file)!
        .push(site);
    }
  });
  for (const diagnostic of source.diagnostics) {
    for (const site of sitesOfFile.get(diagnostic.file) ?? converted) site.diagnostics.push(diagnostic);
  }
  return converted;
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
    const claims = own
      .flatMap(({ addresses, bind, origin }) => addresses.map((address) => claimOf(address, bind, origin)))
      .filter(({ host }) => host !== "");
    const places = claims.map(({ host, port }) => `${host}:${port}`);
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

function translate(
  configuration: Configuration,
  { view, source }: Source,
  name: string,
  version: Version,
): Pick<ConvertedSite, "translation" | "diagnostics"> {
  const reporter = new Reporter();
  const named = ({ file, line, column }: Span): Span => ({ file: view.nameOf(file), line, column });
  const at = configuration.sites.length > 0 ? named(configuration.sites[0].origin) : wholeFile(source);
  // A name that the source redirects to HTTPS is still the site's, although Caddy needs no block for that.
  const sourceClaims = configuration.sites.flatMap(({ addresses, bind, origin }) =>
    addresses.map((address) => claimOf(address, bind, named(origin))),
  );
  const { body, globalOptions, addresses, lines } = generate(
    normalize(configuration, reporter),
    { version, namePrefix: `${identifier(name)}-` },
    reporter,
  );
  const sourcePlaces = new Map(sourceClaims.map((claim) => [`${claim.host}:${claim.port}`, claim]));
  const written = addresses
    .map((address) => claimOf(parseAddress(address), [], at))
    .map((claim) => {
      const { bind, at } = sourcePlaces.get(`${claim.host}:${claim.port}`) ?? claim;
      return { ...claim, bind, at };
    });

  const certificates = configuration.sites.flatMap(({ tls }) => [
    tls?.certificate?.file,
    tls?.certificate?.key,
    tls?.clients?.trustedCertificates,
  ]);
  const proxies = configuration.trustedProxies;
  const translation: Translation = {
    body,
    globalOptions,
    addresses,
    claims: [...written, ...sourceClaims.filter(({ host }) => host !== "")],
    requiredFiles: [...new Set(certificates)].filter(
      (file): file is string => file !== undefined && body.includes(file),
    ),
    trustedProxies: proxies && { ranges: proxies.ranges, at: named(proxies.origin) },
    at,
    files: new Set(
      [...new Set(lines.flatMap((spans) => spans.map(({ file }) => file)))].map((file) => view.nameOf(file)),
    ),
  };
  return { translation, diagnostics: [...renamed(reporter.diagnostics, view), ...variablesNeeded(body, at)] };
}

function variablesNeeded(body: string, at: Span): Diagnostic[] {
  const names = new Set(
    [...body.matchAll(/^[ \t]*[^#\s].*/gm)].flatMap(([line]) =>
      line.includes("{$") ? [...line.matchAll(/\{\$(\w+)\}/g)].map(([, name]) => name) : [],
    ),
  );
  return [...names].map((name) => diagnose("environment-needed", at, { name }));
}
