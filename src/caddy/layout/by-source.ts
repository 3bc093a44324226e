// Finds what several sites have from one source file, so that it can stand once. A line is shared only where it is
// the same in each, and only moved past lines that Caddy sorts apart from it anyway.
import type { Origin } from "../../ir/values";
import { directive, keyOfLine, someNode, type Label, type Node } from "../tree";
import type { Word } from "../words";
import { placeMatchers } from "./matcher-names";
import { inSameForm } from "./same-form";

export interface SiteNodes {
  /** Its snippets and site blocks, which are changed in place. */
  nodes: Node[];
  /** The file that a line comes from. Undefined for the site's own. */
  sourceOf(origin: Origin): string | undefined;
}

export interface Shared {
  source: string;
  nodes: Node[];
  /** The arguments of all the `import` lines that stand in its place, for the caller to fill. */
  importArguments: Word[];
  /** The indexes of the sites that they are in. */
  sites: Set<number>;
  /** The names of its matchers, which the caller must make unlike all others. */
  labels: Label[];
}

/** A block of one site. */
interface Place {
  id: number;
  site: number;
  parent: Node;
  above?: Place;
}

/** A line with its block, and its index in each place that has it. */
interface Unit {
  node: Node;
  /** Undefined for an option that stems from no line. It may go along with others. */
  source?: string;
  at: Map<Place, number>;
}

const TAKES_IMPORTS = new Set<string>([
  ...["handle", "handle_path", "route", "handle_errors"],
  ...["header", "reverse_proxy", "php_fastcgi"],
]);
/** Beyond this, the search for lines in the way would cost more than it is worth. */
const FARTHEST_MOVE = 200;

const opensPlace = ({ kind, name }: Node): boolean =>
  kind === "site" || kind === "snippet" || (kind === "directive" && TAKES_IMPORTS.has(name));

const explains = (node: Node, next?: Node): boolean =>
  node.kind === "comment" && next?.kind === "matcher" && node.origins === next.origins;

/** Definitions are made anew wherever their uses end up. Those of a proxy's responses have no `matcher`, and stay. */
function withoutDefinitions(nodes: Node[], isUnwanted: (label: Label) => boolean): Node[] {
  const goes = (node?: Node): boolean => node?.kind === "matcher" && isUnwanted(node.label);
  return nodes
    .filter((node, index) => !goes(node) && !(explains(node, nodes[index + 1]) && goes(nodes[index + 1])))
    .map((node) =>
      node.children ? ({ ...node, children: withoutDefinitions(node.children, isUnwanted) } as Node) : node,
    );
}

function labelsUsedIn(nodes: Node[], labels = new Set<Label>()): Set<Label> {
  for (const { matcher, label, children } of nodes) {
    if (matcher && label) labels.add(label);
    if (children) labelsUsedIn(children, labels);
  }
  return labels;
}

class Survey {
  readonly units = new Map<string, Unit>();
  private readonly ids = new Map<string, number>();
  private readonly idOfNode = new Map<Node, number>();
  /** The sites that have each line, by its id. */
  private readonly sitesWith = new Map<number, Set<number>>();
  private readonly entered = new Set<number>();
  private places = 0;

  constructor(private readonly sites: SiteNodes[]) {
    sites.forEach(({ nodes }, site) => nodes.forEach((node) => this.identify(node, site, labelsUsedIn([node]))));
    sites.forEach(({ nodes }, site) => nodes.filter(opensPlace).forEach((node) => this.visit(node, site)));
  }

  /** Equal for lines that do the same, whatever their matchers are called. */
  private identify(node: Node, site: number, labels: Set<Label>): number {
    const inner = (node.children ?? [])
      .filter(
        (child, at, all) => (child.kind !== "matcher" || !labels.has(child.label)) && !explains(child, all[at + 1]),
      )
      .map((child) => this.identify(child, site, labels));
    const key = `${keyOfLine(node.matcher ? ({ ...node, label: undefined } as Node) : node)}${node.matcher?.regexNames.join()}{${inner.join()}}`;
    const id = this.ids.get(key) ?? this.ids.size;
    this.ids.set(key, id);
    this.idOfNode.set(node, id);
    this.sitesWith.set(id, (this.sitesWith.get(id) ?? new Set()).add(site));
    return id;
  }

