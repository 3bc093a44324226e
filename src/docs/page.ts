// Adds or refreshes the Caddyfile block after each Apache and nginx block of a page, and touches no other line.
import { parseVersion } from "../caddy/versions";
import { ConversionError, diagnose } from "../diagnostics/reporter";
import type { Diagnostic, Span } from "../diagnostics/types";
import { detectKind, type Format } from "../syntax/detect";
import { UNNAMED_INPUT } from "../syntax/input";
import { convertExample } from "./example";
import { findFences, type Fence } from "./fences";
import { codeBlock, oneLine, prefixLines } from "./markdown";
import type { DocsBlock, DocsOptions, DocsResult } from "./types";

const SOURCE_LANGUAGES = new Set(["apache", "apacheconf", "htaccess", "nginx"]);

/** The marker is a comment inside the block, the one place that every dialect and every kind of tab leaves alone. */
const MARKER_VERSION = 1;
const MARKER = `# caddify:v${MARKER_VERSION} generated from the block above`;
const ANY_MARKER = /^\s*# caddify:v(\d+)\b/;

const SKIP = String.raw`\s*caddify(?::\s*|[ -])(?:skip|ignore)\b`;
const SKIP_ABOVE = new RegExp(String.raw`(?:<!--${SKIP}.*-->|\{\s*/\*${SKIP}.*\*/\s*\})\s*$`);
const SKIP_INSIDE = new RegExp(String.raw`^[ \t]*#${SKIP}`, "m");

interface Outcome {
  state: DocsBlock["state"];
  diagnostics: Diagnostic[];
  /** The content of the block to write. */
  code?: string;
}

export function updatePage(markdown: string, options: DocsOptions): DocsResult {
  parseVersion(options.caddy);
  const { path: file = UNNAMED_INPUT } = options;
  const byteOrderMark = markdown.startsWith("\ufeff") ? "\ufeff" : "";
  const pieces = markdown.slice(byteOrderMark.length).split(/(\r\n?|\n)/);
  const lines = pieces.filter((_, index) => index % 2 === 0);
  const fences = findFences(lines, options.mdx ?? (/\.mdx$/i.test(file) || /^\s*<TabItem\b/m.test(markdown)));
  const generatedFor = pairUp(fences);

  const blocks: DocsBlock[] = [];
  const diagnostics: Diagnostic[][] = [];
  const orphans = new Set(fences.filter(isGenerated));
  for (const [index, source] of fences.entries()) {
    if (!SOURCE_LANGUAGES.has(source.language)) continue;
    const generated = generatedFor.get(source);
    let outcome = optsOut(source, lines) ? skipped([]) : decide(source, generated, lines, options);
    if (outcome.state === "added" && saysTheSame(fences[index + 1], outcome.code!))
      outcome = { state: "current", diagnostics: outcome.diagnostics };
    blocks.push({ line: source.line, state: outcome.state });
    diagnostics.push(outcome.diagnostics);
    if (generated && outcome.state !== "skipped") orphans.delete(generated);
    if (outcome.code !== undefined) write(pieces, outcome.code, source, generated);
  }
  diagnostics.push([...orphans].map((fence) => diagnose("block-orphaned", spanOf(fence, file))));
  return {
    markdown: byteOrderMark + pieces.join(""),
    blocks,
    diagnostics: diagnostics.flat().sort((a, b) => a.line - b.line),
  };
}

const isGenerated = ({ language, code }: Fence): boolean => language === "caddyfile" && ANY_MARKER.test(code);
const spanOf = ({ line, prefix }: Fence, file: string): Span => ({ file, line, column: prefix.length + 1 });
const skipped = (diagnostics: Diagnostic[]): Outcome => ({ state: "skipped", diagnostics });
const failed = (diagnostics: Diagnostic[]): Outcome => ({ state: "failed", diagnostics });

/** A generated block belongs to the last source block before it, even when text has been put between them. */
function pairUp(fences: Fence[]): Map<Fence, Fence> {
  const pairs = new Map<Fence, Fence>();
  let source: Fence | undefined;
  for (const fence of fences) {
    if (SOURCE_LANGUAGES.has(fence.language)) source = fence;
    else if (source && isGenerated(fence) && !pairs.has(source)) pairs.set(source, fence);
  }
  return pairs;
}

