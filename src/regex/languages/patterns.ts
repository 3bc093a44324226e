// The language of a pattern. Assertions make it depend on both sides of a position, so a tree is read from right
// to left, carrying what must follow, for each thing that may be known about what came before.
import { WORD, common, isSingle, merged } from "../charset";
import { isAssertion } from "../measure";
import { memoizedPerConversion } from "../memo";
import { untranslatable } from "../problem";
import { ANY_TEXT, END, childrenOf, holds, itemsOf, nodesOf, sequence, someNode } from "../tree";
import type { CharSet, Look, Pattern, Syntax } from "../types";
import { derivative, partition } from "./derivatives";
import { EMPTY_TEXT, EVERYTHING, type Language, NOTHING, combined, complement, followedBy } from "./terms";
import { intersect, loop, ofSet, ofText, prefixed, repeated, unite } from "./terms";

/** What is known of the text before a position. The first context is the start of the text. */
interface Context {
  /** The lookbehinds whose item has just been seen. */
  behind: Set<Syntax>;
  moves: { set: CharSet; to: number }[];
}

/** What must follow a node, by context: when the node consumed nothing, and when it consumed something. */
interface Sequel {
  still: Language[];
  moved: Language[];
}

const MOST_CONTEXTS = 200;
const WORD_BEHIND: Look = { type: "look", item: { type: "chars", set: WORD }, behind: true, negated: false };

/** All texts in which the search succeeds. */
export const ofPattern = memoizedPerConversion((pattern: Pattern): Language => ofSyntax(pattern.tree));

/** For a tree that may look around, but has nothing else that RE2 lacks. */
export const ofSyntax = memoizedPerConversion((tree: Syntax): Language => {
  const contexts = contextsFor(tree);
  return preceding(sequence([ANY_TEXT, tree]), always(EVERYTHING, contexts), contexts).still[0];
});

/** At least all that the group can capture, with the empty text if it may not take part. */
export function ofGroup(pattern: Pattern, index: number): Language {
  if (index === 0) return consumedBy(pattern.tree);
  const isIt = (node: Syntax): boolean => node.type === "group" && node.index === index;
  const takesPart = (node: Syntax): boolean => {
    if (node.type === "choice" || (node.type === "repeat" && node.min === 0)) return false;
    return isIt(node) || childrenOf(node).some(takesPart);
  };
  const found = nodesOf(pattern.tree).find(isIt);
  return unite(found ? consumedBy(found) : NOTHING, takesPart(pattern.tree) ? NOTHING : EMPTY_TEXT);
}

/** Takes every assertion to hold. */
function consumedBy(tree: Syntax): Language {
  switch (tree.type) {
    case "chars":
      return ofSet(tree.set);
    case "choice":
      return combined("or", tree.options.map(consumedBy));
    case "repeat":
      return repeated(consumedBy(tree.item), tree.min, tree.max);
    case "group":
      return consumedBy(tree.item);
    case "sequence": {
      let [text, tail] = ["", EMPTY_TEXT];
      for (const item of tree.items.toReversed()) {
        if (item.type === "chars" && isSingle(item.set)) text = String.fromCodePoint(item.set[0]) + text;
        else [text, tail] = ["", followedBy(consumedBy(item), prefixed(text, tail))];
      }
      return prefixed(text, tail);
    }
    default:
      return ofText("");
  }
}

function contextsFor(tree: Syntax): Context[] {
  const looks = nodesOf(tree).filter((node): node is Look => node.type === "look" && node.behind);
  if (looks.some((look) => someNode(look.item, (node) => isAssertion(node) && node.type !== "start"))) {
    throw untranslatable("it has an assertion inside a lookbehind");
  }
  if (holds(tree, "boundary")) looks.push(WORD_BEHIND);

  const states = [looks.map((look) => ofSyntax(sequence([look.item, END])))];
  const numbers = new Map<string, number>();
  const contexts: Context[] = [];
  for (const state of states) {
    if (states.length > MOST_CONTEXTS) throw untranslatable("its lookbehinds are too many or too long");
    const moves = partition(state).map((set) => {
      const next = state.map((language) => derivative(language, set[0]));
      const key = next.map(({ id }) => id).join();
      if (!numbers.has(key)) numbers.set(key, states.push(next) - 1);
      return { set, to: numbers.get(key)! };
    });
    contexts.push({ behind: new Set(looks.filter((_, i) => state[i].hasEmptyText)), moves });
  }
  return contexts;
}

function always(language: Language, contexts: Context[]): Sequel {
  const everywhere = contexts.map(() => language);
  return { still: everywhere, moved: everywhere };
}

function mapSequel({ still, moved }: Sequel, change: (language: Language, context: number) => Language): Sequel {
  return { still: still.map(change), moved: moved.map(change) };
}