  /** The files of its lines, outermost first. */
  private sourcesOf(node: Node, site: number): (string | undefined)[] {
    const own = (node.origins ?? []).flatMap((origin) => (origin ? [this.sites[site]!.sourceOf(origin)] : []));
    const all = [...new Set(own.concat(node.children?.flatMap((child) => this.sourcesOf(child, site)) ?? []))];
    // It takes in the site's front controller, and is still what the included file was there for.
    return node.name === "php_fastcgi" && own.some(Boolean) ? all.filter(Boolean) : all;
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
      const mustStay = ({ name, label }: Node): boolean => name === "import" || (!!around && !!label);
      const mayMove = this.sitesWith.get(id)!.size > 1 && !someNode([node], mustStay);
      const sources = mayMove ? this.sourcesOf(node, site) : [undefined];
      const [source] = sources;
      const isUnit =
        !sources.includes(undefined) && (source === undefined ? node.kind === "option" : source !== around);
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

const sortedAs = ({ name }: Node): string => (name === "handle_path" ? "handle" : name);

/** Whether the order of the two matters to Caddy. */
function mindsOrder(a: Node, b: Node, parent: Node): boolean {
  if (a.kind === "matcher" || a.kind === "comment") return false;
  return parent.name === "route" || a.name === "import" || sortedAs(a) === sortedAs(b);
}

/** Whether `unit` can follow the others at the place of their first, wherever they are. */
function canJoin(unit: Unit, group: Unit[]): boolean {
  return [...unit.at].every(([place, index]) => {
    const [first, last] = [group[0]!, group.at(-1)!].map(({ at }) => at.get(place)!) as [number, number];
    if (index < last || index - last > FARTHEST_MOVE) return false;
    if (index - first === group.length) return true;
    const members = new Set(group.map(({ at }) => at.get(place)));
    const passed = place.parent.children!.slice(first, index);
    return passed.every((node, offset) => members.has(first + offset) || !mindsOrder(node, unit.node, place.parent));
  });
}

/** Lines go together when they are from one file and in exactly the same places. */
function groupsOf(units: Unit[]): Unit[][] {
  const placesOf = ({ at }: Unit): string => [...at.keys()].map(({ id }) => id).join();
  const isShared = ({ at }: Unit): boolean => new Set([...at.keys()].map(({ site }) => site)).size > 1;
  const shared = units.filter(isShared);
  const company = new Map(shared.flatMap((unit) => (unit.source ? [[placesOf(unit), unit.source]] : [])));
  const groups = new Map<string, Unit[][]>();
  for (const given of shared) {
    const unit = { ...given, source: given.source ?? company.get(placesOf(given)) };
    if (unit.source === undefined) continue;
    const key = `${placesOf(unit)} ${unit.source}`;
    const own = groups.get(key) ?? [];
    const group = own.findLast((one) => canJoin(unit, one));
    if (group) group.push(unit);
    else groups.set(key, [...own, [unit]]);
  }
  return [...groups.values()].flat();
}

/** Caddy refuses a matcher's name in a block and again in one inside it. */
function placesFor(group: Unit[]): Place[] {
  const { at } = group[0]!;
  const isInside = ({ above }: Place): boolean => above !== undefined && (at.has(above) || isInside(above));
  const hasMatchers = labelsUsedIn(group.map(({ node }) => node)).size > 0;
  return [...at.keys()].filter((place) => !hasMatchers || !isInside(place));
}

/** Takes the shared lines out of the sites. Those that most sites import come first. */
export function shareBySource(sites: SiteNodes[]): Shared[] {
  if (sites.length < 2) return [];
  const tops = sites.flatMap(({ nodes }) => nodes).filter(opensPlace);
  const owners = sites.flatMap((site) => site.nodes.filter(opensPlace).map(() => site));
  inSameForm(tops, ({ origins = [] }, top) => origins.some((origin) => origin && owners[top]!.sourceOf(origin)));
  const labels = labelsUsedIn(tops);
  const groups = groupsOf([...new Survey(sites).units.values()]);
  const changes = new Map<Node, Map<number, Node[]>>();
  const found = groups.map((group) => {
    const line = directive("import");
    for (const place of placesFor(group)) {
      const own = changes.get(place.parent) ?? new Map<number, Node[]>();
      group.forEach(({ at }, index) => own.set(at.get(place)!, index === 0 ? [{ ...line }] : []));
      changes.set(place.parent, own);
    }
    return { group, importArguments: line.args };
  });
  for (const [parent, own] of changes)
    parent.children = parent.children!.flatMap((node, index) => own.get(index) ?? [node]) as never;

  for (const top of groups.length > 0 ? tops : []) {
    const used = labelsUsedIn([top]);
    top.children = withoutDefinitions(top.children!, (label) => labels.has(label) && !used.has(label)) as never;
  }
  const shared = found.map(({ group, importArguments }): Shared => {
    const nodes = placeMatchers(
      withoutDefinitions(
        group.map(({ node }) => node),
        (label) => labels.has(label),
      ),
    );
    const sites = new Set([...group[0]!.at.keys()].map(({ site }) => site));
    return { source: group[0]!.source!, nodes, importArguments, sites, labels: [...labelsUsedIn(nodes)] };
  });
  return shared.sort((a, b) => b.sites.size - a.sites.size);
}
