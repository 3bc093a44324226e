import { builders, printer } from "prettier/doc";
import type { Span } from "../../diagnostics/types";
import type { Origin } from "../../ir/values";
import { blockOfNode, countLines, type Node } from "../tree";
import { Comments } from "./comments";
import { lineText, type Style } from "./lines";
import { commentText } from "./words";

const { hardline, indent } = builders;

/** `caddy fmt` stops counting blocks at this depth, though it counts every one that closes. */
const DEEPEST = 10;
/** A block with fewer lines reads well without blank ones. */
const ROOMY = 10;
/** So much is laid out at once, which keeps the document small however long the file is. */
const BATCH = 2_000;

/** Where a node was printed. Lines count from 0. */
export interface Placed {
  node: Node;
  first: number;
  last: number;
  children: Placed[];
}

export interface Printed {
  text: string;
  outline: Placed[];
  /** The source lines behind each line of the text. */
  lines: Span[][];
}

function flatten(origins: (Origin | undefined)[] | undefined, into: Origin[] = []): Origin[] {
  for (const origin of origins ?? []) {
    if (!origin) continue;
    into.push(origin);
    flatten(origin.merged, into);
  }
  return into;
}

const isGroup = ({ name }: Node): boolean => name.startsWith("handle") || name === "route";

class Printer {
  private readonly texts: string[] = [];
  private readonly lines: Span[][] = [];
  private readonly comments = new Comments();
  private batch: builders.Doc[] = [];
  /** The lines at the end of the batch, which all have one indentation. */
  private run: builders.Doc[] = [];
  private level = 0;
  private nesting = 0;

  print(nodes: Node[], style: Style): Printed {
    const outline = this.block(nodes, undefined, 0, style);
    this.flush();
    return { text: this.texts.join(""), outline, lines: this.lines };
  }

  private flush(): void {
    this.texts.push(
      printer.printDocToString(this.batch, { printWidth: Infinity, tabWidth: 4, useTabs: true }).formatted,
    );
    this.batch = [];
  }

  private open(level: number): void {
    [this.run, this.level] = [[], level];
    let doc: builders.Doc = this.run;
    for (let count = 0; count < level; count++) doc = indent(doc);
    this.batch.push(doc);
  }

  private line(text: string, origins: Span[] = []): void {
    const isFirst = this.lines.length === 0;
    const level = text ? this.nesting : 0;
    if (level !== this.level || this.batch.length === 0) this.open(level);
    if (!isFirst) this.run.push(hardline);
    this.run.push(text);
    for (let count = text.includes("\n") ? text.split("\n").length : 1; count > 0; count--) this.lines.push(origins);
    if (this.lines.length % BATCH === 0) this.flush();
  }

  private block(nodes: Node[], parent: Node | undefined, depth: number, style: Style): Placed[] {
    const isSpaced = depth === 0 && nodes.some(({ kind }) => kind === "site");
    const isRoomy = depth <= 2 && countLines(nodes) >= ROOMY;
    let endsInBrace = false;
    return nodes.map((node, index) => {
      const origins = flatten(node.origins);
      const comments = origins.some((origin) => origin.comments.length > 0) ? this.comments.above(origins) : [];
      if (node.reason) comments.push(node.reason);
      const previous = nodes[index - 1];
      const opensGroup = (): boolean =>
        previous.kind !== "matcher" &&
        previous.kind !== "comment" &&
        (comments.length > 0 ||
          node.kind === "matcher" ||
          isGroup(node) ||
          isGroup(previous) ||
          previous.name === "map");
      if (previous && (isSpaced || (depth === 0 && endsInBrace) || (isRoomy && opensGroup()))) this.line("");
      for (const comment of comments) this.line(commentText(comment));

      const [text, block] = [lineText(node, parent, style), blockOfNode(node)];
      const first = this.lines.length;
      let children: Placed[] = [];
      this.line(block ? `${text} {`.trimStart() : text, origins);
      if (block) {
        this.nesting = Math.min(this.nesting + 1, DEEPEST);
        children = this.block(block, node, depth + 1, node.kind === "snippet" ? { ...style, isImported: true } : style);
        this.nesting = Math.max(this.nesting - 1, 0);
        this.line("}");
      }
      endsInBrace = block !== undefined || text.endsWith("}");
      return { node, first, last: this.lines.length - 1, children };
    });
  }
}

/** The text as `caddy fmt` would leave it. */
export function print(nodes: Node[], style: Style): Printed {
  const printed = new Printer().print(nodes, style);
  return { ...printed, text: printed.text && `${printed.text}\n` };
}
