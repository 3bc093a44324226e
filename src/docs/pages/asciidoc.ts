// The code blocks of an AsciiDoc page: listings, literal blocks, fences and styled or indented paragraphs.
import { join } from "../../syntax/paths";
import { insertAfter, isBlank, type Block, type CodeLine, type Inclusion } from "./block";
import { besidePage, between, byNumber, EVERY_LINE } from "./inclusions";

const CODE_DELIMITER = /^(?:-{4,}|\.{4,}|```(?=[\w-]*\s*$))/;
const HIDING_DELIMITER = /^(?:\/{4,}|\+{4,})\s*$/;
/** Lines that belong to the block below them: attributes, a title or a comment. */
const METADATA = /^(?:\[.*\]\s*$|\.[^\s.]|\/\/(?!\/))/;
const CODE_STYLE = /^\[(?:source|listing|literal|,)/;
const CALLOUTS = /(?:\s*(?:#|\/\/)? ?(?:<(?:\d+|\.)> ?)+)$/;
const CALLOUT_ITEM = /^<(?:\d+|\.)> /;
const PREPROCESSOR = /^(?:include|ifn?def|ifeval|endif)::.*\[.*\]\s*$/;
/** A list continuation, or the end of a block around the paragraph. */
const ENDS_PARAGRAPH = /^(?:\+|--|[=*_]{4,}|\|={3,})\s*$/;
const LIST_ITEM = /^\s*(?:[*.-]+|\d+\.)\s/;

/** A listing that holds the code as it is, whatever is in it. */
export function asciidocListing(language: string, code: string): string[] {
  const lines = code.trimEnd().split("\n");
  const longest = lines.reduce((most, line) => Math.max(most, /^-+(?=\s*$)/.exec(line)?.[0].length ?? 0), 3);
  const delimiter = "-".repeat(longest + 1);
  const subs = lines.some((line) => CALLOUTS.test(line.trimEnd())) ? ",subs=specialchars" : "";
  const escaped = lines.map((line) => (PREPROCESSOR.test(line) ? `\\${line}` : line));
  return [`[source,${language}${subs}]`, delimiter, ...escaped, delimiter];
}

/** Antora names a file by its family, which is a folder of the page's module. */
function pathsOf(target: string, page: string): string[] {
  const [, module, family, file] = /^(?:([\w-]+):)?(example|partial|attachment|page)\$(.*)$/.exec(target) ?? [];
  const [, modules, own] = /^((?:.*\/)?modules)\/([^/]+)\//.exec(page) ?? [];
  return family && modules ? [join(modules, module ?? own, `${family}s`, `./${file}`)] : besidePage(page, target);
}

function inclusionOf(target: string, attributes: string, page: string): Inclusion {
  const listed = (name: string): string[] | undefined => {
    const found = new RegExp(`\\b${name}=(?:"([^"]*)"|([^,]*))`).exec(attributes);
    return (found?.[1] ?? found?.[2])?.split(/[;,]/);
  };
  const [ranges, tags] = [listed("lines")?.map((range) => range.split("..")), listed("tags?")];
  const marks = (end: string) => (line: string) => tags!.some((tag) => line.includes(`${end}::${tag}[]`));
  const select = ranges ? byNumber(ranges) : tags ? between(marks("tag"), marks("end")) : EVERY_LINE;
  return { target, paths: pathsOf(target, page), select };
}

/** The lines of one block, by index. `opening` is its delimiter or first line, and `end` the one after its last. */
interface Extent {
  opening: number;
  code: [start: number, end: number];
  end?: number;
}

class Page {
  private readonly attributes = new Map<string, string>();
  /** A bar would end the cell. */
  private isInTable = false;

  constructor(
    private readonly lines: string[],
    private readonly path: string,
  ) {}

  blocks(): Block[] {
    const { lines } = this;
    const blocks: Block[] = [];
    for (let index = 0; index < lines.length; index++) {
      const line = lines[index].trimEnd();
      const [, name, value] = /^:([\w-]+):\s+(.*)$/.exec(line) ?? [];
      if (name) this.attributes.set(name, this.substitute(value));
      if (/^\|={3,}$/.test(line)) this.isInTable = !this.isInTable;
      const isHidden = HIDING_DELIMITER.test(line);
      const extent = isHidden ? this.delimited(index, line) : this.extentAt(index);
      if (!extent) continue;
      if (!isHidden) blocks.push(this.blockAt(extent));
      index = (extent.end ?? lines.length) - 1;
    }
    return blocks;
  }

  private substitute(text: string): string {
    return text.replace(/\{([\w-]+)\}/g, (whole, name: string) => this.attributes.get(name) ?? whole);
  }

  private endOfRun(start: number, belongs: (line: string) => boolean): number {
    let end = start;
    while (end < this.lines.length && belongs(this.lines[end])) end++;
    return end;
  }

