import { READABLE_LIST } from "../../ir/budgets";
import { directive, type Directive, type Node } from "../tree";
import type { Version } from "../versions";
import { blockOf, nameOf, type Item } from "./items";
import { changes, commutes, overtakes, shutsOut } from "./order";

/** Of siblings with one of these names, only the first that matches runs. */
const EXCLUSIVE = new Set(["rewrite", "handle", "root"]);

/** A longer list is not searched for an order that Caddy keeps: it simply goes into a `route`. */
const MOST_ITEMS = READABLE_LIST;

const rename = (item: Item, name: "handle" | "route"): Item => ({
  ...item,
  node: { ...(item.node as Directive), name },
});

/** The item in a block that takes over its matcher. */
export function enclose(name: "handle" | "route", item: Item): Item {
  if (item.items) return rename(item, name);
  const { matcher, origins } = item.node;
  const inner: Item = { node: { ...item.node, matcher: undefined, origins: undefined }, effects: item.effects };
  return { ...item, node: { ...directive(name), matcher, origins }, items: [inner] };
}

/** Gives each item that Caddy would wrongly skip, or wrongly join with its neighbour, a block of its own. */
function separate(items: Item[], isExclusive: boolean): Item[] {
  const open = new Map<string, Item[]>();
  /** Those whose requests a later line may change, so that they come to a sibling after all. */
  const moved = new Set<Item>();
  const result: Item[] = [];
  for (let index = 0; index < items.length; index++) {
    let item = items[index];
    const name = nameOf(item);
    const { chain } = item;
    let end = index + 1;
    while (chain && items[end]?.chain === chain) end++;
    const members = items.slice(index, end);
    const rivals = isExclusive ? (open.get(name) ?? []) : [];
    const isShadowed =
      rivals.length > MOST_ITEMS ||
      rivals.some((rival) => moved.has(rival) || members.some((member) => !shutsOut(rival, member)));
    const noteMoves = (movers: Item[]): void => {
      for (const mover of movers.filter(({ isFinal, effects }) => !isFinal && changes(effects)))
        for (const [kind, earlier] of open)
          if (kind !== nameOf(mover) && earlier.length <= MOST_ITEMS)
            for (const rival of earlier) if (!moved.has(rival) && !shutsOut(rival, mover)) moved.add(rival);
    };
    if (chain && (isShadowed || !isExclusive)) {
      result.push(blockOf(isExclusive ? "route" : "handle", members));
      noteMoves(result.slice(-1));
      index += members.length - 1;
      continue;
    }
    const previous = result.at(-1);
    const { matcher } = item.node;
    const joinsPrevious =
      matcher &&
      matcher.key === previous?.node.matcher?.key &&
      !previous.isFinal &&
      (previous.effects.changesUrl || previous.effects.changesState);
    if (joinsPrevious && !chain)
      item = {
        ...blockOf("route", [item]),
        when: item.when,
        during: item.during,
        after: item.after,
        isFinal: item.isFinal,
      };
    else if (isShadowed) item = enclose("route", item);
    const added = chain ? members : [item];
    if (isExclusive) noteMoves(added);
    for (const member of added) {
      const kind = nameOf(member);
      result.push(member);
      if (EXCLUSIVE.has(kind) && !member.isFinal) (open.get(kind) ?? open.set(kind, []).get(kind))?.push(member);
    }
    index += added.length - 1;
  }
  return result;
}

/** The pairs that Caddy would run in the wrong order. */
function conflicts(items: Item[], version: Version): [number, number][] {
  const found: [number, number][] = [];
  items.forEach((later, second) => {
    for (let first = 0; first < second; first++) {
      const earlier = items[first];
      if (!overtakes(later, earlier, version)) continue;
      // Past 20 lines Caddy's sort moves whole runs, so all that stands between the two may be overtaken as well.
      const passed = items.length > 20 && nameOf(later) === nameOf(earlier) ? items.slice(first, second) : [earlier];
      if (!passed.every((other) => commutes(other, later))) found.push([first, second]);
    }
  });
  return found;
}

