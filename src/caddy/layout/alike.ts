// Finds the lines that several sites have alike, and the file that each comes from.
import { lineKey } from "../../ir/evaluate";
import type { Origin } from "../../ir/values";
import { keyOfLine, someNode, type Label, type Node } from "../tree";
import { literalOf } from "../words";

export interface SiteNodes {
  /** Its snippets and site blocks, which are changed in place. */
  nodes: Node[];
  /** The file that a line comes from. Undefined for the site's own. */
  sourceOf(origin: Origin): string | undefined;
}

/** A block of one site. */
export interface Place {
  id: number;
  site: number;
  parent: Node;
  above?: Place;
}

/** A line with its block, and its index in each place that has it. */
export interface Unit {
  node: Node;
  /** Undefined for a line that the generator has added. It may go along with others. */
  source?: string;
  at: Map<Place, number>;
}

const TAKES_IMPORTS = new Set<string>([
  ...["handle", "handle_path", "route", "handle_errors"],
  ...["header", "reverse_proxy", "php_fastcgi"],
]);
/** These say what a site is, and so stay in it unless an included file has said it. */
const OF_THE_SITE = new Set(["root", "file_server", "reverse_proxy", "php_fastcgi", "tls", "log", "bind", "encode"]);

export const opensPlace = ({ kind, name }: Node): boolean =>
  kind === "site" || kind === "snippet" || (kind === "directive" && TAKES_IMPORTS.has(name));

export const explains = (node: Node, next?: Node): boolean =>
  node.kind === "comment" && next?.kind === "matcher" && node.origins === next.origins;

/** Each site may have a PHP-FPM pool of its own, for the same rules. */
export function namesPool(node: Node): boolean {
  const isFastcgi =
    node.name === "php_fastcgi" ||
    (node.name === "reverse_proxy" &&
      someNode([node], ({ name, args }) => name === "transport" && args[0] === "fastcgi"));
  return isFastcgi && node.args.length === 1 && /^[\w./:-]+$/.test(literalOf(node.args[0]) ?? "");
}

export function labelsUsedIn(nodes: Node[], labels = new Set<Label>()): Set<Label> {
  for (const { matcher, label, children } of nodes) {
    if (matcher && label) labels.add(label);
    if (children) labelsUsedIn(children, labels);
  }
  return labels;
}

export class Survey {
  readonly units = new Map<string, Unit>();
  private readonly ids = new Map<string, number>();
  private readonly idOfNode = new Map<Node, number>();
  /** The sites that have each line, by its id. */
  private readonly sitesWith = new Map<number, Set<number>>();
  private readonly entered = new Set<number>();
  /** The lines that open a site. What a site inherits may stem from those too. */
  private readonly openings: Set<string>;
  private places = 0;

  constructor(private readonly sites: SiteNodes[]) {
    const origins = sites.flatMap(({ nodes }) => nodes.flatMap((node) => (node.kind === "site" && node.origins) || []));
    this.openings = new Set(
      origins.flatMap((origin) => (origin ? [origin, ...(origin.merged ?? [])] : [])).map(lineKey),
    );
    sites.forEach(({ nodes }, site) => nodes.forEach((node) => this.identify(node, site, labelsUsedIn([node]))));
    sites.forEach(({ nodes }, site) => nodes.filter(opensPlace).forEach((node) => this.visit(node, site)));
  }

  /** Equal for lines that do the same, whatever their matchers are called and whichever pool they use. */
  private identify(node: Node, site: number, labels: Set<Label>): number {
    const inner = (node.children ?? [])
      .filter(
        (child, at, all) => (child.kind !== "matcher" || !labels.has(child.label)) && !explains(child, all[at + 1]),
      )
      .map((child) => this.identify(child, site, labels));
    const line = { ...node, label: node.matcher ? undefined : node.label, args: namesPool(node) ? [] : node.args };
    const key = `${keyOfLine(line as Node)}${node.matcher?.regexNames.join()}{${inner.join()}}`;
    const id = this.ids.get(key) ?? this.ids.size;
    this.ids.set(key, id);
    this.idOfNode.set(node, id);
    this.sitesWith.set(id, (this.sitesWith.get(id) ?? new Set()).add(site));
    return id;
  }

  /** The files of its lines, outermost first. */
  private sourcesOf(node: Node, site: number): (string | undefined)[] {
    const own = (node.origins ?? []).flatMap((origin) =>
      origin && !this.openings.has(lineKey(origin)) ? [this.sites[site]!.sourceOf(origin)] : [],
    );
    const all = [...new Set(own.concat(node.children?.flatMap((child) => this.sourcesOf(child, site)) ?? []))];
    // It takes in the site's front controller, and is still what the included file was there for.
    return node.name === "php_fastcgi" && own.some(Boolean) ? all.filter(Boolean) : all;
  }

  private countOf(node: Node): number {
    return this.sitesWith.get(this.idOfNode.get(node) ?? -1)?.size ?? 0;
  }

  /** A block that only keeps an order, around lines that more sites have. Those are shared, and it is not. */
  private isMereWrapper(node: Node): boolean {
    const isBare = (node.name === "route" || node.name === "handle") && !node.matcher;
    return isBare && (node.children ?? []).some((child) => this.countOf(child) > this.countOf(node));
  }

  /** `around` is the source of the shared line that this block is part of. */
  private visit(parent: Node, site: number, above?: Place, around?: string): void {
    const place = { id: this.places++, site, parent, above };
    const repeats = new Map<number, number>();
    const nodes = parent.children ?? [];
    for (const [index, node] of nodes.entries()) {
      const id = this.idOfNode.get(node);
      if (id === undefined || (node.label && !node.matcher) || explains(node, nodes[index + 1])) continue;
      // A snippet inside another could meet itself further out, with the same names for its matchers.
      const mustStay = (one: Node): boolean => one.name === "import" || (!!around && (!!one.label || namesPool(one)));
      const mayMove = this.countOf(node) > 1 && !this.isMereWrapper(node) && !someNode([node], mustStay);
      const sources = mayMove ? this.sourcesOf(node, site) : [undefined];
      const [source] = sources;
      const isAdded = !around && node.kind !== "comment" && !opensPlace(node) && !OF_THE_SITE.has(node.name);
      const isUnit = !sources.includes(undefined) && (source === undefined ? isAdded : source !== around);
      if (isUnit) {
        repeats.set(id, (repeats.get(id) ?? 0) + 1);
        const key = JSON.stringify([id, repeats.get(id), source]);
        if (!this.units.has(key)) this.units.set(key, { node, source, at: new Map() });
        this.units.get(key)!.at.set(place, index);
      }
      // Of a shared block, only the first copy will be written.
      if (!opensPlace(node) || (isUnit && this.entered.has(id))) continue;
      if (isUnit) this.entered.add(id);
      this.visit(node, site, place, isUnit ? source : around);
    }
  }
}