/** Whether the page has this Caddyfile already, comments aside, as it does where `snippet` wrote the section. */
function saysTheSame(next: Fence | undefined, code: string): boolean {
  const directives = (text: string): string => text.replace(/^\s*(?:#.*\s*)*/gm, "");
  return next?.language === "caddyfile" && directives(next.code).trim() === directives(code).trim();
}

function optsOut(source: Fence, lines: string[]): boolean {
  let above = source.line - 2;
  while (above >= 0 && /^[\s>]*$/.test(lines[above])) above--;
  return SKIP_ABOVE.test(lines[above] ?? "") || SKIP_INSIDE.test(source.code);
}

function decide(source: Fence, generated: Fence | undefined, lines: string[], options: DocsOptions): Outcome {
  const { path: file = UNNAMED_INPUT } = options;
  const unclosed = [source, generated].find((fence) => fence && fence.closingLine === undefined);
  if (unclosed) return failed([diagnose("block-unclosed", spanOf(unclosed, file))]);
  const version = Number(ANY_MARKER.exec(generated?.code ?? MARKER)![1]);
  if (generated && version > MARKER_VERSION) {
    return failed([diagnose("block-from-newer-release", spanOf(generated, file), { version })]);
  }

  const nothingToTranslate = diagnose("block-empty", spanOf(source, file));
  // Pages borrow these languages to colour a Caddyfile.
  if (detectKind(source.code, source.language) === "caddyfile") return skipped([nothingToTranslate]);
  const codeLines = source.code.split("\n");
  const onPage = (diagnostic: Diagnostic): Diagnostic => {
    const line = source.line + diagnostic.line;
    const indent = (lines[line - 1]?.length ?? 0) - (codeLines[diagnostic.line - 1]?.length ?? 0);
    return { ...diagnostic, file, line, column: diagnostic.column + Math.max(0, indent) };
  };
  try {
    // The page's name stays out of the conversion, so that the block is the same from whichever folder the command runs.
    const example = convertExample(source.code, formatOf(source), { ...options, path: source.language });
    const diagnostics = example.diagnostics.map(onPage);
    if (!example.hasTranslation) {
      return diagnostics.some(({ severity }) => severity === "error")
        ? failed(diagnostics)
        : skipped([nothingToTranslate]);
    }
    const code = [MARKER, ...caveatComments(diagnostics), example.caddyfile.trimEnd()].join("\n");
    if (code === generated?.code) return { state: "current", diagnostics };
    return { state: generated ? "refreshed" : "added", diagnostics, code };
  } catch (error) {
    if (!(error instanceof ConversionError)) throw error;
    return error.diagnostics[0].code === "input-empty"
      ? skipped([nothingToTranslate])
      : failed(error.diagnostics.map(onPage));
  }
}

/** Authors label `.htaccess` rules and virtual hosts alike, so the content decides between those two. */
function formatOf({ language, code }: Fence): Format {
  if (language === "nginx") return "nginx";
  return detectKind(code, language) === "apache" ? "apache" : "htaccess";
}

/** Readers of the page never see the diagnostics. Errors have their TODO already; warnings need a comment. */
function caveatComments(diagnostics: Diagnostic[]): string[] {
  const warnings = diagnostics.filter(({ severity }) => severity === "warning");
  // Caddy expands `{$NAME}` before it looks for comments.
  return [...new Set(warnings.map(({ message }) => `# Caveat: ${oneLine(message).replaceAll("{$", "{ $")}`))];
}

/** `pieces` has the page's lines at its even places and their line ends at the odd ones. It keeps its length. */
function write(pieces: string[], code: string, source: Fence, generated: Fence | undefined): void {
  const { line, closingLine, prefix } = generated ?? source;
  const [first, last] = [2 * (line - 1), 2 * (closingLine! - 1)];
  const withLineEnds = (text: string): string => text.replaceAll("\n", pieces[first + 1]);
  if (generated) {
    const block = codeBlock(`caddyfile${generated.meta}`, code);
    const opening = /^[^`~]*/.exec(pieces[first])![0];
    const replacement = withLineEnds(opening + prefixLines(block, prefix).slice(prefix.length));
    pieces.fill("", first, last)[last] = replacement;
  } else {
    // In a VitePress code group, the label in brackets names the tab.
    const info = /\s\[.*\]/.test(source.meta) ? "caddyfile [Caddy]" : "caddyfile";
    pieces[last] += withLineEnds(`\n${prefixLines(`\n${codeBlock(info, code)}`, prefix)}`);
  }
}