  private delimited(opening: number, delimiter: string): Extent {
    const closing = this.endOfRun(opening + 1, (line) => line.trimEnd() !== delimiter);
    return { opening, code: [opening + 1, closing], end: closing < this.lines.length ? closing + 1 : undefined };
  }

  private extentAt(index: number): Extent | undefined {
    const { lines } = this;
    const [line, above = ""] = [lines[index].trimEnd(), lines[index - 1]];
    const delimiter = CODE_DELIMITER.exec(line)?.[0];
    if (delimiter === "```" || delimiter === line) {
      const underlinesTitle = line[0] === "-" && /^\w.*[^:.]$/.test(above) && Math.abs(above.length - line.length) <= 1;
      return underlinesTitle ? undefined : this.delimited(index, delimiter);
    }
    if (line === "" || METADATA.test(line)) return undefined;
    if (this.metadataAbove(index).some((one) => CODE_STYLE.test(one))) {
      if (line === "--") return this.delimited(index, line);
      const end = this.endOfRun(index, (one) => !isBlank(one) && !ENDS_PARAGRAPH.test(one));
      return end > index ? { opening: index, code: [index, end], end } : undefined;
    }
    if (!/^\s/.test(line) || !/^\+?\s*$/.test(above) || LIST_ITEM.test(line)) return undefined;
    let end = this.endOfRun(index, (one) => /^(?:\s|$)/.test(one) && !LIST_ITEM.test(one));
    while (isBlank(lines[end - 1])) end--;
    return { opening: index, code: [index, end], end };
  }

  private metadataAbove(index: number): string[] {
    let start = index;
    while (start > 0 && METADATA.test(this.lines[start - 1])) start--;
    return this.lines.slice(start, index);
  }

  private codeLines([start, end]: Extent["code"], style: string): CodeLine[] {
    return this.lines.slice(start, end).flatMap((written, index): CodeLine[] => {
      const place = { line: start + index + 1, offset: 0 };
      const [, target, attributes] = /^include::(.+?)\[(.*)\]\s*$/.exec(written) ?? [];
      if (target)
        return [{ ...place, text: "", inclusion: inclusionOf(this.substitute(target), attributes, this.path) }];
      if (PREPROCESSOR.test(written)) return [];
      let text = PREPROCESSOR.test(written.slice(1)) && written[0] === "\\" ? written.slice(1) : written;
      if (!style.includes("subs=specialchars")) text = text.replace(CALLOUTS, "");
      if (/subs=.*attributes/.test(style)) text = this.substitute(text);
      return [{ ...place, text: this.isInTable ? text.replaceAll("\\|", "|") : text }];
    });
  }

  /** The list that explains a block's callouts has to stay right below it. */
  private endOfCallouts(end: number): number {
    for (;;) {
      const next = this.endOfRun(end, (line) => /^\+?\s*$/.test(line));
      if (!CALLOUT_ITEM.test(this.lines[next] ?? "")) return end;
      end = this.endOfRun(next, (line) => !isBlank(line) && !ENDS_PARAGRAPH.test(line) && !LIST_ITEM.test(line));
    }
  }

  private blockAt({ opening, code, end }: Extent): Block {
    const { lines, isInTable } = this;
    const metadata = this.metadataAbove(opening);
    const styleAt = metadata.findLastIndex((line) => CODE_STYLE.test(line));
    const style = metadata[styleAt] ?? "";
    const language =
      /^```([\w-]+)/.exec(lines[opening]) ??
      /\blanguage="?([\w-]+)/.exec(style) ??
      /^[^,]*,\s*"?([\w-]+)"?\s*[,\]]/.exec(style);
    const first = styleAt < 0 ? opening : opening - metadata.length + styleAt;
    const joint = lines[opening - metadata.length - 1]?.trimEnd() === "+" ? "+" : "";
    const listing = (caddyfile: string): string[] =>
      asciidocListing("caddyfile", isInTable ? caddyfile.replaceAll("|", "\\|") : caddyfile);
    return {
      language: language?.[1].toLowerCase() ?? "",
      code: this.codeLines(code, style),
      line: first + 1,
      column: 1,
      lastLine: end,
      add: (caddyfile) => {
        const last = this.endOfCallouts(end!);
        // After a list, a continuation would join its last item, and with a blank line before it, the item above that.
        const gap = last === end || joint === "" ? [joint] : ["", joint];
        return insertAfter(last, [...gap, ".Caddyfile", ...listing(caddyfile)]);
      },
      refill(caddyfile) {
        const [attributes, ...rest] = listing(caddyfile);
        const isOurs = /^\[source,caddyfile(?:,subs=specialchars)?\]$/.test(lines[opening - 1] ?? "");
        return isOurs
          ? { first: opening, last: end!, lines: [attributes, ...rest] }
          : { first: opening + 1, last: end!, lines: rest };
      },
    };
  }
}

export const asciidocBlocks = (lines: string[], page: string): Block[] => new Page(lines, page).blocks();
