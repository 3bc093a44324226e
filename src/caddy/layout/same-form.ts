// A refusal is `error @x 403` in one site, and `handle @x { error 403 }` in another that has more `handle` blocks.
// It can be shared only when both spell it alike.
import { directive, HANDLERS, keyOfLine, type Node } from "../tree";

const ENDINGS = new Set(["abort", "error", "respond"]);
const rankOf = ({ name }: Node): number => (HANDLERS as readonly string[]).indexOf(name);

const bare = (node: Node): Node => ({ ...node, matcher: undefined, label: undefined }) as Node;
const keyOf = ({ matcher }: Node, ending: Node): string => `${matcher?.key} ${keyOfLine(bare(ending))}`;
const isEnding = ({ kind, name, children }: Node): boolean => kind === "directive" && ENDINGS.has(name) && !children;

function eachBlock(nodes: Node[], visit: (block: Node[]) => void): void {
  visit(nodes);
  for (const { children } of nodes) if (children) eachBlock(children, visit);
}

/** Whether `handle` would sort it ahead of nothing that answers otherwise. */
function canWrap(ending: Node, block: Node[]): boolean {
  const handle = rankOf(directive("handle"));
  const isPassed = (other: Node): boolean =>
    other.name === "import" ||
    (other.kind === "directive" && rankOf(other) >= handle && rankOf(other) <= rankOf(ending));
  return block.every((other) => !isPassed(other) || keyOfLine(bare(other)) === keyOfLine(bare(ending)));
}

/** Wraps, in place, each answer that `isShared` picks and that is wrapped somewhere else. */
export function inSameForm(blocks: Node[], isShared: (node: Node, block: number) => boolean): void {
  const wrapped = new Set<string>();
  eachBlock(blocks, (block) => {
    for (const node of block) {
      const [only, ...more] = node.name === "handle" ? (node.children ?? []) : [];
      if (only && more.length === 0 && isEnding(only) && !only.matcher) wrapped.add(keyOf(node, only));
    }
  });
  if (wrapped.size === 0) return;
  blocks.forEach((top, index) =>
    eachBlock(top.children ?? [], (block) => {
      const isDue = (node: Node): boolean =>
        isEnding(node) &&
        !!node.matcher &&
        wrapped.has(keyOf(node, node)) &&
        isShared(node, index) &&
        canWrap(node, block);
      for (const node of block.filter(isDue)) {
        const { matcher, label, origins } = node;
        block[block.indexOf(node)] = { ...directive("handle"), matcher, label, origins, children: [bare(node)] };
      }
    }),
  );
}
