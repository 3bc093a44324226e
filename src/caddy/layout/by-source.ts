// Finds what several sites have from one source file, so that it can stand once. A line is shared only where it is
// the same in each, and only moved past lines that Caddy sorts apart from it anyway.
import { directive, type Label, type Node } from "../tree";
import type { Version } from "../versions";
import { keyOfWord, type Text, type Word } from "../words";
import { explains, labelsUsedIn, namesPool, opensPlace, Survey, type Place, type SiteNodes, type Unit } from "./alike";
import { placeMatchers } from "./matcher-names";
import { inSameForm } from "./same-form";

export interface Shared {
  source: string;
  nodes: Node[];
  /** The first argument of all the `import` lines that stand in its place, for the caller to fill. */
  path: Text;
  /** The indexes of the sites that they are in. */
  sites: Set<number>;
  /** The names of its matchers, which the caller must make unlike all others. */
  labels: Label[];
}

/** Beyond this, the search for lines in the way would cost more than it is worth. */
const FARTHEST_MOVE = 200;

/** Definitions are made anew wherever their uses end up. Those of a proxy's responses have no `matcher`, and stay. */
function withoutDefinitions(nodes: Node[], isUnwanted: (label: Label) => boolean): Node[] {
  const goes = (node?: Node): boolean => node?.kind === "matcher" && isUnwanted(node.label);
  return nodes
    .filter((node, index) => !goes(node) && !(explains(node, nodes[index + 1]) && goes(nodes[index + 1])))
    .map((node) =>
      node.children ? ({ ...node, children: withoutDefinitions(node.children, isUnwanted) } as Node) : node,
    );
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
  const company = new Map(shared.toReversed().flatMap((unit) => (unit.source ? [[placesOf(unit), unit.source]] : [])));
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
  const stemming = new Set(shared.filter(({ source }) => source).map(({ node }) => node));
  return [...groups.values()].flat().filter((group) => group.some(({ node }) => stemming.has(node)));
}

/** Caddy refuses a matcher's name in a block and again in one inside it. */
function placesFor(group: Unit[]): Place[] {
  const { at } = group[0]!;
  const isInside = ({ above }: Place): boolean => above !== undefined && (at.has(above) || isInside(above));
  const hasMatchers = labelsUsedIn(group.map(({ node }) => node)).size > 0;
  return [...at.keys()].filter((place) => !hasMatchers || !isInside(place));
}

const poolsIn = (nodes: Node[]): Node[] =>
  nodes.flatMap((node) => (namesPool(node) ? [node] : poolsIn(node.children ?? [])));

/** The pools that differ between the places become arguments. `indexes` has the argument of each, if it is one. */
function argumentsOf(group: Unit[], places: Place[]): { rows: Word[][]; indexes: (number | undefined)[] } {
  const all = places.map((place) =>
    poolsIn(group.map(({ at }) => place.parent.children![at.get(place)!]!)).map(({ args }) => args[0]!),
  );
  const columns = all[0]!.map((_, index) => all.map((row) => keyOfWord(row[index]!)));
  const keys = columns.map((column) => (new Set(column).size > 1 ? column.join(" ") : undefined));
  const varying = [...new Set(keys)].filter((key) => key !== undefined);
  return {
    rows: all.map((row) => varying.map((key) => row[keys.indexOf(key)]!)),
    indexes: keys.map((key) => (key === undefined ? undefined : varying.indexOf(key))),
  };
}

/** Takes the shared lines out of the sites. Those that most sites import come first. */
export function shareBySource(sites: SiteNodes[], version: Version): Shared[] {
  if (sites.length < 2) return [];
  const tops = sites.flatMap(({ nodes }) => nodes).filter(opensPlace);
  const owners = sites.flatMap((site) => site.nodes.filter(opensPlace).map(() => site));
  inSameForm(tops, ({ origins = [] }, top) => origins.some((origin) => origin && owners[top]!.sourceOf(origin)));
  const labels = labelsUsedIn(tops);

  const changes = new Map<Node, Map<number, Node[]>>();
  const found = groupsOf([...new Survey(sites).units.values()]).map((group) => {
    const [path, places]: [Text, Place[]] = [[], placesFor(group)];
    const { rows, indexes } = argumentsOf(group, places);
    places.forEach((place, row) => {
      const own = changes.get(place.parent) ?? new Map<number, Node[]>();
      for (const { at } of group) own.set(at.get(place)!, []);
      changes.set(place.parent, own.set(group[0]!.at.get(place)!, [directive("import", path, ...rows[row]!)]));
    });
    return { group, path, indexes, sites: new Set(places.map(({ site }) => site)) };
  });
  for (const [parent, own] of changes)
    parent.children = parent.children!.flatMap((node, index) => own.get(index) ?? [node]) as never;
  for (const top of found.length > 0 ? tops : []) {
    const used = labelsUsedIn([top]);
    top.children = withoutDefinitions(top.children!, (label) => labels.has(label) && !used.has(label)) as never;
  }

  const shared = found.map(({ group, path, indexes, sites }): Shared => {
    const lines = group.map(({ node }) => node);
    const nodes = placeMatchers(withoutDefinitions(lines, (label) => labels.has(label)));
    poolsIn(nodes).forEach((node, at) => {
      const placeholder = version.has("nestedImports") ? `args[${indexes[at]}]` : `args.${indexes[at]}`;
      if (indexes[at] !== undefined) node.args = [[{ placeholder }]];
    });
    return { source: group[0]!.source!, nodes, path, sites, labels: [...labelsUsedIn(nodes)] };
  });
  return shared.sort((a, b) => b.sites.size - a.sites.size);
}
