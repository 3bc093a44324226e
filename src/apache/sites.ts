import type { Reporter } from "../diagnostics/reporter";
import { DEFAULT_SITE, parseAddress } from "../ir/build";
import type { Address, Configuration, Site, Survey } from "../ir/site";
import { catchAllSite, hostMatches } from "../reader/catch-all";
import { anyOf } from "../reader/steps";
import { parseApache } from "../syntax/apache";
import { basename, hasWildcard, resolve } from "../syntax/paths";
import type { Directive, Source } from "../syntax/types";
import { bindOf, endpointsOf, listenersOf, type Placed, placesOf, type Socket, socketsOf } from "./config/addresses";
import { addTo, obtain } from "./config/collections";
import { readDirectives } from "./config/directives";
import { readTree } from "./config/directives/access-files";
import { Preprocessor } from "./config/includes";
import { DEFAULT_ROOT, fileOrigin, plainDirectories, rootOf, type Tree } from "./config/mounts";
import { notNeeded } from "./config/problems";
import { proxyProtocolOf, trustedProxiesOf } from "./config/real-ip";
import { type Host, newHost, optionOf, scopesOf } from "./config/scope";
import { folderOf } from "./routing/aliases";
import { siteOf, underscoreHeadersOf } from "./site";

const isVirtualHost = ({ name, children }: Directive): boolean =>
  children !== undefined && name.toLowerCase() === "virtualhost";

/** A virtual host with what it takes over from the main server. */
function inherit(own: Host, main: Host): Host {
  const assigned = new Map([...main.assigned].map(([name, values]) => [name, [...values]]));
  for (const [name, values] of own.assigned) assigned.set(name, (assigned.get(name) ?? []).concat(values));
  return {
    ...own,
    documentRoot: own.documentRoot ?? main.documentRoot,
    accessFile: own.accessFile ?? main.accessFile,
    aliases: [...own.aliases, ...main.aliases],
    proxies: [
      ...((optionOf(own, "proxypassinherit") ?? optionOf(main, "proxypassinherit")) === "off" ? [] : main.proxies),
      ...own.proxies,
    ],
    balancers: new Map([...main.balancers, ...own.balancers]),
    maps: new Map([...main.maps, ...own.maps]),
    options: new Map([...main.options, ...own.options]),
    compress: own.compress ?? main.compress,
    isTemplate: own.isTemplate ?? main.isTemplate,
    mentionsPhp: own.mentionsPhp || main.mentionsPhp,
    endsRules: own.endsRules || main.endsRules,
    assigned,
  };
}

/** Loose directives often have a <Directory> for the site and no DocumentRoot. Beside an Alias, it is an application's. */
function impliedRoot({ scope, aliases, documentRoot }: Host, reporter: Reporter): string | undefined {
  if (documentRoot !== undefined || aliases.length > 0) return undefined;
  for (const { segments, section } of plainDirectories([scope])) {
    const root = `/${segments.join("/")}`;
    if (root === "/" || hasWildcard(root)) continue;
    reporter.report("root-implied", section.origin, { root });
    return root;
  }
  return undefined;
}

/** A host has a site for each set of local addresses, and may be a guest of the sites for all other names. */
function sitesOn(
  sockets: Socket[],
  hosts: Placed[],
  build: (host: Host, addresses: Address[]) => Site,
  reporter: Reporter,
): Site[] {
  const places = placesOf(sockets);
  const sites = hosts.flatMap(({ host }) => {
    const own = places.get(host) ?? [];
    const site =
      own.length > 0 &&
      build(
        host,
        own.flatMap(({ addresses }) => addresses),
      );
    return site ? own.map((place) => ({ ...site, ...place })) : [];
  });
  for (const socket of sockets.filter(({ guests }) => guests.length > 0)) {
    const place = { addresses: [socket.addressOf()], bind: bindOf([socket.endpoint]) };
    const names = new Map<Host, string[]>();
    for (const [name, host] of socket.guests) addTo(names, host, name);
    const built = new Map<Host, Site>();
    const siteFor = (host: Host): Site => obtain(built, host, () => build(host, place.addresses));
    const guests = [...names].map(([host, own]) => ({ when: anyOf(own.map(hostMatches)), site: siteFor(host) }));
    sites.push(catchAllSite(place, guests, socket.fallback && siteFor(socket.fallback), reporter));
    for (const host of built.keys()) places.set(host, []);
  }
  for (const { host, isMain } of hosts)
    if (!places.has(host) && !isMain)
      notNeeded(reporter, host.origin, "earlier virtual hosts have all its names, so it is never used");
  return sites;
}

