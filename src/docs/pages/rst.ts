// The code blocks of a reStructuredText page: directives, Sphinx's tabs, and literal blocks after `::`.
import { indented, insertAfter, isBlank, type Block, type CodeLine, type Inclusion } from "./block";
import { belowSomeRoot, besidePage, byNumber } from "./inclusions";

/** Indentation, and the marks of the list items that begin on the line. */
const LEAD = /^\s*(?:(?:[-*+\u2022]|\(?(?:\d+|#|[a-z])[.)])\s+)*/;
const DIRECTIVE = /^\.\.\s+([\w:+.-]+?)\s?::(?:\s+(.*))?$/;
const OPTION = /^\s*:([\w-]+):(?:\s+(.*))?$/;
const CODE_DIRECTIVES = new Set(["code-block", "sourcecode", "code", "code-tab", "parsed-literal"]);
/** Their content is not reStructuredText. */
const OPAQUE_DIRECTIVES = new Set(["raw", "math", "graphviz", "doctest", "testcode", "csv-table"]);

/** Pygments knows Caddyfiles only from 2.21 on, and a language that it does not know fails a strict build. */
export const CADDY_LANGUAGE = "text";

const TAB_STOP = 8;
const widthOf = (text: string): number =>
  [...text].reduce((width, one) => (one === "\t" ? width - (width % TAB_STOP) + TAB_STOP : width + 1), 0);
const indentOf = (line: string): number => widthOf(/^[ \t]*/.exec(line)![0]);

/** Docutils ends a line at more characters than we do, and its tab stops would make the levels uneven. */
export const rstCodeLines = (code: string): string[] =>
  code
    .trimEnd()
    .split(/[\n\x1c-\x1e\x85\u2028\u2029]/)
    .map((line) => line.replace(/^\t+/, (tabs) => "    ".repeat(tabs.length)).trimEnd());

/** The index after the last line that is indented beyond `width`, from `start` on. */
function endOfIndented(lines: string[], start: number, width: number): number {
  let end = start;
  for (let index = start; index < lines.length; index++) {
    if (isBlank(lines[index])) continue;
    if (indentOf(lines[index]) <= width) break;
    end = index + 1;
  }
  return end;
}

function dedented(lines: string[], start: number, end: number): CodeLine[] {
  while (start < end && isBlank(lines[start])) start++;
  const own = lines.slice(start, end);
  const least = own.reduce((width, line) => (isBlank(line) ? width : Math.min(width, indentOf(line))), Infinity);
  return own.map((line, index) => {
    const text = isBlank(line) ? "" : " ".repeat(indentOf(line) - least) + line.trimStart();
    return { text, line: start + index + 1, offset: line.length - text.length };
  });
}

function inclusionOf(target: string, options: Map<string, string>, page: string): Inclusion {
  function select(lines: string[]): boolean[] {
    const find = (name: string, from: number): number =>
      lines.findIndex((line, index) => index >= from && line.includes(options.get(name)!));
    let [start, end] = [0, lines.length];
    if (options.has("start-at")) start = find("start-at", 0);
    if (options.has("start-after")) start = find("start-after", 0) + 1 || -1;
    if (options.has("end-at")) end = find("end-at", start) + 1;
    if (options.has("end-before")) end = find("end-before", start);
    const ranges = (options.get("lines") ?? "1-").split(",").map((range) => range.trim().split("-"));
    const numbered = byNumber(ranges)(lines);
    return lines.map((_, index) => start >= 0 && index >= start && index < end && numbered[index - start]);
  }
  return { target, paths: target.startsWith("/") ? belowSomeRoot(page, target) : besidePage(page, target), select };
}

interface Place {
  /** The index of the line that opens the block, and the one after its last. */
  index: number;
  end: number;
  /** What stands before the opening line's own text. */
  lead: string;
}

function blockAt(lines: string[], place: Place, language: string, code: CodeLine[], tabLabel?: string): Block {
  const { index, end, lead } = place;
  const prefix = lead.replace(/\S/g, " ");
  const firstInside = lines.slice(index + 1, end).find((line) => !isBlank(line));
  const inner = firstInside === undefined ? `${prefix}   ` : /^\s*/.exec(firstInside)![0];
  const opening = tabLabel
    ? [`${prefix}.. code-tab:: ${CADDY_LANGUAGE} ${tabLabel}`]
    : [`${prefix}.. code-block:: ${CADDY_LANGUAGE}`, `${inner}:caption: Caddyfile`];
  return {
    language: language.toLowerCase(),
    code,
    line: index + 1,
    column: lead.length + 1,
    lastLine: end,
    add(caddyfile) {
      const gap = isBlank(lines[end] ?? "") ? [] : [""];
      return insertAfter(end, ["", ...opening, "", ...indented(rstCodeLines(caddyfile), inner), ...gap]);
    },
    refill: (caddyfile) => ({ first: code[0].line, last: end, lines: indented(rstCodeLines(caddyfile), inner) }),
  };
}

/** Tabs of one name switch together, so each Caddy tab of a set needs a name of its own. */
function caddyTabLabel(lines: string[], { index, lead }: Place, own: string): string {
  const isOutside = (line: string): boolean => !isBlank(line) && indentOf(line) < widthOf(lead);
  const start = lines.slice(0, index).findLastIndex(isOutside) + 1;
  const siblings = lines.slice(start, endOfIndented(lines, start, widthOf(lead) - 1));
  const sources = siblings.filter((line) => /^\s*\.\. code-tab::.*\b(?:apache|htaccess|nginx)/i.test(line));
  return sources.length > 1 ? `Caddy (from ${own})` : "Caddy";
}

function directiveBlock(lines: string[], place: Place, name: string, argument: string, page: string): Block {
  const options = new Map<string, string>();
  let start = place.index + 1;
  for (; start < place.end && !isBlank(lines[start]) && (options.size > 0 || OPTION.test(lines[start])); start++) {
    const [, option, value = ""] = OPTION.exec(lines[start]) ?? [];
    if (option) options.set(option, value.trim());
  }
  if (name === "literalinclude") {
    const inclusion = inclusionOf(argument, options, page);
    const code = [{ text: "", line: place.index + 1, offset: place.lead.length, inclusion }];
    return blockAt(lines, place, options.get("language") ?? "", code);
  }
  const [language, ...label] = argument.split(/\s+/);
  const tab = name === "code-tab" ? caddyTabLabel(lines, place, label.join(" ") || language) : undefined;
  return blockAt(lines, place, language, dedented(lines, start, place.end), tab);
}

export function rstBlocks(lines: string[], page: string): Block[] {
  const blocks: Block[] = [];
  for (let index = 0; index < lines.length; index++) {
    const [lead] = LEAD.exec(lines[index])!;
    const text = lines[index].slice(lead.length).trimEnd();
    const isMarkup = /^\.\.(?:\s|$)/.test(text);
    if (!isMarkup && !(text.endsWith("::") && isBlank(lines[index + 1] ?? ""))) continue;
    const [, name, argument = ""] = DIRECTIVE.exec(text) ?? [];
    const isCode = CODE_DIRECTIVES.has(name) || name === "literalinclude";
    // An empty comment hides nothing, and the content of most directives is more of the page.
    if (text === ".." ? isBlank(lines[index + 1] ?? "") : name && !isCode && !OPAQUE_DIRECTIVES.has(name)) continue;

    const place = { index, end: endOfIndented(lines, index + 1, widthOf(lead)), lead };
    if (isCode) blocks.push(directiveBlock(lines, place, name, argument, page));
    else if (!isMarkup && place.end > index + 1)
      blocks.push(blockAt(lines, place, "", dedented(lines, index + 1, place.end)));
    index = place.end - 1;
  }
  return blocks;
}