function plans(items: Item[], version: Version): Item[][] {
  const rest = items.findLastIndex((item) => item.startsRest);
  const name = rest > 0 && isLoneRoute(sorted(items.slice(rest), version)) ? "route" : "handle";
  const inHandle = rest > 0 ? [[...items.slice(0, rest), blockOf(name, items.slice(rest))]] : [];
  return [items, ...inHandle].flatMap((plan) => {
    const late = new Set(conflicts(separate(plan, true), version).map(([first]) => first));
    const [only] = late;
    const item = plan[only];
    const canLead = late.size === 1 && item?.isFinal && item.when && !item.items;
    return canLead ? [plan, plan.with(only, enclose("handle", item))] : [plan];
  });
}

/** Takes the `path` matcher from each item that Caddy would otherwise sort ahead of a line that has to come first. */
function keepingOrder(items: Item[], version: Version): Item[] {
  const isSorted = (item: Item): boolean => item.node.matcher?.path !== undefined;
  if (!items.some(isSorted)) return items;
  const pairs = items.length > MOST_ITEMS ? undefined : conflicts(items, version);
  const moved =
    pairs &&
    new Set(
      pairs.flatMap(([first, second]) =>
        nameOf(items[first]) === nameOf(items[second]) && isSorted(items[first]) ? [second] : [],
      ),
    );
  return items.map((item, index) =>
    isSorted(item) && (moved?.has(index) ?? true)
      ? { ...item, node: { ...item.node, matcher: item.node.matcher?.withoutPath() } }
      : item,
  );
}

/** Items for a site or a `handle`, where Caddy sorts them. */
function forSortedBlock(unsorted: Item[], version: Version): Item[] {
  if (unsorted.length < 2) return unsorted;
  if (unsorted[0].chain && unsorted.every((item) => item.chain === unsorted[0].chain))
    return keepingOrder(unsorted, version);
  const given = unsorted.length > MOST_ITEMS ? unsorted : keepingOrder(unsorted, version);
  if (given.length > MOST_ITEMS) {
    const setup = given.findIndex(
      (item) => item.when || item.items || !["root", "header", "request_body"].includes(nameOf(item)),
    );
    return [
      ...forSortedBlock(given.slice(0, Math.min(Math.max(setup, 0), MOST_ITEMS)), version),
      blockOf("route", given.slice(Math.min(Math.max(setup, 0), MOST_ITEMS))),
    ];
  }
  const sorting = plans(given, version)
    .map((plan) => separate(plan, true))
    .find((items) => conflicts(items, version).length === 0);
  if (sorting && (given.some(({ staysHandle }) => staysHandle) || addedBlocks(sorting, given, version) === 0))
    return sorting;
  const routed = withRoute(given, version);
  return sorting && addedBlocks(sorting, given, version) <= addedBlocks(routed, given, version) ? sorting : routed;
}

/** How many blocks the layout has that the items had not. One around a lone refusal counts for a little more, and a `route` too. */
function addedBlocks(layout: Item[], given: Item[], version: Version): number {
  const own = new Set(given.map(({ items }) => items));
  const count = (item: Item): number => {
    if (!item.items || own.has(item.items)) return 0;
    const inside = nameOf(item) === "route" ? inRoute(item.items, version) : sorted(item.items, version);
    const oddness = inside.length === 1 && nameOf(inside[0]) === "error" ? 0.2 : nameOf(item) === "route" ? 0.1 : 0;
    return inside.reduce((sum, one) => sum + count(one), 1 + oddness);
  };
  return layout.reduce((sum, item) => sum + count(item), 0);
}

/** The items with one `route` around as few of them as keeps their order. */
function withRoute(given: Item[], version: Version): Item[] {
  let [from, to] = [given.length, -1];
  for (const [first, second] of conflicts(given, version)) [from, to] = [Math.min(from, first), Math.max(to, second)];
  if (to < 0)
    [from, to] = [
      given.findIndex((item) => EXCLUSIVE.has(nameOf(item)) && nameOf(item) !== "root"),
      given.findLastIndex((item) => EXCLUSIVE.has(nameOf(item))),
    ];
  for (from = Math.max(from, 0); from > 0 || to < given.length - 1;) {
    while (from > 0 && given[from].chain && given[from - 1].chain === given[from].chain) from--;
    while (given[to]?.chain && given[to + 1]?.chain === given[to].chain) to++;
    const route = blockOf("route", given.slice(from, to + 1));
    const items = separate([...given.slice(0, from), route, ...given.slice(to + 1)], true);
    const [conflict] = conflicts(items, version);
    if (!conflict) return items;
    if (from > 0 && (conflict[0] < items.indexOf(route) || to === given.length - 1)) from--;
    else to++;
  }
  return [blockOf("route", given)];
}

