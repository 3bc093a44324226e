import { fixedEnds } from "../regex";
import type { Branch, Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { isWholePath } from "../ir/walk";
import type { Knowledge } from "./knowledge";
import { constantOf } from "./terms";

/** Shorter lists are quicker to go through than to index. */
const WORTH_INDEXING = 24;

/** What the path must start with for the condition to hold, in lower case. */
export function requiredPrefix(condition: Condition): string {
  if (condition.kind === "match")
    return isWholePath(condition.subject) ? fixedEnds(condition.pattern).prefix.toLowerCase() : "";
  if (condition.kind !== "all") return "";
  return condition.conditions.map(requiredPrefix).reduce((a, b) => (b.length > a.length ? b : a), "");
}

function guardOf(entry: Step | Branch): string {
  if ("when" in entry) return requiredPrefix(entry.when);
  const isGuarded = entry.kind === "choose" && entry.branches.length === 1 && entry.otherwise.length === 0;
  return isGuarded ? requiredPrefix(entry.branches[0].when) : "";
}

function firstAtLeast<T>(sorted: T[], value: T): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

class PrefixIndex {
  private readonly positions = new Map<string, number[]>();
  private readonly prefixes: string[];
  private last?: { key: string; groups: number[][] };

  constructor(private readonly entries: (Step | Branch)[]) {
    entries.forEach((entry, position) => {
      const prefix = guardOf(entry);
      const group = this.positions.get(prefix);
      if (group) group.push(position);
      else this.positions.set(prefix, [position]);
    });
    this.prefixes = [...this.positions.keys()].sort();
  }

  private groupsFor(start: string, isWhole: boolean): number[][] {
    const groups: number[][] = [];
    for (let length = 0; length <= start.length; length++) {
      const group = this.positions.get(start.slice(0, length));
      if (group) groups.push(group);
    }
    if (isWhole) return groups;
    const longer = this.prefixes.slice(
      firstAtLeast(this.prefixes, `${start}\0`),
      firstAtLeast(this.prefixes, `${start}\uffff`),
    );
    return [...groups, longer.flatMap((prefix) => this.positions.get(prefix) as number[]).sort((a, b) => a - b)];
  }

  next(from: number, start: string, isWhole: boolean): number {
    const key = `${isWhole}${start}`;
    if (this.last?.key !== key) this.last = { key, groups: this.groupsFor(start, isWhole) };
    return Math.min(
      this.entries.length,
      ...this.last.groups.map((group) => group[firstAtLeast(group, from)] ?? Infinity),
    );
  }
}

const indexes = new WeakMap<object, PrefixIndex>();

/** The first position from `from` on that the path could satisfy, so that a restart need not try every rule again. */
export function nextCandidate(entries: Step[] | Branch[], from: number, known: Knowledge): number {
  if (entries.length < WORTH_INDEXING || from >= entries.length) return from;
  const start = known.prefixOf(known.path).toLowerCase();
  const isWhole = constantOf(known.settle(known.path)) !== undefined;
  if (!isWhole && (start.length <= 1 || guardOf(entries[from]).startsWith(start))) return from;
  let index = indexes.get(entries);
  if (!index) indexes.set(entries, (index = new PrefixIndex(entries)));
  return index.next(from, start, isWhole);
}
