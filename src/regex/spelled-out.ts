import { UPPER, membersOf, without } from "./charset";
import { isAnyText, isAssertion } from "./measure";
import { character } from "./tree";
import type { Syntax } from "./types";

const MOST_REPEATS = 8;

/** Every way to match, as a list of single characters, assertions and `.*`. Undefined when there are too many. */
export function spelledOut(tree: Syntax, mostWays: number, largestClass: number): Syntax[][] | undefined {
  const product = (parts: Syntax[]): Syntax[][] | undefined => {
    let ways: Syntax[][] = [[]];
    for (const part of parts) {
      const next = visit(part);
      if (!next || ways.length * next.length > mostWays) return undefined;
      if (next.length !== 1) ways = ways.flatMap((way) => next.map((more) => [...way, ...more]));
      else for (const way of ways) for (const node of next[0]) way.push(node);
    }
    return ways;
  };
  const sum = (options: Syntax[][]): Syntax[][] | undefined => {
    const ways: Syntax[][] = [];
    for (const option of options) {
      const more = product(option);
      if (!more || ways.push(...more) > mostWays) return undefined;
    }
    return ways;
  };
  const visit = (node: Syntax): Syntax[][] | undefined => {
    if (isAssertion(node) || isAnyText(node)) return [[node]];
    switch (node.type) {
      case "chars": {
        const codes = membersOf(node.ignoreCase ? without(node.set, UPPER) : node.set, largestClass);
        return codes?.map((code) => [character(code, node.ignoreCase)]);
      }
      case "sequence":
        return product(node.items);
      case "choice":
        return sum(node.options.map((option) => [option]));
      case "group":
        return visit(node.item);
      case "repeat": {
        if (node.max > MOST_REPEATS) return undefined;
        const counts = Array.from({ length: node.max - node.min + 1 }, (_, extra) => node.min + extra);
        return sum(counts.map((count) => new Array<Syntax>(count).fill(node.item)));
      }
      default:
        return undefined;
    }
  };
  return visit(tree);
}