/** `handle /a/* { uri strip_prefix /a … }` is `handle_path`. */
function asHandlePath(item: Item, version: Version): Item | undefined {
  const { matcher } = item.node;
  const items = item.items ?? [];
  const index = items.findIndex(
    ({ node }) =>
      !node.matcher &&
      node.name === "uri" &&
      node.args[0] === "strip_prefix" &&
      `${node.args[1] as string}/*` === matcher?.path,
  );
  if (!matcher?.isInline || !matcher.path?.endsWith("/*") || index < 0) return undefined;
  const isSafe = items.slice(0, index).every(({ effects }) => !effects.readsUrl && !effects.changesUrl);
  const rest = items
    .toSpliced(index, 1)
    .map((one, position) =>
      position === index && "plainer" in one.node && version.has("optionalStar")
        ? { ...one, node: { ...one.node, ...one.node.plainer } }
        : one,
    );
  return isSafe
    ? {
        ...item,
        items: rest,
        node: { ...item.node, origins: [...(item.node.origins ?? []), ...(items[index].node.origins ?? [])] },
      }
    : undefined;
}

const isLoneRoute = (items: Item[]): boolean =>
  items.length === 1 && nameOf(items[0]) === "route" && !items[0].node.matcher;

/** A `handle` of these lines would need a `route` inside, and a `route` of them needs no further block. */
function readsBetterAsRoute(items: Item[], version: Version): boolean {
  const inHandle = sorted(items, version);
  if (isLoneRoute(inHandle)) return true;
  const hasRoute = inHandle.some((item) => isLoneRoute([item]) && !items.includes(item));
  return (
    hasRoute &&
    inRoute(items, version).every(
      (item, index) => item.node.matcher === items[index]?.node.matcher && item.items === items[index].items,
    )
  );
}

/** Turns each `handle` whose lines Caddy would reorder into a `route`, unless it has to exclude its siblings. */
function asRoutes(items: Item[], version: Version): Item[] {
  const needsRoute = (item: Item): boolean =>
    nameOf(item) === "handle" &&
    !item.chain &&
    !item.staysHandle &&
    !asHandlePath(item, version) &&
    readsBetterAsRoute(item.items as Item[], version);
  return items.map((item) => (needsRoute(item) ? rename(item, "route") : item));
}

/** The same, where Caddy's putting routes after handles does no harm. */
function chooseBlocks(items: Item[], version: Version): Item[] {
  const routed = asRoutes(items, version);
  const isChanged = routed.some((item, index) => item !== items[index]);
  if (!isChanged || items.length > MOST_ITEMS || conflicts(routed, version).length <= conflicts(items, version).length)
    return routed;
  return isLoneRoute(forSortedBlock(items, version)) ? routed : items;
}

/** A block is asked for its order by each block around it, so it keeps the answer. */
function sorted(items: Item[] & { inOrder?: Item[] }, version: Version): Item[] {
  return (items.inOrder ??= forSortedBlock(chooseBlocks(items, version), version));
}

function inRoute(items: Item[], version: Version): Item[] {
  return separate(asRoutes(items, version), version.has("exclusiveInRoute"));
}

function toNodes(items: Item[], version: Version): Node[] {
  return items.map((item): Node => {
    if (!item.items) return item.node;
    if (nameOf(item) === "route") return { ...item.node, children: toNodes(inRoute(item.items, version), version) };
    const stripping = asHandlePath(item, version);
    const { node, items: inner } = stripping ?? item;
    return {
      ...(node as Directive),
      name: stripping ? "handle_path" : "handle",
      children: arrange(inner as Item[], version),
    };
  });
}

/** The lines of a site or a `handle` that make Caddy run the items in their order, with as few blocks as will do. */
export function arrange(items: Item[], version: Version): Node[] {
  return toNodes(sorted(items, version), version);
}
