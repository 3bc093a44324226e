// Finds the code blocks of a Markdown or MDX page.
import type { Code, Nodes, RootContent } from "mdast";
import { fromMarkdown, type Options } from "mdast-util-from-markdown";
import { frontmatterFromMarkdown } from "mdast-util-frontmatter";
import { mdxFromMarkdown } from "mdast-util-mdx";
import { frontmatter } from "micromark-extension-frontmatter";
import { mdxjs } from "micromark-extension-mdxjs";

export interface Fence {
  kind: "fence";
  /** Empty for none. In lower case, without the attributes that site generators let follow it. */
  language: string;
  /** The rest of the opening line. */
  meta: string;
  code: string;
  /** Of the opening fence, from 1. */
  line: number;
  /** Of the closing fence; undefined when there is none. */
  closingLine?: number;
  /** What goes before a line to keep it in the same list item, quote or tab. */
  prefix: string;
}

export type Piece =
  | Fence
  /** `column` is where its indentation begins. */
  | { kind: "indented"; code: string; line: number; column: number }
  /** A line of a paragraph, where a site generator may see a command. */
  | { kind: "text"; line: number };

const MATTERS = ["yaml", "toml"] as const;
const MARKDOWN: Options = {
  extensions: [frontmatter([...MATTERS])],
  mdastExtensions: [frontmatterFromMarkdown([...MATTERS])],
};
const MDX: Options = {
  extensions: [...MARKDOWN.extensions!, mdxjs()],
  mdastExtensions: [...MARKDOWN.mdastExtensions!, mdxFromMarkdown()],
};
const INDENTED_CONTENT: Options = { extensions: [{ disable: { null: ["codeIndented"] } }] };
/** Docusaurus allows HTML comments and heading ids, which strict MDX refuses. This finds the same fences as it does. */
const LENIENT_MDX: Options = { ...MARKDOWN, extensions: [...MARKDOWN.extensions!, ...INDENTED_CONTENT.extensions!] };

/** Opens a tab or an admonition in MkDocs. Its content is indented, which CommonMark takes for code. */
const MKDOCS_OPENER = /^[\s>]*(?:===[!+]*|!!!|\?\?\?\+?) +\S/;

/** `lines` are the page's, without their line ends. */
export function findPieces(lines: string[], isMdx: boolean): Piece[] {
  const pieces: Piece[] = [];

  function visit(parent: Nodes, shift: number, opensTabs: boolean): void {
    const children: RootContent[] = "children" in parent ? parent.children : [];
    let readUpTo = 0;
    for (const node of children) {
      const { start, end } = node.position!;
      if (end.line <= readUpTo) continue;
      if (opensTabs && node.type === "paragraph" && MKDOCS_OPENER.test(lines[start.line - 1])) {
        readUpTo = endOfIndented(lines, start.line, start.column);
        visit(fromMarkdown(lines.slice(start.line - 1, readUpTo).join("\n"), INDENTED_CONTENT), start.line - 1, false);
      } else if (node.type === "code") {
        pieces.push(describe(node, lines, shift));
      } else if (node.type === "paragraph") {
        for (let line = start.line; line <= end.line; line++) pieces.push({ kind: "text", line: line + shift });
      } else {
        visit(node, shift, opensTabs);
      }
    }
  }

  const text = lines.join("\n");
  visit(isMdx ? parseMdx(text) : fromMarkdown(text, MARKDOWN), 0, !isMdx);
  return pieces;
}

export const findFences = (lines: string[], isMdx: boolean): Fence[] =>
  findPieces(lines, isMdx).filter((piece) => piece.kind === "fence");

function parseMdx(text: string): Nodes {
  try {
    return fromMarkdown(text, MDX);
  } catch {
    return fromMarkdown(text, LENIENT_MDX);
  }
}

/** The last line of what is indented below the opener at `line` and `column`. */
function endOfIndented(lines: string[], line: number, column: number): number {
  let end = line;
  while (
    end < lines.length &&
    /^(?:\s|$)/.test(lines[end].slice(column - 1)) &&
    /^[\s>]*$/.test(lines[end].slice(0, column - 1))
  )
    end++;
  return end;
}

function describe(node: Code, lines: string[], shift: number): Piece {
  const { start, end } = node.position!;
  const line = start.line + shift;
  if (!/^(?:```|~~~)/.test(lines[line - 1].slice(start.column - 1)))
    return { kind: "indented", code: node.value, line, column: start.column };
  const [, before, fence, info] = /^(.*?)(`{3,}|~{3,})(.*)$/s.exec(lines[line - 1])!;
  const codeLines = node.value === "" ? 0 : node.value.split("\n").length;
  const isClosed = end.line > start.line + codeLines && lines[end.line + shift - 1].includes(fence);
  const [, language = "", meta] = /^[\s{.]*([\w-]+)?(.*)$/s.exec(info)!;
  return {
    kind: "fence",
    language: language.toLowerCase(),
    meta,
    code: node.value,
    line,
    closingLine: isClosed ? end.line + shift : undefined,
    prefix: before.replace(/[^\s>]/g, " ").replace(/>$/, "> "),
  };
}
