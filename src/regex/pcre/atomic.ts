// Atomic groups and possessive repeats, which never give back what they have matched.
import { common, merged } from "../charset";
import { withoutGroups } from "../groups";
import { alwaysMatches, firstCharacters, fixedWidth, isAssertion, mayBeEmpty } from "../measure";
import { untranslatable } from "../problem";
import { holds, itemsOf, mapChildren, repeat, sequence, someNode } from "../tree";
import type { CharSet, Syntax } from "../types";

/** What is known of everything that comes after a node. */
interface Sequel {
  first: CharSet;
  cannotFail: boolean;
  /** It may begin with an assertion other than `$`, so `first` does not tell whether it can match. */
  isOpaque: boolean;
}

const NO_SEQUEL: Sequel = { first: [], cannotFail: true, isOpaque: false };

export function withoutAtomics(tree: Syntax, sequel = NO_SEQUEL): Syntax {
  if (!holds(tree, "atomic")) return tree;
  switch (tree.type) {
    case "sequence": {
      const items = tree.items.toReversed().map((item) => {
        const plain = withoutAtomics(item, sequel);
        sequel = precededBy(plain, sequel);
        return plain;
      });
      return sequence(items.reverse());
    }
    case "repeat": {
      const again = precededBy(repeat(tree.item, 0, 1), sequel);
      const next = tree.max > 1 ? { ...again, cannotFail: sequel.cannotFail && tree.min <= 1 } : sequel;
      return mapChildren<Syntax>(tree, (item) => withoutAtomics(item, next));
    }
    case "look":
      return { ...tree, item: withoutAtomics(tree.item) };
    case "atomic":
      return withoutGivingBack(withoutAtomics(tree.item), sequel);
    default:
      return mapChildren<Syntax>(tree, (child) => withoutAtomics(child, sequel));
  }
}

function precededBy(node: Syntax, sequel: Sequel): Sequel {
  const isOpaque = someNode(node, (part) => isAssertion(part) && part.type !== "end");
  if (!mayBeEmpty(node)) return { first: firstCharacters(node), cannotFail: false, isOpaque: false };
  return {
    first: merged(firstCharacters(node), sequel.first),
    cannotFail: sequel.cannotFail && alwaysMatches(node) && !holds(node, "reference") && !holds(node, "atomic"),
    isOpaque: isOpaque || sequel.isOpaque,
  };
}

function withoutGivingBack(item: Syntax, sequel: Sequel): Syntax {
  if (sequel.cannotFail || fixedWidth(withoutGroups(item)) !== undefined) return item;
  const items = itemsOf(withoutGroups(item));
  const run = items.at(-1);
  const isSimple = fixedWidth(sequence(items.slice(0, -1))) !== undefined && !holds(item, "choice");
  if (isSimple && run?.type === "repeat" && !run.lazy && fixedWidth(run.item)) {
    if (!sequel.isOpaque && common(firstCharacters(run), sequel.first).length === 0) return item;
    if (run.max === Infinity) return sequence([item, { type: "look", item: run.item, behind: false, negated: true }]);
  }
  throw untranslatable("it has an atomic group or a possessive repeat, which Caddy's regular expressions lack");
}
