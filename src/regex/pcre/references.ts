// Backreferences. One to a group that can hold only a few texts is the same as one alternative for each text.
import { withoutGroups } from "../groups";
import { ignoresCase, isAssertion, literalCode } from "../measure";
import { invalid, untranslatable } from "../problem";
import { spelledOut } from "../spelled-out";
import { character, choice, holds, itemsOf, mapChildren, nodesOf, sequence, someNode } from "../tree";
import type { Syntax } from "../types";
import type { Reading } from "./read";

type Reference = Extract<Syntax, { type: "reference" }>;

const MOST_TEXTS = 16;
const MOST_REFERRED_GROUPS = 2;
const NO_EQUIVALENT = "it refers back to a group, which Caddy's regular expressions cannot do";

/** The result matches the same texts, but has no groups. */
export function withoutReferences({ syntax, groups, names }: Reading): Syntax {
  const indexOf = ({ group }: Reference): number => (typeof group === "number" ? group : (names.get(group) ?? 0));
  const references = nodesOf(syntax).filter((node) => node.type === "reference");
  const missing = references.find((reference) => indexOf(reference) < 1 || indexOf(reference) > groups);
  if (missing) throw invalid(`it refers to group ${missing.group}, which it does not have`);
  const indexes = new Set(references.map(indexOf));
  // Which alternative an atomic group takes depends on their order, which expanding changes.
  if (indexes.size > MOST_REFERRED_GROUPS || holds(syntax, "atomic")) throw untranslatable(NO_EQUIVALENT);

  let variants = [syntax];
  for (const index of indexes) {
    const refersToIt = (node: Syntax): node is Reference => node.type === "reference" && indexOf(node) === index;
    variants = variants.flatMap((variant) => expanded(itemsOf(variant), index, refersToIt));
  }
  return withoutGroups(choice(variants));
}

function expanded(items: Syntax[], index: number, refersToIt: (node: Syntax) => node is Reference): Syntax[] {
  const at = items.findIndex((item) => item.type === "group" && item.index === index);
  const texts = at < 0 ? undefined : spelledOut(items[at], MOST_TEXTS, MOST_TEXTS);
  const isTooEarly = someNode(sequence(items.slice(0, at + 1)), refersToIt);
  if (!texts || isTooEarly || texts.flat().some((node) => node.type !== "chars" && !isAssertion(node))) {
    throw untranslatable(NO_EQUIVALENT);
  }
  return texts.map((text) => {
    const replace = (node: Syntax): Syntax => {
      if (!refersToIt(node)) return mapChildren(node, replace);
      if (!node.ignoreCase && text.some(ignoresCase)) throw untranslatable(NO_EQUIVALENT);
      const codes = text.flatMap((part) => literalCode(part) ?? []);
      return sequence(codes.map((code) => character(code, node.ignoreCase)));
    };
    return sequence([...items.slice(0, at), ...text, ...items.slice(at + 1).map(replace)]);
  });
}
