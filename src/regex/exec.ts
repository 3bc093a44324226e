// Matching as Go does it: leftmost, by preference, in linear time. This is Pike's machine.
import { WORD, has } from "./charset";
import { lastGroup } from "./groups";
import { isAnchoredAtStart, mayBeEmpty } from "./measure";
import { memoizedWeakly } from "./memo";
import type { CharSet, Pattern, Tree } from "./types";

/** `visit` is the last position at which it was reached, counted over all runs. */
type Step = { visit: number } & (
  | { op: "match" }
  | { op: "chars"; set: CharSet; next: Step }
  | { op: "fork"; ways: Step[] }
  | { op: "save"; slot: number; next: Step }
  | { op: "assert"; assertion: Tree; next: Step }
);

interface Thread {
  step: Step;
  /** Where each group starts and ends. */
  slots: (number | undefined)[];
}

type Groups = (string | undefined)[];

let visit = 0;

const programOf = memoizedWeakly(({ tree }: Pattern) => ({
  first: compile({ type: "group", item: tree, index: 0 }, { op: "match", visit: 0 }),
  groups: lastGroup(tree),
  isAnchored: isAnchoredAtStart(tree),
  results: new Map<string, Groups | null>(),
}));

/** The passes ask one pattern about the same few texts again and again. */
const MOST_REMEMBERED = 256;

/** The whole match and then each group, or undefined when there is no match. The result must not be changed. */
export function exec(pattern: Pattern, text: string): Groups | undefined {
  const program = programOf(pattern);
  const { results } = program;
  let result = results.get(text);
  if (result === undefined) {
    if (results.size >= MOST_REMEMBERED) results.clear();
    results.set(text, (result = run(program, text) ?? null));
  }
  return result ?? undefined;
}

function run({ first, groups, isAnchored }: ReturnType<typeof programOf>, text: string): Groups | undefined {
  let threads: Thread[] = [];
  let best: Thread["slots"] | undefined;
  for (let at = 0; at <= text.length;) {
    if (!best && (at === 0 || !isAnchored)) threads.push({ step: first, slots: [] });
    if (threads.length === 0) break;
    const code = text.codePointAt(at) ?? -1;
    const pending = threads.reverse();
    threads = [];
    visit++;
    while (pending.length > 0) {
      const { step, slots } = pending.pop()!;
      if (step.visit === visit) continue;
      step.visit = visit;
      if (step.op === "match") {
        best = slots;
        break;
      } else if (step.op === "chars") {
        if (has(step.set, code)) threads.push({ step: step.next, slots });
      } else if (step.op === "fork") {
        for (let i = step.ways.length - 1; i >= 0; i--) pending.push({ step: step.ways[i], slots });
      } else if (step.op === "save") {
        pending.push({ step: step.next, slots: Object.assign(slots.slice(), { [step.slot]: at }) });
      } else if (isTrue(step.assertion, text, at)) {
        pending.push({ step: step.next, slots });
      }
    }
    at += code > 0xffff ? 2 : 1;
  }
  const slots = best;
  if (!slots) return undefined;
  return Array.from({ length: groups + 1 }, (_, i) =>
    slots[2 * i + 1] === undefined ? undefined : text.slice(slots[2 * i], slots[2 * i + 1]),
  );
}

function isTrue(assertion: Tree, text: string, at: number): boolean {
  if (assertion.type !== "boundary") return at === (assertion.type === "start" ? 0 : text.length);
  return (has(WORD, text.charCodeAt(at - 1)) !== has(WORD, text.charCodeAt(at))) !== assertion.negated;
}

function compile(tree: Tree, next: Step): Step {
  switch (tree.type) {
    case "chars":
      return { op: "chars", set: tree.set, next, visit: 0 };
    case "sequence":
      return tree.items.reduceRight((rest, item) => compile(item, rest), next);
    case "choice":
      return { op: "fork", ways: tree.options.map((option) => compile(option, next)), visit: 0 };
    case "group": {
      const inside = compile(tree.item, { op: "save", slot: 2 * tree.index + 1, next, visit: 0 });
      return { op: "save", slot: 2 * tree.index, next: inside, visit: 0 };
    }
    case "repeat":
      return compileRepeat(tree, next);
    default:
      return { op: "assert", assertion: tree, next, visit: 0 };
  }
}

function compileRepeat({ item, min, max, lazy }: Extract<Tree, { type: "repeat" }>, next: Step): Step {
  const ways = (again: Step): Step[] => (lazy ? [next, again] : [again, next]);
  const optional = (again: Step): Step => ({ op: "fork", ways: ways(again), visit: 0 });
  let first = next;
  if (max === Infinity) {
    const loop: Step = { op: "fork", ways: [], visit: 0 };
    first = compile(item, loop);
    loop.ways = ways(first);
    // Go reads x* as (x+)? when x may be empty, which changes what x captures.
    if (min === 0) return mayBeEmpty(item) ? optional(first) : loop;
    min--;
  } else {
    for (let i = min; i < max; i++) first = optional(compile(item, first));
  }
  for (let i = 0; i < min; i++) first = compile(item, first);
  return first;
}
