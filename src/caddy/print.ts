import { builders, printer } from "prettier/doc";
import type { Span } from "../diagnostics/types";
import type { Origin } from "../ir/values";
import { commentText } from "./quote";
import { countLines, type Node } from "./tree";

const { hardline, indent } = builders;

/** `caddy fmt` stops counting blocks at this depth, though it counts every one that closes. */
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
  /** The lines at the end of the batch, which all have one indentation. */
  private run: builders.Doc[] = [];
  private level = 0;
  private nesting = 0;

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
      const comments = origins.some((origin) => origin.comments.length > 0) ? this.commentsOf(origins) : [];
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
        this.line("");
      for (const comment of comments) this.line(commentText(comment));
      this.line(node.words.join(" ") + (node.children ? (node.words.length > 0 ? " {" : "{") : ""), origins);
      if (!node.children) return;
      this.nesting = Math.min(this.nesting + 1, DEEPEST);
      this.block(node.children, depth + 1, false);
      this.nesting = Math.max(this.nesting - 1, 0);
      this.line("}");
    });
  }
}

/** The text as `caddy fmt` would leave it. With `hasSites`, the nodes are whole blocks and not directives. */
export function print(nodes: Node[], hasSites: boolean): Printed {
  const { text, lines } = new Printer().print(nodes, hasSites);
  return { text: text && `${text}\n`, lines };
}
