import type { Reporter } from "../diagnostics/reporter";
import { DEFAULT_SITE, parseAddress } from "../ir/build";
import type { Address, Configuration, Site } from "../ir/site";
import { attempt, Untranslatable } from "../reader/problems";
import { parseApache } from "../syntax/apache";
import { basename, hasWildcard, resolve } from "../syntax/paths";
import type { Directive, Source } from "../syntax/types";
import { AddressBook, type Endpoint, endpointsOf } from "./config/addresses";
import { readDirectives } from "./config/directives";
import { readTree } from "./config/directives/access-files";
import { Preprocessor } from "./config/includes";
import { DEFAULT_ROOT, fileOrigin, plainDirectories, rootOf, type Tree } from "./config/mounts";
import { notNeeded, reportLoss } from "./config/problems";
import { addressRanges } from "./config/ranges";
import { type Host, newHost, scopesOf } from "./config/scope";
import { folderOf } from "./routing/aliases";
import { siteOf } from "./site";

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
    proxies: [...main.proxies, ...own.proxies],
    balancers: new Map([...main.balancers, ...own.balancers]),
    maps: new Map([...main.maps, ...own.maps]),
    options: new Map([...main.options, ...own.options]),
    compress: own.compress || main.compress,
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

function trustedProxiesOf(hosts: Host[], reporter: Reporter): Configuration["trustedProxies"] {
  const header = hosts.map(({ options }) => options.get("remoteipheader")).find(Boolean);
  if (!header) return undefined;
  const lists = hosts.flatMap(({ options }) =>
    ["remoteiptrustedproxy", "remoteipinternalproxy"].flatMap((name) => options.get(name) ?? []),
  );
  const ranges = lists.flatMap(({ value, origin }) =>
    value.flatMap((word) => {
      const found = attempt(() => addressRanges(word));
      if (found instanceof Untranslatable) reportLoss(reporter, origin, found);
      return found instanceof Untranslatable ? [] : found;
    }),
  );
  // With no list, Apache takes anyone's word.
  return {
    ranges: lists.length > 0 ? [...new Set(ranges)] : ["0.0.0.0/0", "::/0"],
    header: header.value[0],
    origin: header.origin,
  };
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
  const listening = (main.options.get("listen")?.value ?? []).flatMap((text) => endpointsOf(text, []));
  const ports = listening.length > 0 ? [...new Set(listening.map(({ port }) => port))] : ["80"];
  const virtual = directives.filter(isVirtualHost).map((section) => {
    const own = newHost(section);
    readDirectives(section.children ?? [], own, own.scope, reporter);
    return { host: inherit(own, main), endpoints: section.args.flatMap((text) => endpointsOf(text, ports)) };
  });

  const assumedRoot = source.root ?? (virtual.length === 0 ? impliedRoot(main, reporter) : undefined) ?? DEFAULT_ROOT;

  function site(host: Host, addresses: Address[], endpoints: Endpoint[]): Site {
    const serverScopes = host === main ? [main.scope] : [main.scope, host.scope];
    const documentRoot = rootOf(
      host.documentRoot === undefined ? assumedRoot : resolve(preprocessor.serverRoot, host.documentRoot),
    );
    const trees = new Map<string, Tree>();
    const treeAt = (root: string): Tree => {
      if (!trees.has(root)) trees.set(root, readTree(root, host, serverScopes, source, reporter));
      return trees.get(root) as Tree;
    };
    const known = [
      documentRoot,
      ...host.aliases.filter(({ isCgi }) => !isCgi).map((alias) => folderOf(alias, source)),
    ].map(treeAt);
    const ips = endpoints.map(({ ip, port }) => ip ?? listening.find((one) => one.port === port)?.ip);
    const bind = ips.every((ip) => ip !== undefined) ? [...new Set(ips)] : [];
    const locate = (path: string): string => preprocessor.locate(path);
    return siteOf(
      { host, serverScopes, addresses, bind, documentRoot, trees: known, treeAt, locate },
      source,
      reporter,
    );
  }

  const book = new AddressBook(isWhole, reporter);
  const given = source.sites.includes(DEFAULT_SITE) ? undefined : source.sites.map(parseAddress);
  const sites = virtual.flatMap(({ host, endpoints }) => {
    const addresses = given && virtual.length === 1 && host.name === undefined ? given : book.claim(host, endpoints);
    if (addresses.length === 0)
      notNeeded(reporter, host.origin, "earlier virtual hosts have all its names, so it is never used");
    return addresses.length > 0 ? [site(host, addresses, endpoints)] : [];
  });
  if (isWhole && (virtual.length === 0 || main.documentRoot !== undefined)) {
    const endpoints = listening.length > 0 ? listening : [{ port: "80" }];
    const addresses = book.claim(
      { ...main, name: undefined },
      endpoints.map(({ port }) => ({ port })),
    );
    if (addresses.length > 0) sites.push(site(main, virtual.length === 0 && given ? given : addresses, endpoints));
  } else if (virtual.length === 0) {
    const names = main.name === undefined ? source.sites : [main.name, ...main.otherNames];
    sites.push(site(main, names.map(parseAddress), []));
  }
  return {
    sites,
    trustedProxies: trustedProxiesOf([main, ...virtual.map(({ host }) => host)], reporter),
    todos: virtual.length > 0 ? scopesOf(main.scope).flatMap(({ todos }) => todos) : [],
    isFragment: virtual.length === 0 && !isWhole,
    assumedRoot,
  };
}
