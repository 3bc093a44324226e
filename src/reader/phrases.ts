// The small languages inside a directive's arguments, each with a grammar in grammars/.
import type { Token } from "moo";
import { Grammar, Parser, type CompiledRules } from "nearley";
import { tokens } from "../syntax/statements";

export { tokens };

/** A list as a grammar builds it: `item:*` would copy it at every item. It is an array in the result. */
export class List {
  constructor(
    readonly earlier?: List,
    readonly last?: unknown,
  ) {}
}

type Word = Pick<Token, "type" | "value">;

/** A grammar's result, with the value of each token in its place. */
function fill(shape: unknown, words: Word[]): unknown {
  if (typeof shape !== "object" || shape === null) return shape;
  if ("position" in shape) return words[shape.position as number].value;
  if (Array.isArray(shape)) return shape.map((item) => fill(item, words));
  if (shape instanceof List) {
    const items: unknown[] = [];
    for (let link = shape; link.earlier; link = link.earlier) items.push(fill(link.last, words));
    return items.reverse();
  }
  const filled: Record<string, unknown> = {};
  for (const key in shape) filled[key] = fill((shape as typeof filled)[key], words);
  return filled;
}

const MOST_REMEMBERED = 2000;

/**
 * Parses by the rule `start`; undefined when the grammar refuses the words. A grammar sees only the types of tokens,
 * and a file has few different sequences of them, so each sequence goes through nearley once.
 */
export function phraseParser<Result>(rules: CompiledRules, start: string): (words: Word[]) => Result | undefined {
  const shapes = new Map<string, unknown>();
  function parse(words: Word[]): unknown {
    const parser = new Parser(Grammar.fromCompiled({ ...rules, ParserStart: start }));
    tokens.load(words as Token[]);
    try {
      return parser.feed("").results[0];
    } catch {
      return undefined;
    }
  }
  return (words) => {
    const key = words.map(({ type }) => type).join();
    if (shapes.size > MOST_REMEMBERED) shapes.clear();
    if (!shapes.has(key)) shapes.set(key, parse(words));
    return fill(shapes.get(key), words) as Result | undefined;
  };
}
