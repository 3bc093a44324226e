import type { Token } from "moo";
import type { Code } from "../diagnostics/catalogue";
import { ConversionError, diagnose, type Details, type Reporter } from "../diagnostics/reporter";
import type { Diagnostic, Span } from "../diagnostics/types";
import { findCause } from "./causes";
import { LIMITS } from "./limits";
import type { Tidied } from "./tidy";
import type { Directive } from "./types";

const ENDINGS: Token["type"][] = ["semicolon", "openBrace", "closeAngle"];

/** What each conversion has parsed, by its reporter. A file that is read again counts once. */
const tallies = new WeakMap<Reporter, { files: Set<string>; directives: number }>();

/** Nests one file's statements, gives each its comments, and gathers the file's syntax errors. */
export class TreeBuilder {
  /** The blocks not closed yet, outermost first. */
  readonly open: Directive[] = [];
  private readonly top: Directive[] = [];
  private readonly errors: Diagnostic[] = [];
  private readonly tally: { directives: number };
  private above: string[] = [];
  private lastCommentLine = 0;
  private latest: Directive | undefined;
  private latestEndLine = 0;

  constructor(
    private readonly file: string,
    private readonly source: Tidied,
    reporter: Reporter,
  ) {
    if (!tallies.has(reporter)) tallies.set(reporter, { files: new Set(), directives: 0 });
    const tally = tallies.get(reporter)!;
    this.tally = tally.files.has(file) ? { directives: 0 } : tally;
    tally.files.add(file);
  }

  at(token: Token): Span {
    return { file: this.file, line: token.line, column: this.columnOf(token) };
  }

  comment(text: string, line: number): void {
    const words = text.replace(/^#+/, "").replaceAll("\u00a0", " ").trim();
    if (this.latest && line === this.latestEndLine) {
      if (words) this.latest.comments.push(words);
      return;
    }
    if (line > this.lastCommentLine + 1) this.above = [];
    if (words) this.above.push(words);
    this.lastCommentLine = line;
  }

  /** `endLine` is where the statement ends: a comment on that line is beside it. */
  add(first: Token, name: string, args: string[], text: string, endLine: number): Directive {
    const comments = first.line <= this.lastCommentLine + 1 ? this.above : [];
    const column = this.columnOf(first);
    const directive: Directive = { file: this.file, line: first.line, column, name, args, text, comments };
    if (++this.tally.directives > LIMITS.directives)
      this.refuse(directive, "The number of directives", LIMITS.directives);
    if (this.source.hasPlaceholders) directive.isTemplate = true;
    (this.open.at(-1)?.children ?? this.top).push(directive);
    this.above = [];
    this.latest = directive;
    this.latestEndLine = endLine;
    return directive;
  }

  enter(block: Directive): void {
    if (this.open.length === LIMITS.nesting) this.refuse(block, "The nesting of blocks", LIMITS.nesting);
    block.children = [];
    this.open.push(block);
  }

  leave(line: number): void {
    this.latest = this.open.pop();
    this.latestEndLine = line;
    this.above = [];
  }

  error(code: Code, at: Span, details?: Details): void {
    if (this.errors.length === LIMITS.syntaxErrors) {
      this.errors.push(diagnose("too-many-errors", at, { count: LIMITS.syntaxErrors }));
      this.fail();
    }
    this.errors.push(diagnose(code, at, details));
  }

  /** Stops at once, before a statement that never ends has taken long. */
  checkLength(statement: Token[]): void {
    if (statement.length > LIMITS.arguments + 1 && !ENDINGS.includes(statement[statement.length - 1].type))
      this.refuse(this.at(statement[0]), "The number of arguments", LIMITS.arguments);
  }

  /** Throws when the file had syntax errors. */
  finish(): Directive[] {
    if (this.errors.length > 0) this.fail();
    return this.top;
  }

  private columnOf({ line, col }: Token): number {
    const { margins } = this.source;
    return line <= margins.length ? col + margins[line - 1] : col;
  }

  private refuse(at: Span, what: string, limit: number): never {
    this.error("limit-exceeded", at, { what, limit });
    this.fail();
  }

  private fail(): never {
    const cause = findCause(this.source.text, this.file);
    throw new ConversionError(cause ? [cause] : this.errors.sort((a, b) => a.line - b.line || a.column - b.column));
  }
}

/** Enough of a piece of source to recognise it in a message. */
export function excerpt(text: string): string {
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}
