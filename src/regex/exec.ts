// Matching as Go does it: leftmost and by preference. It backtracks, but tries no fork twice at one position, so it is linear.
import { WORD, has } from "./charset";
import { fixedEnds } from "./ends";
import { lastGroup } from "./groups";
import { isAnchoredAtStart, mayBeEmpty } from "./measure";
import { memoizedWeakly } from "./memo";
import type { CharSet, Pattern, Tree } from "./types";

type Step =
  | { op: "match" }
  | { op: "chars"; set: CharSet; next: Step }
  | { op: "fork"; id: number; ways: Step[] }
  | { op: "save"; slot: number; next: Step }
  | { op: "assert"; assertion: Tree; next: Step };

/** Where groups start and end, the latest first. */
interface Marks {
  slot: number;
  at: number;
  earlier?: Marks;
}

type Groups = (string | undefined)[];

let forks = 0;

const programOf = memoizedWeakly(({ tree }: Pattern) => {
  forks = 0;
  const first = compile({ type: "group", item: tree, index: 0 }, { op: "match" });
  return { first, forks, isAnchored: isAnchoredAtStart(tree) };
});

/** The whole match and then each group, or undefined when there is no match. */
export function exec(pattern: Pattern, text: string): Groups | undefined {
  let marks = hasOtherEnds(pattern, text) ? undefined : search(pattern, text);
  if (!marks) return undefined;
  const slots: (number | undefined)[] = [];
  for (; marks; marks = marks.earlier) slots[marks.slot] ??= marks.at;
  return Array.from({ length: lastGroup(pattern.tree) + 1 }, (_, i) =>
    slots[2 * i + 1] === undefined ? undefined : text.slice(slots[2 * i], slots[2 * i + 1]),
  );
}

export function matches(pattern: Pattern, text: string): boolean {
  return !hasOtherEnds(pattern, text) && search(pattern, text) !== undefined;
}

/** Most texts are turned down by this, before the pattern has to be compiled. */
function hasOtherEnds(pattern: Pattern, text: string): boolean {
  const { prefix, suffix, ignoreCase } = fixedEnds(pattern);
  return !ignoreCase && !(text.startsWith(prefix) && text.endsWith(suffix));
}

function search(pattern: Pattern, text: string): Marks | undefined {
  const { first, forks: width, isAnchored } = programOf(pattern);
  const pending: [Step, number, Marks | undefined][] = [];
  let tried: Set<number> | undefined;
  for (let start = 0; start <= (isAnchored ? 0 : text.length); start += widthAt(text, start)) {
    let step: Step | undefined = first;
    let at = start;
    let marks: Marks | undefined;
    while (step || pending.length > 0) {
      if (!step) [step, at, marks] = pending.pop()!;
      if (step.op === "chars") {
        step = at < text.length && has(step.set, text.codePointAt(at)!) ? step.next : undefined;
        at += widthAt(text, at);
      } else if (step.op === "save") {
        marks = { slot: step.slot, at, earlier: marks };
        step = step.next;
      } else if (step.op === "assert") {
        step = isTrue(step.assertion, text, at) ? step.next : undefined;
      } else if (step.op === "fork") {
        const key: number = at * width + step.id;
        const ways: Step[] = (tried ??= new Set()).has(key) ? [] : step.ways;
        tried.add(key);
        for (let i = ways.length - 1; i > 0; i--) pending.push([ways[i], at, marks]);
        step = ways[0];
      } else return marks;
    }
  }
  return undefined;
}

const widthAt = (text: string, at: number): number => (at < text.length && text.codePointAt(at)! > 0xffff ? 2 : 1);

function isTrue(assertion: Tree, text: string, at: number): boolean {
  if (assertion.type !== "boundary") return at === (assertion.type === "start" ? 0 : text.length);
  return (has(WORD, text.charCodeAt(at - 1)) !== has(WORD, text.charCodeAt(at))) !== assertion.negated;
}

const fork = (ways: Step[]): Step & { op: "fork" } => ({ op: "fork", id: forks++, ways });

function compile(tree: Tree, next: Step): Step {
  switch (tree.type) {
    case "chars":
      return { op: "chars", set: tree.set, next };
    case "sequence":
      return tree.items.reduceRight((rest, item) => compile(item, rest), next);
    case "choice":
      return fork(tree.options.map((option) => compile(option, next)));
    case "group": {
      const inside = compile(tree.item, { op: "save", slot: 2 * tree.index + 1, next });
      return { op: "save", slot: 2 * tree.index, next: inside };
    }
    case "repeat":
      return compileRepeat(tree, next);
    default:
      return { op: "assert", assertion: tree, next };
  }
}

function compileRepeat({ item, min, max, lazy }: Extract<Tree, { type: "repeat" }>, next: Step): Step {
  const ways = (again: Step): Step[] => (lazy ? [next, again] : [again, next]);
  let first = next;
  if (max === Infinity) {
    const loop = fork([]);
    first = compile(item, loop);
    loop.ways = ways(first);
    // Go reads x* as (x+)? when x may be empty, which changes what x captures.
    if (min === 0) return mayBeEmpty(item) ? fork(ways(first)) : loop;
    min--;
  } else {
    for (let i = min; i < max; i++) first = fork(ways(compile(item, first)));
  }
  for (let i = 0; i < min; i++) first = compile(item, first);
  return first;
}
