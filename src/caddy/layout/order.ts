import { excludes } from "../../analysis/conditions";
import { HANDLERS } from "../tree";
import type { Version } from "../versions";
import { nameOf, type Effects, type Item } from "./items";

const RANKS = new Map<string, number>(HANDLERS.map((name, index) => [name, index]));

/** Whether Caddy puts `later` ahead of `earlier` when they stand in a site or a `handle`. */
export function overtakes(later: Item, earlier: Item, version: Version): boolean {
  const name = nameOf(later);
  if (name !== nameOf(earlier)) return (RANKS.get(name) ?? -1) < (RANKS.get(nameOf(earlier)) ?? -1);
  const [a, b] = (name === "vars" ? [earlier, later] : [later, earlier]).map((item) => item.node.matcher);
  if (a?.path === undefined || b?.path === undefined) return a !== undefined && b === undefined;
  if (!version.has("sortsWithoutStar"))
    return a.path.length > b.path.length || (version.has("deferPrefix") && b.path === `${a.path}*`);
  const [x, y] = [a.path, b.path].map((path) => path.replace(/\*$/, ""));
  return x === y ? a.path.length < b.path.length : x.length === y.length ? x < y : x.length > y.length;
}

export const changes = ({ changesUrl, changesState }: Effects): boolean => Boolean(changesUrl || changesState);

/** Once `first` has run, `second` does not. */
export function shutsOut(first: Item, second: Item): boolean {
  return Boolean(first.isFinal || (second.when && first.after && excludes(first.after, second.when)));
}

/** No request meets both, whichever comes first. */
function areApart(a: Item, b: Item): boolean {
  if (!a.when || !b.when || !a.during || !excludes(a.during, b.when)) return false;
  return (!changes(a.effects) || shutsOut(a, b)) && (!changes(b.effects) || shutsOut(b, a));
}

const disturbs = (a: Item, b: Effects): boolean =>
  !a.isFinal &&
  Boolean(
    (a.effects.changesUrl && (b.readsUrl || b.changesUrl)) ||
    (a.effects.changesState && (b.readsState || b.changesState)),
  );

/** Whether the two give the same answers in either order. */
export function commutes(earlier: Item, later: Item): boolean {
  const [a, b] = [earlier.effects, later.effects];
  const [first, second] = [a.outcomes ?? [], b.outcomes ?? []];
  if (earlier.yieldsTo === "errors") return !second.includes("content");
  if (earlier.yieldsTo && !changes(b) && second.every((outcome) => outcome === "redirect")) return true;
  const outcomes = new Set([...first, ...second]);
  const answersAgree =
    first.length === 0 || second.length === 0 || (outcomes.size === 1 && typeof first[0] === "number");
  const losesHeader = (a.headers ?? []).some((header) =>
    second.some((outcome) => !(header.isDeferred && typeof outcome === "number")),
  );
  const gainsHeader = (b.headers ?? []).some((header) =>
    first.some(
      (outcome) => outcome === "content" || !(header.mayStray || (header.isDeferred && outcome !== "redirect")),
    ),
  );
  const touches = ({ headers = [], readsHeaders = [] }: Effects, name: string): boolean =>
    readsHeaders.includes(name) || headers.some((header) => header.name === name);
  const shareHeader =
    a.headers?.some(({ name }) => touches(b, name)) || b.headers?.some(({ name }) => touches(a, name));
  const isIndependent =
    answersAgree && !losesHeader && !gainsHeader && !shareHeader && !disturbs(earlier, b) && !disturbs(later, a);
  return isIndependent || areApart(earlier, later);
}
