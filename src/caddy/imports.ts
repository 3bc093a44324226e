// `import` takes the backslash off each `\{` and `\}`, which would make a placeholder of a user's text.
import { line, type Node } from "./tree";

const BRACE = "{vars.brace}";
const ESCAPED = /\\[{}]/;

export const hasEscapedBrace = ({ words, children = [] }: Node): boolean =>
  words.some((word) => ESCAPED.test(word)) || children.some(hasEscapedBrace);

function unescaped(node: Node): Node {
  if (!hasEscapedBrace(node) || node.words[0].startsWith("#")) return node;
  // `respond` keeps what is no known placeholder, so JSON can stay as it is.
  const opening = node.words[0] === "respond" ? /\\\{(?!\\?"|\s)/g : /\\\{/g;
  const words = node.words.map((word) => word.replace(opening, BRACE).replace(/\\([{}])/g, "$1"));
  return { ...node, words, children: node.children?.map(unescaped) };
}

const usesBrace = ({ words, children = [] }: Node): boolean =>
  words.some((word) => word.includes(BRACE)) || children.some(usesBrace);

/** A site's lines in a form that means the same whether they are imported or written in place. */
export function forImport(body: Node[]): Node[] {
  if (!body.some(hasEscapedBrace)) return body;
  const lines = body.map(unescaped);
  return lines.some(usesBrace) ? [line("vars", "brace", '"{vars.nothing}{"'), ...lines] : lines;
}
