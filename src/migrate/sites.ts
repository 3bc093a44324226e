// Turns one source into sites: one for each file of it that has servers or virtual hosts.
import { isDeepStrictEqual } from "node:util";
import { isModuleFile } from "../deploy/furniture";
import { stepsOf } from "../deploy/sites";
import type { Diagnostic } from "../diagnostics/types";
import { parseAddress } from "../ir/build";
import type { Configuration, Site } from "../ir/site";
import type { Origin } from "../ir/values";
import type { Format } from "../syntax/input";
import { claimsOf, placeOf } from "./addresses";
import type { ServerFile } from "./classify";
import type { DefaultAddresses } from "./default-addresses";
import type { Names } from "./names";
import type { Source } from "./sources";
import type { Translation } from "./translation";
import type { View } from "./view";

export interface ConvertedSite {
  name: string;
  format: Format;
  source: string;
  definedIn: string[];
  /** The files that define it or that its lines come from. */
  files: Set<string>;
  view: View;
  /** What it was read from, perhaps with other sites. */
  reading: Source;
  /** Undefined when it could not be read. */
  configuration?: Configuration;
  /** Its sites as the old server has them. */
  before?: Site[];
  /** The file that imports it. Each container has one of its own. */
  caddyfile: string;
  hold: Source["hold"];
  namesNoAddress: boolean;
  diagnostics: Diagnostic[];
  /** Undefined when it could not be converted. */
  translation?: Translation;
}

interface Group {
  files: string[];
  sites: Site[];
}

export const CADDYFILE = "Caddyfile";

export const isImported = ({ translation, hold }: ConvertedSite): boolean =>
  translation !== undefined && hold === undefined;

/** A block for other protocols than HTTP, which no site depends on. */
const isOtherProtocol = ({ text }: Origin): boolean => /^(?:stream|mail|rtmp)\b/.test(text);

export function splitSource(source: Source, names: Names, addresses: DefaultAddresses): ConvertedSite[] {
  const { format, hold, view, configuration } = source;
  const siteFrom = (files: string[]): ConvertedSite => ({
    name: names.of(files[0]),
    format,
    source: files[0],
    definedIn: files,
    files: new Set(files),
    view,
    reading: source,
    caddyfile: CADDYFILE,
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
      isAddressless(one) ? { ...one, addresses: addresses.of(site.name, source.container).map(parseAddress) } : one,
    );
    const todos = index === 0 ? configuration.todos.filter((origin) => !isOtherProtocol(origin)) : [];
    site.before = addressed;
    site.configuration = { ...configuration, sites: addressed, todos };
    for (const step of groups.length > 1 ? sites.flatMap(stepsOf) : []) {
      for (const { origin } of [step, ...(step.kind === "choose" ? step.branches : [])])
        if (origin) site.files.add(view.nameOf(origin.file));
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
  const apart = new Set(
    source.configuration?.todos.filter(isOtherProtocol).map(({ file, line }) => `${source.view.nameOf(file)}:${line}`),
  );
  return source.diagnostics.filter((diagnostic) => {
    if (apart.has(`${diagnostic.file}:${diagnostic.line}`)) return true;
    // One note speaks for all that a distribution's module files set up.
    if (diagnostic.code === "not-needed" && isModuleFile(diagnostic.file)) return false;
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
