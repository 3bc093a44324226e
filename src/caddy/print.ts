import { builders, printer } from "prettier/doc";
import type { Span } from "../diagnostics/types";
import type { Origin } from "../ir/values";
import { commentText } from "./quote";
import { countLines, type Node } from "./tree";

const { hardline, indent } = builders;

/** `caddy fmt` indents no deeper than this. */
const DEEPEST = 10;
/** A block with fewer lines reads well without blank ones. */
const ROOMY = 10;
/** So much is laid out at once, which keeps the document small however long the file is. */
const BATCH = 2_000;

export interface Printed {
  text: string;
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

class Printer {
  private readonly texts: string[] = [];
  private readonly lines: Span[][] = [];
  private readonly commented = new Set<string>();
  private batch: builders.Doc[] = [];

  print(nodes: Node[], hasSites: boolean): Printed {
    this.block(nodes, 0, hasSites);
    this.flush();
    return { text: this.texts.join(""), lines: this.lines };
  }

  private flush(): void {
    this.texts.push(
      printer.printDocToString(this.batch, { printWidth: Infinity, tabWidth: 4, useTabs: true }).formatted,
    );
    this.batch = [];
  }

  private line(text: string, depth: number, origins: Span[] = []): void {
    const isFirst = this.lines.length === 0;
    let doc: builders.Doc = isFirst ? text : [hardline, text];
    for (let level = 0; text && level < Math.min(depth, DEEPEST); level++) doc = indent(doc);
    this.batch.push(doc);
    for (let count = text.includes("\n") ? text.split("\n").length : 1; count > 0; count--) this.lines.push(origins);
    if (this.batch.length >= BATCH) this.flush();
  }

  /** Each source line's comments come once, with the first line that stems from it. */
  private commentsOf(origins: Origin[]): string[] {
    const isNew = ({ file, line, comments }: Origin): boolean => {
      const key = `${file}:${line}:${comments[0]}`;
      return comments.length > 0 && !this.commented.has(key) && !!this.commented.add(key);
    };
    return [...new Set(origins.filter(isNew).map(({ comments }) => comments.join("\n")))].flatMap((text) =>
      text.split("\n"),
    );
  }

  private block(nodes: Node[], depth: number, isSpaced: boolean): void {
    const isRoomy = isSpaced || (depth <= 2 && countLines(nodes) >= ROOMY);
    nodes.forEach((node, index) => {
      const origins = flatten(node.origins);
      const comments = this.commentsOf(origins);
      const previous = nodes[index - 1];
      const followsMatcher = previous?.words[0].startsWith("@") || previous?.words[0].startsWith("#");
      const opensGroup =
        comments.length > 0 ||
        /^(?:@|handle|route)/.test(node.words[0]) ||
        /^(?:handle|route|map)/.test(previous?.words[0] ?? "");
      const endsTopBlock = depth === 0 && previous?.words.at(-1)?.endsWith("}");
      if (
        previous &&
        (isSpaced || endsTopBlock || (depth === 0 && previous.children) || (isRoomy && opensGroup && !followsMatcher))
      )
        this.line("", 0);
      for (const comment of comments) this.line(commentText(comment), depth);
      const spans = origins.map(({ file, line, column }) => ({ file, line, column }));
      this.line([...node.words, ...(node.children ? ["{"] : [])].join(" "), depth, spans);
      if (!node.children) return;
      this.block(node.children, depth + 1, false);
      this.line("}", depth);
    });
  }
}

/** The text as `caddy fmt` would leave it. With `hasSites`, the nodes are whole blocks and not directives. */
export function print(nodes: Node[], hasSites: boolean): Printed {
  const { text, lines } = new Printer().print(nodes, hasSites);
  return { text: text && `${text}\n`, lines };
}