function either(sequels: Sequel[]): Sequel {
  const across = (side: keyof Sequel): Language[] =>
    sequels[0][side].map((_, context) =>
      combined(
        "or",
        sequels.map((sequel) => sequel[side][context]),
      ),
    );
  return { still: across("still"), moved: across("moved") };
}

/** Nothing that has consumed a character is at the start, so the first context does not count. */
function ignoresContext({ moved }: Sequel): boolean {
  return moved.every((language, context) => context === 0 || language === moved[1]);
}

/** What must follow the position before `tree`, given what must follow `tree`. */
function preceding(tree: Syntax, sequel: Sequel, contexts: Context[]): Sequel {
  if (ignoresContext(sequel) && !someNode(tree, isAssertion)) return precedingPlain(consumedBy(tree), sequel);
  switch (tree.type) {
    case "chars": {
      const languages = contexts.map((context) => precedingCharacter(tree.set, context, sequel));
      return { still: languages, moved: languages };
    }
    case "sequence":
      return runsOf(tree.items).reduceRight((next, run) => precedingRun(run, next, contexts), sequel);
    case "choice":
      return either(tree.options.map((option) => preceding(option, sequel, contexts)));
    case "group":
      return preceding(tree.item, sequel, contexts);
    case "repeat":
      return precedingRepeat(tree, sequel, contexts);
    default: {
      const demands = demandsOf(tree, contexts);
      return mapSequel(sequel, (language, context) => intersect(language, demands[context]));
    }
  }
}

/** Joins neighbours without assertions, which can mostly be taken in one step. */
function runsOf(items: Syntax[]): Syntax[][] {
  const runs: Syntax[][] = [[]];
  for (const item of items) {
    if (someNode(item, isAssertion)) runs.push([item], []);
    else runs.at(-1)!.push(item);
  }
  return runs.filter((run) => run.length > 0);
}

function precedingRun(run: Syntax[], sequel: Sequel, contexts: Context[]): Sequel {
  if (ignoresContext(sequel)) return preceding(sequence(run), sequel, contexts);
  return run.flatMap(itemsOf).reduceRight((next, item) => preceding(item, next, contexts), sequel);
}

function precedingPlain(plain: Language, sequel: Sequel): Sequel {
  const next = sequel.moved[1];
  const whole = followedBy(plain, next);
  return mapSequel(sequel, (language) => {
    if (!plain.hasEmptyText || language === next) return whole;
    return unite(language, followedBy(intersect(plain, complement(EMPTY_TEXT)), next));
  });
}

function precedingCharacter(set: CharSet, { moves }: Context, { moved }: Sequel): Language {
  const sets = new Map<Language, CharSet>();
  for (const move of moves) sets.set(moved[move.to], merged(sets.get(moved[move.to]) ?? [], common(set, move.set)));
  return combined(
    "or",
    Array.from(sets, ([next, part]) => followedBy(ofSet(part), next)),
  );
}

function precedingRepeat(tree: Extract<Syntax, { type: "repeat" }>, sequel: Sequel, contexts: Context[]): Sequel {
  let result = sequel;
  if (tree.max === Infinity) {
    const loops = sequel.moved.map((language) => loop(language.hasEmptyText));
    // A turn that consumes nothing adds nothing.
    const turn = preceding(tree.item, { still: contexts.map(() => NOTHING), moved: loops }, contexts).still;
    loops.forEach((each, context) => (each.body = unite(sequel.moved[context], turn[context])));
    result = { still: sequel.still.map((language, context) => unite(language, turn[context])), moved: loops };
  } else {
    for (let i = tree.min; i < tree.max; i++) result = either([sequel, preceding(tree.item, result, contexts)]);
  }
  for (let i = 0; i < tree.min; i++) result = preceding(tree.item, result, contexts);
  return result;
}

/** What an assertion demands of the rest of the text, by context. */
function demandsOf(assertion: Syntax, contexts: Context[]): Language[] {
  if (assertion.type === "start") return contexts.map((_, context) => (context === 0 ? EVERYTHING : NOTHING));
  if (assertion.type === "boundary") {
    const word = followedBy(ofSet(WORD), EVERYTHING);
    return contexts.map(({ behind }) => (behind.has(WORD_BEHIND) === assertion.negated ? word : complement(word)));
  }
  if (assertion.type !== "look") return contexts.map(() => EMPTY_TEXT);
  const seen = assertion.behind
    ? contexts.map(({ behind }) => (behind.has(assertion) ? EVERYTHING : NOTHING))
    : preceding(assertion.item, always(EVERYTHING, contexts), contexts).still;
  return assertion.negated ? seen.map(complement) : seen;
}
