import type { Tolerances } from "../analysis/prover";
import type { Reporter } from "../diagnostics/reporter";
import type { Span } from "../diagnostics/types";
import type { Address, Configuration, Site } from "../ir/site";
import { globalOptions, withSharedListeners } from "./global-options";
import { extractSnippets } from "./layout/snippets";
import { todoNode } from "./lower/single-steps";
import { print, type Placed } from "./print";
import { withEscapeVariables } from "./print/escapes";
import { addressText } from "./print/words";
import { Names } from "./names";
import { lowerSite } from "./site";
import { comment, countLines, directive, snippet, type Node, type SiteBlock } from "./tree";
import type { Version } from "./versions";

export interface GenerateOptions {
  version: Version;
  /** Directives only, with no site block around them. */
  fragment?: boolean;
  /** Begins each snippet's name, so that several outputs can be imported into one Caddyfile. */
  namePrefix?: string;
  /** The output will be read through `import`, as a fragment may always be. */
  isImported?: boolean;
  /** What several blocks repeat stays in each. */
  keepsRepeats?: boolean;
  /** How the Caddyfile may differ from the steps. Not at all, when absent. */
  tolerances?: Tolerances;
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
  /** The tree that was printed, with each node's lines. */
  outline: Placed[];
}

/** A Caddyfile, ready to print. */
export interface Layout {
  /** What goes inside the global options block. */
  globalOptions: Node[];
  /** Comments, snippets and site blocks; for a fragment, directives. */
  nodes: Node[];
  isFragment: boolean;
}

const copy = <T extends Node>(node: T): T => ({ ...node, children: node.children?.map(copy) });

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
  share: (body: Node[], host?: string) => Node[],
  isImported: boolean,
  reporter: Reporter,
): SiteBlock[] {
  const all = reachable(site, reporter);
  const block = (addresses: Address[], children: Node[]): SiteBlock[] =>
    addresses.length > 0 ? [{ kind: "site", name: "", args: [], addresses, children, origins: [site.origin] }] : [];
  const plain = tls.length > 0 ? all.filter(({ scheme }) => scheme === "http") : [];
  const others = all.filter((address) => !plain.includes(address));
  const isShared = plain.length > 0 && others.length > 0 && countLines(own) >= LEAST_SHARED_LINES;
  const body = isShared ? share(withEscapeVariables(own, true), all[0].host) : withEscapeVariables(own, isImported);
  return [...block(others, [...tls, ...body]), ...block(plain, plain.length > 0 ? body.map(copy) : [])];
}

/** The tree of the Caddyfile for a normalised configuration. */
export function layOut(given: Configuration, options: GenerateOptions, reporter: Reporter): Layout {
  const { version, fragment, namePrefix = "", isImported = false } = options;
  const configuration = { ...given, sites: withSharedListeners(given.sites) };
  const { sites, todos } = configuration;
  const isFragment = fragment === true && sites.length <= 1;
  if (fragment && !isFragment) reporter.report("several-sites", sites[1].origin);
  const lowered = sites.map((site) => lowerSite(site, configuration, options, isFragment, reporter));
  const layout = { globalOptions: globalOptions(configuration, version, reporter), isFragment };
  const notes = todos.map(todoNode);
  if (isFragment) {
    const lines = lowered.flatMap(({ tls, body }) => [...tls, ...withEscapeVariables(body, true)]);
    return { ...layout, nodes: [...notes, ...lines] };
  }

  const names = new Names();
  const wholeSites: Node[] = [];
  const share = (children: Node[], host?: string): Node[] => {
    const name = namePrefix + names.take("site", `${host ?? ""}_site`);
    wholeSites.push(snippet(name, children));
    return [directive("import", name)];
  };
  const blocks = sites.flatMap((site, index) => siteBlocks(site, lowered[index], share, isImported, reporter));
  const searched = version.has("nestedImports") ? [...wholeSites, ...blocks] : blocks;
  const repeats = options.keepsRepeats
    ? []
    : extractSnippets(searched, (topics) => namePrefix + names.take(...topics), version);
  return { ...layout, nodes: [...notes, ...repeats, ...wholeSites, ...blocks] };
}

export function printLayout(
  { globalOptions: children, nodes, isFragment }: Layout,
  options: GenerateOptions,
): Generated {
  const style = { version: options.version, isImported: isFragment || options.isImported };
  const optionLines = print(children, style).text.split("\n").filter(Boolean);
  const head: Node[] = isFragment
    ? ["Add to the global options:", ...optionLines].map((text) => comment(text.replaceAll("\t", "    ")))
    : [{ kind: "global", name: "", args: [], children }];
  const { text, lines, outline } = print(children.length > 0 ? [...head, ...nodes] : nodes, style);
  const skipped = children.length > 0 && !isFragment ? outline[0].last + 2 : 0;
  return {
    caddyfile: text,
    globalOptions: optionLines,
    body: skipped > 0 ? text.split("\n").slice(skipped).join("\n") : text,
    addresses: nodes.flatMap((node) => (node.kind === "site" ? node.addresses.map(addressText) : [])),
    lines,
    outline,
  };
}

/** Writes a normalised configuration as a Caddyfile. */
export const generate = (configuration: Configuration, options: GenerateOptions, reporter: Reporter): Generated =>
  printLayout(layOut(configuration, options, reporter), options);