/** Reads virtual hosts, a whole server's configuration, or loose directives of one. */
export function readApache(source: Source, reporter: Reporter): Configuration {
  const preprocessor = new Preprocessor(source, reporter);
  const written = parseApache(source.text ?? "", source.path, reporter);
  const directives = preprocessor.expand(written, false);
  const isWhole =
    /^(?:apache2|httpd)\.conf$/.test(basename(source.path)) ||
    written.some(({ name }) => /^(?:serverroot|pidfile)$/i.test(name));
  const main = newHost(fileOrigin(source.path));
  readDirectives(
    directives.filter((one) => !isVirtualHost(one)),
    main,
    main.scope,
    reporter,
  );
  const listeners = listenersOf(main, reporter);
  const virtual = directives.filter(isVirtualHost).map((section): Placed => {
    const own = newHost(section);
    readDirectives(section.children ?? [], own, own.scope, reporter);
    return { host: inherit(own, main), endpoints: endpointsOf(section, listeners, reporter) };
  });
  const assumedRoot = source.root ?? (virtual.length === 0 ? impliedRoot(main, reporter) : undefined) ?? DEFAULT_ROOT;
  const locate = (path: string): string => preprocessor.locate(path);
  const hasMain = virtual.length === 0 || (isWhole && main.documentRoot !== undefined);
  const mainEndpoints = (listeners.length > 0 ? listeners : [{ port: "80" }]).map(({ port }) => ({ port }));
  const placed = hasMain ? [...virtual, { host: main, endpoints: mainEndpoints, isMain: true }] : virtual;
  const sockets = socketsOf(placed, listeners, isWhole);
  const trustedProxies = trustedProxiesOf(
    placed.map(({ host }) => host),
    { source, reporter, locate },
  );
  const surveys = new Map<string, Survey>();

  function site(host: Host, addresses: Address[]): Site {
    const serverScopes = host === main ? [main.scope] : [main.scope, host.scope];
    const documentRoot = rootOf(
      host.documentRoot === undefined ? assumedRoot : resolve(preprocessor.serverRoot, host.documentRoot),
    );
    const server = { host, serverScopes, source, reporter, preprocessor, locate };
    const trees = new Map<string, Tree>();
    const treeAt = (root: string): Tree => obtain(trees, root, () => readTree(root, server));
    const aliased = host.aliases.filter(({ isCgi }) => !isCgi).map((alias) => folderOf(alias, source));
    const made = siteOf(server, { addresses, documentRoot, trees: [documentRoot, ...aliased].map(treeAt), treeAt });
    for (const [root, { survey }] of trees) if (survey.isWhole) surveys.set(root, survey);
    return trustedProxies && !host.options.has("remoteipheader") ? { ...made, ignoresProxies: true } : made;
  }

  const [{ host: first }] = placed;
  const isGiven = !source.sites.includes(DEFAULT_SITE) && virtual.length <= 1;
  let sites: Site[];
  if (isGiven && (first.name === undefined || (first === main && isWhole)))
    sites = [{ ...site(first, source.sites.map(parseAddress)), bind: bindOf(sockets.map(({ endpoint }) => endpoint)) }];
  else if (first === main && !isWhole && listeners.length === 0)
    sites = [site(main, (main.name === undefined ? source.sites : [main.name, ...main.otherNames]).map(parseAddress))];
  else sites = sitesOn(sockets, placed, site, reporter);
  return {
    sites,
    trustedProxies,
    proxyProtocol: proxyProtocolOf(placed),
    underscoreHeaders: underscoreHeadersOf(sites),
    surveys,
    todos: virtual.length > 0 ? scopesOf(main.scope).flatMap(({ todos }) => todos) : [],
    isFragment: virtual.length === 0 && !isWhole && listeners.length === 0,
    assumedRoot,
  };
}
