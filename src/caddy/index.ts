import type { Reporter } from "../diagnostics/reporter";
import type { Span } from "../diagnostics/types";
import type { Address, Configuration, Site } from "../ir/site";
import { forImport } from "./imports";
import { extractSnippets } from "./layout/snippets";
import { todoNode } from "./lower/leaves";
import { print } from "./print";
import { word } from "./quote";
import { Names } from "./scope";
import { lowerSite } from "./site";
import { addressText } from "./site-options";
import { countLines, line, type Node } from "./tree";
import type { Version } from "./versions";

export interface GenerateOptions {
  version: Version;
  /** Directives only, with no site block around them. */
  fragment?: boolean;
  /** Begins each snippet's name, so that several outputs can be imported into one Caddyfile. */
  namePrefix?: string;
  /** The output will be read through `import`, as a fragment may always be. */
  isImported?: boolean;
}

export interface Generated {
  caddyfile: string;
  /** The lines inside the global options block. */
  globalOptions: string[];
  /** The Caddyfile without that block. */
  body: string;
  addresses: string[];
  /** The source lines behind each line of the Caddyfile. */
  lines: Span[][];
}

function globalOptions({ trustedProxies }: Configuration, version: Version, reporter: Reporter): Node[] {
  if (!trustedProxies) return [];
  const { ranges, header, origin } = trustedProxies;
  if (!version.has("clientIp")) {
    const difference =
      "upstreams get the trusted X-Forwarded-For, but rules and other headers see the proxy's own address";
    reporter.report("needs-newer-caddy", origin, {
      what: "Taking the client's address from a header",
      version: version.name,
      difference,
    });
  }
  if (!version.has("globalTrustedProxies")) return [];
  const children = [line("trusted_proxies", "static", ...ranges.map(word))];
  // Caddy would otherwise believe the first address of the header, which is the visitor's own word.
  if (version.has("strictTrustedProxies")) children.push(line("trusted_proxies_strict"));
  if (header && !/^x-forwarded-for$/i.test(header) && version.has("clientIp"))
    children.push(line("client_ip_headers", word(header)));
  return [{ words: ["servers"], children, origins: [origin] }];
}

const copy = (node: Node): Node => ({ ...node, children: node.children?.map(copy) });

/** Shorter rules read better twice than in a snippet. */
const LEAST_SHARED_LINES = 5;

/** Caddy gets certificates only for names, so HTTPS for any other name needs a certificate from the source. */
function reachable(site: Site, reporter: Reporter): Address[] {
  const isNameless = ({ scheme, host }: Address): boolean => scheme === "https" && host === undefined;
  if (site.tls?.certificate || !site.addresses.some(isNameless)) return site.addresses;
  const named = site.addresses.filter((address) => !isNameless(address));
  if (named.some(({ scheme }) => scheme === "https")) return named;
  reporter.report("no-certificate", site.origin);
  return site.addresses;
}

/** Caddy wants `tls` apart from plain HTTP, so such a site becomes two, which `share` gives the same rules. */
function siteBlocks(
  site: Site,
  { tls, body: own }: { tls: Node[]; body: Node[] },
  share: (body: Node[]) => Node[],
  reporter: Reporter,
): Node[] {
  const addresses = reachable(site, reporter);
  const block = (own: Address[], children: Node[]): Node[] =>
    own.length > 0 ? [{ words: [own.map(addressText).join(", ")], children, origins: [site.origin] }] : [];
  if (tls.length === 0) return block(addresses, own);
  const isPlain = ({ scheme }: Address): boolean => scheme === "http";
  const isOnBoth = addresses.some(isPlain) && !addresses.every(isPlain);
  const body = isOnBoth && countLines(own) >= LEAST_SHARED_LINES ? share(own) : own;
  return [
    ...block(
      addresses.filter((address) => !isPlain(address)),
      [...tls, ...body],
    ),
    ...block(addresses.filter(isPlain), body.map(copy)),
  ];
}

/** Writes a normalised configuration as a Caddyfile. */
export function generate(
  configuration: Configuration,
  { version, fragment, namePrefix = "", isImported }: GenerateOptions,
  reporter: Reporter,
): Generated {
  const { sites, todos } = configuration;
  const isFragment = fragment === true && sites.length <= 1;
  if (fragment && !isFragment) reporter.report("several-sites", sites[1].origin);
  const lowered = sites.map((site) => {
    const { tls, body } = lowerSite(site, configuration, version, isFragment, reporter);
    return { tls, body: isFragment || isImported ? forImport(body) : body };
  });
  const options = globalOptions(configuration, version, reporter);
  const notes = todos.map(todoNode);
  const optionLines = print(options, false).text.split("\n").filter(Boolean);

  if (isFragment) {
    const reminder =
      optionLines.length > 0
        ? ["Add to the global options:", ...optionLines].map((text) => line(`# ${text.replaceAll("\t", "    ")}`))
        : [];
    const { text, lines } = print(
      [...reminder, ...notes, ...lowered.flatMap(({ tls, body }) => [...tls, ...body])],
      false,
    );
    return { caddyfile: text, body: text, globalOptions: optionLines, addresses: [], lines };
  }
  const names = new Names();
  const wholeSites: Node[] = [];
  const share = (children: Node[]): Node[] => {
    const name = names.take(`${namePrefix}site`);
    wholeSites.push({ words: [`(${name})`], children: forImport(children) });
    return [line("import", name)];
  };
  const blocks = sites.flatMap((site, index) => siteBlocks(site, lowered[index], share, reporter));
  const searched = version.has("nestedImports") ? [...wholeSites, ...blocks] : blocks;
  const snippets = [...extractSnippets(searched, (topic) => names.take(namePrefix + topic), version), ...wholeSites];
  const head = print(options.length > 0 ? [{ words: [], children: options }] : [], true);
  const body = print([...notes, ...snippets, ...blocks], true);
  return {
    caddyfile: head.text ? `${head.text}\n${body.text}` : body.text,
    globalOptions: optionLines,
    body: body.text,
    addresses: blocks.flatMap(({ words }) => words[0].split(", ")),
    lines: head.text ? [...head.lines, [], ...body.lines] : body.lines,
  };
}
