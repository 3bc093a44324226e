// A pattern with lookarounds as one pattern without: `/\.(?!ab)` is `/\.($|[^a]|a($|[^b]))`.
import { lastGroup, withGroupsInOrder, withPlainBrackets, withoutGroups } from "../groups";
import { treeOf } from "../languages/automaton";
import { ofSyntax } from "../languages/patterns";
import { ignoresCase, isAnchoredAtEnd, reachesEnd } from "../measure";
import { fromTree } from "../pattern";
import { widened } from "../pcre/widen";
import { untranslatable } from "../problem";
import { ANY_TEXT, START, choice, group, holds, itemsOf, mirrored, sequence, someNode } from "../tree";
import type { Pattern, Syntax, Tree } from "../types";
import { branchesOf } from "./branches";

/** What is as in the original: whether it matches; also its groups; also where the whole match starts and ends. */
export type Kept = "outcome" | "groups" | "extent";

interface Spelled {
  pattern: Pattern;
  kept: Kept;
}

export function lookaroundsSpelledOut(syntax: Syntax): Spelled {
  const faithful = spelledOutWithGroups(syntax);
  if (faithful) return faithful;
  const pattern = fromTree(withPlainBrackets(choice(branchesOf(syntax).map(spelledBranch))));
  return { pattern, kept: holds(widened(syntax), "group") || capturesInLookaround(syntax) ? "outcome" : "groups" };
}

export function spelledOutWithGroups(syntax: Syntax): Spelled | undefined {
  const found = branchesOf(syntax).length === 1 ? withTailSpelledOut(syntax) : undefined;
  if (!found || found.kept === "outcome") return undefined;
  return { pattern: fromTree(withGroupsInOrder(found.tree)), kept: found.kept };
}

/** For a branch without groups. */
export function spelledBranch(branch: Syntax): Tree {
  if (!holds(branch, "look")) return widened(branch);
  const forwards = withTailSpelledOut(branch);
  if (forwards) return forwards.tree;
  const backwards = withTailSpelledOut(mirrored(branch));
  if (backwards) return mirrored(backwards.tree);
  const whole = treeOf(ofSyntax(branch), ignoresCase(branch));
  if (whole) return sequence([START, whole]);
  throw untranslatable("Caddy has no lookarounds, and the same pattern without them would be too large");
}

function looksBack(node: Syntax): boolean {
  return node.type === "start" || node.type === "boundary" || (node.type === "look" && node.behind);
}

/** Leaves alone all that comes before the first lookahead. */
function withTailSpelledOut(syntax: Syntax): { tree: Tree; kept: Kept } | undefined {
  const items = itemsOf(syntax);
  const at = items.findIndex((item) => holds(item, "look"));
  const head = widened(sequence(items.slice(0, at)));
  const tail = sequence(items.slice(at));
  if (head.type !== "start" && someNode(tail, looksBack)) return undefined;
  let spelled = treeOf(ofSyntax(sequence([START, withoutGroups(tail)])), ignoresCase(syntax));
  if (!spelled) return undefined;

  const plainTail = widened(tail);
  const isWhole = reachesEnd(plainTail);
  if (isWhole && !isAnchoredAtEnd(spelled)) spelled = sequence([spelled, ANY_TEXT]);
  if (capturesInLookaround(tail)) return { tree: sequence([head, spelled]), kept: "outcome" };
  if (!holds(plainTail, "group")) return { tree: sequence([head, spelled]), kept: isWhole ? "extent" : "groups" };
  const [first, ...others] = itemsOf(plainTail).filter((item) => item.type !== "end");
  if (isWhole && first.type === "group" && others.length === 0 && lastGroup(first) === first.index) {
    return { tree: sequence([head, group(spelled, first.index)]), kept: "extent" };
  }
  return { tree: sequence([head, spelled]), kept: "outcome" };
}

/** A group in a negative lookaround never holds anything, but one in a positive lookaround does. */
export function capturesInLookaround(syntax: Syntax): boolean {
  return someNode(syntax, (node) => node.type === "look" && !node.negated && holds(node.item, "group"));
}
