import { fromTree, languages, type Language } from "../../regex";
import type { CharSet, Pattern, Tree } from "../../regex/types";

const MOST_VARIANTS = 40;
const FILLERS = [
  ["one", "two", "six", "ten"],
  ["12", "34", "56", "78"],
  ["AB", "CD", "EF", "GH"],
];
const EMPTY: Tree = { type: "sequence", items: [] };

function has(set: CharSet, character: string): boolean {
  const code = character.charCodeAt(0);
  return set.some((from, at) => at % 2 === 0 && from <= code && code <= set[at + 1]);
}

function textTree(text: string): Tree {
  const items = [...text].map((one): Tree => ({ type: "chars", set: [one.charCodeAt(0), one.charCodeAt(0)] }));
  return { type: "sequence", items };
}

/** Each open stretch gets a word of its own, so that a swapped or lost capture shows. */
function filled(repeat: Tree & { type: "repeat" }, counter: { next: number }): Tree | undefined {
  const { item, min, max } = repeat;
  if (item.type !== "chars" || max < 2) return undefined;
  const turn = counter.next++;
  const word = FILLERS.map((words) => words[turn % words.length]).find(
    (text) => text.length >= min && text.length <= max && [...text].every((one) => has(item.set, one)),
  );
  return word === undefined ? undefined : textTree(word);
}

function narrowings(tree: Tree, counter: { next: number }): Tree[] {
  switch (tree.type) {
    case "group":
      return narrowings(tree.item, counter);
    case "choice":
      return tree.options.slice(0, MOST_VARIANTS).flatMap((option) => narrowings(option, counter));
    case "repeat": {
      const word = filled(tree, counter);
      const times = Math.min(Math.max(tree.min, 1), tree.max);
      const present = word
        ? [word]
        : narrowings(tree.item, counter).map((item) => ({ ...tree, item, min: times, max: times }));
      return tree.min === 0 ? [...present, EMPTY] : present;
    }
    case "sequence": {
      const choices = tree.items.map((item) => narrowings(item, counter));
      const first = choices.map(([one]) => one);
      const others = choices.flatMap((options, at) => options.slice(1).map((option) => first.with(at, option)));
      return [first, ...others.slice(0, MOST_VARIANTS)].map((items) => ({ type: "sequence", items }));
    }
    default:
      return [tree];
  }
}

/** Parts of what a pattern matches: one for each alternative, and with and without what is optional. */
export function variantsOf(pattern: Pattern): Language[] {
  const trees = narrowings(pattern.tree, { next: 0 }).slice(0, MOST_VARIANTS);
  return trees.map((tree) => languages.ofPattern(fromTree(tree)));
}
