// Adds or refreshes the Caddyfile block after each Apache and nginx block of a page, and touches no other line.
import { parseVersion } from "../caddy/versions";
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { DEFAULT_PHP } from "../ir/build";
import { UNNAMED_INPUT } from "../syntax/input";
import { isGenerated, pairUp } from "./generated";
import { convertSource, optsOut, spanOf, type Outcome } from "./outcome";
import { asciidocBlocks } from "./pages/asciidoc";
import { textOf, type Block, type Edit } from "./pages/block";
import { pageKindOf, type PageKind } from "./pages/kinds";
import { markdownBlocks } from "./pages/markdown";
import { rstBlocks } from "./pages/rst";
import { hasCaddyTitle, outside, showsPhp } from "./prose";
import { isCaddyfile } from "./recognise";
import { contentOf, sourceOf, type Content, type Source } from "./sources";
import type { DocsBlock, DocsOptions, DocsResult } from "./types";

function blocksOf(lines: string[], kind: PageKind, file: string, mdx: boolean | undefined): Block[] {
  if (kind === "rst") return rstBlocks(lines, file);
  if (kind === "asciidoc") return asciidocBlocks(lines, file);
  return markdownBlocks(
    lines,
    file,
    mdx ?? (/\.mdx$/i.test(file) || lines.some((line) => /^\s*<TabItem\b/.test(line))),
  );
}

/** A page's blocks, and what is known of each before anything is converted. */
class Page {
  readonly blocks: Block[];
  readonly contents: Map<Block, Content>;
  readonly generatedFor: Map<Block, Block>;
  /** The blocks to convert. */
  readonly sources: Source[] = [];
  /** Those that only `all` would convert. */
  readonly passedOver: Source[] = [];

  constructor(
    readonly lines: string[],
    file: string,
    options: DocsOptions,
  ) {
    const kind = options.kind ?? pageKindOf(file) ?? "markdown";
    const all = options.all ?? kind !== "markdown";
    this.blocks = blocksOf(lines, kind, file, options.mdx);
    const written = this.blocks.filter((block) => !isGenerated(block));
    this.contents = new Map(written.map((block) => [block, contentOf(block, file, options.files)]));
    const found = new Map<Block, Source>();
    for (const [block, content] of this.contents) {
      const source = sourceOf(block, content, true) ?? (all ? undefined : sourceOf(block, content, false));
      if (source) found.set(block, source);
    }
    const getsBlock = (source: Source): boolean =>
      !optsOut(source, lines) && typeof convertSource(source, undefined, file, options).result === "object";
    this.generatedFor = pairUp(this.blocks, found, lines, getsBlock);
    for (const [block, source] of found) {
      if (all || this.generatedFor.has(block)) this.sources.push(source);
      else if (source.isTagged) this.sources.push(sourceOf(block, source, false)!);
      else if (!optsOut(source, lines)) this.passedOver.push(source);
    }
  }

  /** What we wrote must not count, or a second run would differ from the first. */
  showsPhp(): boolean {
    return showsPhp(outside(this.blocks.filter(isGenerated), this.lines), this.blocks);
  }

  /** `copies` are the unmarked blocks that say what we would. */
  hasCaddySection(copies: Set<Block>): boolean {
    const isOurs = (block: Block): boolean => isGenerated(block) || copies.has(block);
    return (
      [...this.contents].some(([block, { text }]) => !isOurs(block) && isCaddyfile(block.language, text)) ||
      hasCaddyTitle(outside(this.blocks, this.lines), this.blocks, isOurs)
    );
  }
}

/** Whether the block has this Caddyfile already, comments aside, as it does where `snippet` wrote the section. */
function saysTheSame(block: Block | undefined, { result }: Outcome): block is Block {
  const directives = (text: string): string => text.replace(/^\s*(?:#.*\s*)*/gm, "").trim();
  return (
    block !== undefined &&
    typeof result === "object" &&
    !isGenerated(block) &&
    directives(textOf(block.code)) === directives(result.code)
  );
}

const changesNothing = ({ first, last, lines }: Edit, page: string[]): boolean =>
  page.slice(first - 1, last).join("\n") === lines.join("\n");

/** `pieces` has the page's lines at its even places and their line ends at the odd ones. It keeps its length. */
function apply({ first, last, lines }: Edit, pieces: string[], lineEnd: string): void {
  const at = 2 * (last - 1);
  if (last < first) pieces[at] += lineEnd + lines.join(lineEnd);
  else pieces.fill("", 2 * (first - 1), at)[at] = lines.join(lineEnd);
}

export function updatePage(text: string, options: DocsOptions): DocsResult {
  parseVersion(options.caddy);
  const { path: file = UNNAMED_INPUT } = options;
  const byteOrderMark = text.startsWith("\ufeff") ? "\ufeff" : "";
  const pieces = text.slice(byteOrderMark.length).split(/(\r\n?|\n)/);
  const lines = pieces.filter((_, index) => index % 2 === 0);
  const page = new Page(lines, file, options);

  const php = options.php ?? (page.sources.length > 0 && page.showsPhp() ? DEFAULT_PHP : undefined);
  const nextBlock = new Map(page.blocks.map((block, index) => [block, page.blocks[index + 1]]));
  const outcomes = page.sources.map((source) => {
    const generated = page.generatedFor.get(source.block);
    const outcome: Outcome = optsOut(source, lines)
      ? { result: "skipped", diagnostics: [] }
      : convertSource(source, generated, file, source.format === "nginx" ? options : { ...options, php });
    const next = nextBlock.get(source.block);
    return { source, generated, copy: !generated && saysTheSame(next, outcome) ? next : undefined, ...outcome };
  });
  const isCovered = page.hasCaddySection(new Set(outcomes.flatMap(({ copy }) => copy ?? [])));

  const blocks: DocsBlock[] = [];
  const notices: { line: number; diagnostics: Diagnostic[] }[] = [];
  const orphans = new Set(page.blocks.filter(isGenerated));
  for (const { source, generated, copy, result, diagnostics } of outcomes) {
    const { block } = source;
    const record = (state: DocsBlock["state"], said = diagnostics): void => {
      blocks.push({ line: block.line, state });
      notices.push({ line: block.line, diagnostics: said });
    };
    if (generated && (result !== "skipped" || source.missing)) orphans.delete(generated);
    if (copy) record("current");
    else if (isCovered && !generated) record("skipped", [diagnose("page-has-caddy", spanOf(block, file))]);
    else if (typeof result === "string") record(result);
    else if (
      generated &&
      (textOf(generated.code) === result.code || changesNothing(generated.refill(result.code), lines))
    )
      record("current");
    else {
      const lineEnd = pieces[2 * (generated ?? block).line - 1] ?? pieces[1] ?? "\n";
      apply(generated ? generated.refill(result.code) : block.add(result.code), pieces, lineEnd);
      record(generated ? "refreshed" : "added");
    }
  }
  for (const block of orphans)
    notices.push({ line: block.line, diagnostics: [diagnose("block-orphaned", spanOf(block, file))] });
  return {
    markdown: byteOrderMark + pieces.join(""),
    blocks,
    diagnostics: notices.sort((a, b) => a.line - b.line).flatMap(({ diagnostics }) => diagnostics),
    passedOver: isCovered ? 0 : page.passedOver.length,
  };
}
