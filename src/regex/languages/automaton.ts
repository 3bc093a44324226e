// From a language back to a tree: build its automaton, make that minimal, and remove its states one by one.
import { UPPER, common, merged, mindsCase, sameSet } from "../charset";
import { EMPTY, END, NEVER, childrenOf, choice, itemsOf, repeat, sequence } from "../tree";
import type { CharSet, Tree } from "../types";
import { derivative, partition } from "./derivatives";
import type { Language } from "./terms";

interface State {
  accepts: boolean;
  /** By target state. */
  moves: Map<number, CharSet>;
}

interface Edge {
  tree: Tree;
  size: number;
}

const MOST_STATES = 400;
const LARGEST_TREE = 2000;
/** Go refuses a height of 1000, and the tree will become part of another. */
const TALLEST_TREE = 300;
const [ENTRY, EXIT] = [-1, -2];

/** Matches at the start of just the texts in the language. Undefined when that would be too large. */
export function treeOf(language: Language, ignoreCase: boolean): Tree | undefined {
  const states = statesOf(language);
  const tree = states && eliminated(graphOf(minimized(states), ignoreCase));
  return tree && heightOf(tree) <= TALLEST_TREE ? tree : undefined;
}

function heightOf(tree: Tree): number {
  return childrenOf(tree).reduce((height, child) => Math.max(height, heightOf(child)), 0) + 1;
}

function statesOf(start: Language): State[] | undefined {
  const numbers = new Map([[start, 0]]);
  const states: State[] = [];
  for (const language of numbers.keys()) {
    if (numbers.size > MOST_STATES) return undefined;
    const moves = new Map<number, CharSet>();
    for (const set of partition([language])) {
      const next = derivative(language, set[0]);
      if (!numbers.has(next)) numbers.set(next, numbers.size);
      addMove(moves, numbers.get(next)!, set);
    }
    states.push({ accepts: language.hasEmptyText, moves });
  }
  return states;
}

function addMove(moves: State["moves"], target: number, set: CharSet): void {
  const known = moves.get(target);
  moves.set(target, known ? merged(known, set) : set);
}

/** Moore's algorithm. The first state stays first. */
function minimized(states: State[]): State[] {
  let blocks = states.map(() => 0);
  for (let count = 1; ;) {
    const numbers = new Map<string, number>();
    const distinct: State[] = [];
    const refined = states.map(({ accepts, moves: original }) => {
      const moves = new Map<number, CharSet>();
      for (const [target, set] of original) addMove(moves, blocks[target], set);
      const key = `${accepts} ${Array.from(moves)
        .sort(([a], [b]) => a - b)
        .join(" ")}`;
      if (!numbers.has(key)) numbers.set(key, distinct.push({ accepts, moves }) - 1);
      return numbers.get(key)!;
    });
    if (distinct.length === count) return distinct;
    [blocks, count] = [refined, distinct.length];
  }
}

/** By source, then by target. */
type Graph = Map<number, Map<number, Edge>>;

function graphOf(states: State[], ignoreCase: boolean): Graph {
  const isSettled = (number: number): boolean => states[number].moves.size === 1 && states[number].moves.has(number);
  const graph: Graph = new Map([[ENTRY, new Map()]]);
  const connect = (from: number, to: number, tree: Tree): void => {
    // Once nothing can change the outcome, a match may stop.
    if (to !== EXIT && isSettled(to) && !states[to].accepts) return;
    addEdge(graph.get(from)!, to === EXIT || isSettled(to) ? EXIT : to, { tree, size: 1 });
  };
  connect(ENTRY, 0, EMPTY);
  states.forEach(({ accepts, moves }, number) => {
    if (isSettled(number)) return;
    graph.set(number, new Map());
    if (accepts) connect(number, EXIT, END);
    for (const [target, set] of moves) connect(number, target, charsOf(set, ignoreCase));
  });
  return graph;
}

function charsOf(set: CharSet, ignoreCase: boolean): Tree {
  const capitals = common(set, UPPER);
  const needsFlag = ignoreCase && capitals.length > 0 && !sameSet(capitals, UPPER) && !mindsCase(set);
  return needsFlag ? { type: "chars", set, ignoreCase } : { type: "chars", set };
}

function addEdge(edges: Map<number, Edge>, target: number, edge: Edge): void {
  const known = edges.get(target);
  edges.set(target, known ? { tree: choice([known.tree, edge.tree]), size: known.size + edge.size } : edge);
}

function eliminated(graph: Graph): Tree | undefined {
  while (graph.size > 1) {
    const state = cheapestState(graph);
    const onward = graph.get(state)!;
    const self = onward.get(state);
    graph.delete(state);
    onward.delete(state);
    for (const edges of graph.values()) {
      const inward = edges.get(state);
      if (!inward) continue;
      edges.delete(state);
      for (const [target, outward] of onward) {
        const size = inward.size + (self?.size ?? 0) + outward.size;
        addEdge(edges, target, { tree: sequence([looped(inward.tree, self?.tree), outward.tree]), size });
        if (edges.get(target)!.size > LARGEST_TREE) return undefined;
      }
    }
  }
  return graph.get(ENTRY)!.get(EXIT)?.tree ?? NEVER;
}

/** `before`, then any number of `turn`. */
function looped(before: Tree, turn: Tree | undefined): Tree {
  if (!turn) return before;
  const items = itemsOf(before);
  const last = items.at(-1);
  const isRepeated = last?.type === "chars" && turn.type === "chars" && sameSet(last.set, turn.set);
  return sequence(isRepeated ? items.with(-1, repeat(turn, 1, Infinity)) : [before, repeat(turn, 0, Infinity)]);
}

/** The one whose removal copies least; of equals, the farthest from the start, which nests a list of words neatly. */
function cheapestState(graph: Graph): number {
  const inward = new Map<number, Edge[]>(Array.from(graph.keys(), (state) => [state, []]));
  for (const [source, edges] of graph) {
    for (const [target, edge] of edges) if (target !== source) inward.get(target)?.push(edge);
  }
  const sizeOf = (edges: Edge[]): number => edges.reduce((sum, edge) => sum + edge.size, 0);
  let [cheapest, lowest] = [ENTRY, Infinity];
  for (const [state, edges] of graph) {
    if (state === ENTRY) continue;
    const ins = inward.get(state)!;
    const outs = Array.from(edges).flatMap(([target, edge]) => (target === state ? [] : [edge]));
    const loopCost = (edges.get(state)?.size ?? 0) * (ins.length * outs.length - 1);
    const cost = sizeOf(ins) * (outs.length - 1) + sizeOf(outs) * (ins.length - 1) + loopCost;
    if (cost <= lowest) [cheapest, lowest] = [state, cost];
  }
  return cheapest;
}
