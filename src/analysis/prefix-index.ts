// Finds the rules of a long list that a request could meet, by what is known of how its path and headers start and end.
import { edgesOf, fixedEnds, memoizedWeakly } from "../regex";
import { HANDFUL } from "../ir/budgets";
import { keyOf } from "../ir/keys";
import type { Branch, Step } from "../ir/steps";
import type { Condition, Match, Template } from "../ir/values";
import { conjunctsOf, isWholePath } from "../ir/walk";
import type { AbstractState } from "./abstract-state";
import { constantOf } from "./terms";

/** Shorter lists are quicker to go through than to index. */
const WORTH_INDEXING = 24;

type Entry = Step | Branch;
type Side = "start" | "end";

/** What the path must start with for the condition to hold, in lower case. */
export function requiredPrefix(condition: Condition): string {
  if (condition.kind === "match") return isWholePath(condition.subject) ? fixedEnds(condition.pattern).lowerPrefix : "";
  if (condition.kind !== "all") return "";
  return condition.conditions.map(requiredPrefix).reduce((a, b) => (b.length > a.length ? b : a), "");
}

/** The matches without which the entry does nothing. */
function guardsOf(entry: Entry): Match[] {
  const isGuarded =
    "kind" in entry && entry.kind === "choose" && entry.branches.length === 1 && entry.otherwise.length === 0;
  const condition = "when" in entry ? entry.when : isGuarded ? entry.branches[0].when : undefined;
  return (condition ? conjunctsOf(condition) : []).filter(
    (one): one is Match => one.kind === "match" && one.subject.length === 1 && isOfRequest(one.subject[0]),
  );
}

/** A capture may come from the very condition that tests it. */
const isOfRequest = (part: Template[number]): boolean =>
  typeof part === "object" && !part.escape && ["path", "request", "header"].includes(part.kind);

const fromOutside = (text: string, side: Side): string => (side === "start" ? text : text.split("").reverse().join(""));

function firstAtLeast<T>(sorted: T[], value: T): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The positions of a list's entries, by the text that each asks for at one side of one subject. */
class EdgeIndex {
  private readonly positions = new Map<string, number[]>();
  private readonly edges: string[];
  private last?: { text: string; isWhole: boolean; groups?: number[][] };

  constructor(
    private readonly guards: (Match | undefined)[],
    private readonly side: Side,
  ) {
    guards.forEach((guard, position) => {
      for (const text of guard ? edgesOf(guard.pattern, side) : [""]) {
        const edge = fromOutside(text, side);
        if (!this.positions.get(edge)?.push(position)) this.positions.set(edge, [position]);
      }
    });
    this.edges = [...this.positions.keys()].sort();
  }

  /** Undefined where the text rules out too little to be worth a list. */
  private groupsFor(text: string, isWhole: boolean): number[][] | undefined {
    const edge = fromOutside(text, this.side);
    const groups: number[][] = [];
    for (let length = 0; length <= edge.length; length++) {
      const group = this.positions.get(edge.slice(0, length));
      if (group) groups.push(group);
    }
    if (isWhole) return groups;
    const [from, to] = [firstAtLeast(this.edges, `${edge}\0`), firstAtLeast(this.edges, `${edge}\uffff`)];
    if (to - from > this.guards.length / 2) return undefined;
    const longer = this.edges.slice(from, to).flatMap((one) => this.positions.get(one) as number[]);
    return [...groups, longer.sort((a, b) => a - b)];
  }

  next(from: number, text: string, isWhole: boolean): number {
    if (this.last?.text !== text || this.last.isWhole !== isWhole)
      this.last = { text, isWhole, groups: this.groupsFor(text, isWhole) };
    if (!this.last.groups) return from;
    let next = this.guards.length;
    for (const group of this.last.groups) next = Math.min(next, group[firstAtLeast(group, from)] ?? next);
    return next;
  }
}

/** A subject that many entries of a list test, with each entry's test of it. */
interface Column {
  subject: Template;
  guards: (Match | undefined)[];
  count: number;
  start?: EdgeIndex;
  end?: EdgeIndex;
}

const columnsOf = memoizedWeakly((entries: Entry[]): Column[] => {
  const columns = new Map<string, Column>();
  entries.forEach((entry, position) => {
    for (const guard of guardsOf(entry)) {
      const key = keyOf(guard.subject[0]);
      if (!columns.has(key) && columns.size < HANDFUL)
        columns.set(key, { subject: guard.subject, guards: entries.map(() => undefined), count: 0 });
      const column = columns.get(key);
      if (!column) continue;
      const earlier = column.guards[position];
      if (!earlier || fixedEnds(guard.pattern).prefix.length > fixedEnds(earlier.pattern).prefix.length)
        column.guards[position] = guard;
      column.count++;
    }
  });
  return [...columns.values()].filter(({ count }) => count >= HANDFUL);
});

function nextIn(column: Column, from: number, known: AbstractState): number {
  const guard = column.guards[from];
  if (!guard) return from;
  const term = known.settle(known.termOf(column.subject));
  const isWhole = constantOf(term) !== undefined;
  const [start, end] = [known.prefixOf(term).toLowerCase(), known.suffixOf(term)];
  if (isWhole || (start.length > 1 && !fixedEnds(guard.pattern).lowerPrefix.startsWith(start))) {
    const next = (column.start ??= new EdgeIndex(column.guards, "start")).next(from, start, isWhole);
    if (next > from) return next;
  }
  return end === "" ? from : (column.end ??= new EdgeIndex(column.guards, "end")).next(from, end, isWhole);
}

/** The first position from `from` on that the request could satisfy, so that a restart need not try every rule again. */
export function nextCandidate(entries: Step[] | Branch[], from: number, known: AbstractState): number {
  if (entries.length < WORTH_INDEXING || from >= entries.length) return from;
  for (let before = -1; before < from;) {
    before = from;
    for (const column of columnsOf(entries)) from = nextIn(column, from, known);
  }
  return from;
}
