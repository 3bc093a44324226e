// The code blocks of a Markdown or MDX page, with the files that VitePress and MkDocs include.
import { findPieces, type Fence, type Piece } from "../fences";
import { codeBlock } from "../markdown";
import { indented, insertAfter, roomOf, type Block, type CodeLine, type Inclusion } from "./block";
import { belowSomeRoot, besidePage, between, byNumber, EVERY_LINE } from "./inclusions";

const VITEPRESS_IMPORT = /^([\s>]*)<<<\s*([^\s#{[][^#{[]*)(?:#([\w.-]+))?\s*(?:\{([^}]*)\})?\s*(\[.*\])?\s*$/;
const SCISSORS = /^\s*-+8<-+(?:\s+(["'])(.+)\1)?\s*$/;

const fenced = (info: string, code: string, prefix: string): string[] =>
  indented(codeBlock(info, code).split("\n"), prefix);

/** In a VitePress code group, the label in brackets names the tab. */
const addAfter = (line: number, prefix: string, isLabelled: boolean, caddyfile: string): ReturnType<Block["add"]> =>
  insertAfter(line, [prefix.trimEnd(), ...fenced(isLabelled ? "caddyfile [Caddy]" : "caddyfile", caddyfile, prefix)]);

/** `file`, `file:3:9` or `file:section`. */
function mkdocsSnippet(target: string, page: string): Inclusion {
  const [, file, part = ""] = /^(.*?)(?::([\d:,]+|[a-z][\w-]*))?$/is.exec(target)!;
  const marks = (end: string) => (line: string) => /-8<-/.test(line) && line.includes(`[${end}:${part}]`);
  const ranges = part.split(",").map((range) => [...range.split(":"), ""].slice(0, 2));
  const select = /^[a-z]/i.test(part) ? between(marks("start"), marks("end")) : byNumber(ranges);
  return { target, paths: belowSomeRoot(page, file), select };
}

/** Scissors with a name include that file, and between two without one, each line names a file. */
function withSnippets(code: CodeLine[], page: string): CodeLine[] {
  let isInList = false;
  return code.flatMap((line) => {
    const scissors = SCISSORS.exec(line.text);
    if (scissors && scissors[2] === undefined) isInList = !isInList;
    const target = scissors ? scissors[2] : isInList ? line.text.trim() : undefined;
    if (target && !target.startsWith(";")) return [{ ...line, inclusion: mkdocsSnippet(target, page) }];
    return scissors || isInList ? [] : [line];
  });
}

function codeLines(code: string, first: number, lines: string[]): CodeLine[] {
  return code.split("\n").map((text, index) => {
    const line = first + index;
    return { text, line, offset: Math.max(0, (lines[line - 1]?.length ?? 0) - text.length) };
  });
}

function fenceBlock({ language, meta, code, line, closingLine, prefix }: Fence, lines: string[], page: string): Block {
  return {
    language,
    code: withSnippets(codeLines(code, line + 1, lines), page),
    line,
    column: prefix.length + 1,
    lastLine: closingLine,
    isFence: true,
    add: (caddyfile) => addAfter(closingLine!, prefix, /\s\[.*\]/.test(meta), caddyfile),
    refill(caddyfile) {
      const [opening, ...rest] = fenced(`${language}${meta}`, caddyfile, prefix);
      const bullet = /^[^`~]*/.exec(lines[line - 1])![0];
      return { first: line, last: closingLine!, lines: [bullet + opening.slice(prefix.length), ...rest] };
    },
  };
}

function unfencedBlock(language: string, code: CodeLine[], prefix: string, isLabelled = false): Block {
  const [first, last] = [code[0].line, code.at(-1)!.line];
  return {
    language,
    code,
    line: first,
    column: prefix.length + 1,
    lastLine: last,
    add: (caddyfile) => addAfter(last, prefix, isLabelled, caddyfile),
    refill: (caddyfile) => ({ first, last, lines: indented(caddyfile.split("\n"), `${prefix}    `) }),
  };
}

function importBlock(line: number, lines: string[], page: string): Block[] {
  const found = VITEPRESS_IMPORT.exec(lines[line - 1]);
  if (!found) return [];
  const [, prefix, written, region, attributes = "", label] = found;
  const target = written.trim();
  const marks = (word: RegExp) => (text: string) => word.test(text) && text.trim().split(/\s+/).includes(region);
  const inclusion = {
    target,
    paths: target.startsWith("@") ? belowSomeRoot(page, target.slice(1)) : besidePage(page, target),
    select: region ? between(marks(/#\s*region\b/i), marks(/#\s*endregion\b/i)) : EVERY_LINE,
  };
  const language = (/[a-z]\w*/i.exec(attributes)?.[0] ?? /\.(\w+)$/.exec(target)?.[1] ?? "").toLowerCase();
  const isInGroup = /^[\s>]*:{3,}\s*code-group/.test(
    lines.slice(0, line).findLast((one) => /^[\s>]*:::/.test(one)) ?? "",
  );
  const code = [{ text: "", line, offset: prefix.length, inclusion }];
  return [unfencedBlock(language, code, prefix, isInGroup || label !== undefined)];
}

function blocksOf(piece: Piece, lines: string[], page: string): Block[] {
  if (piece.kind === "fence") return [fenceBlock(piece, lines, page)];
  if (piece.kind === "text") return importBlock(piece.line, lines, page);
  const prefix = roomOf(lines[piece.line - 1].slice(0, piece.column - 1)).replace(/>$/, "> ");
  return [unfencedBlock("", codeLines(piece.code, piece.line, lines), prefix)];
}

export const markdownBlocks = (lines: string[], page: string, isMdx: boolean): Block[] =>
  findPieces(lines, isMdx).flatMap((piece) => blocksOf(piece, lines, page));
