// What every kind of page has to tell about its code blocks.

/** A file whose text a page shows, or a part of it. */
export interface Inclusion {
  /** As the page spells it. */
  target: string;
  /** Where the file may be, likeliest first. */
  paths: string[];
  /** Whether each line of the file is shown. */
  select(lines: string[]): boolean[];
}

/** Puts `lines` in place of the page's lines `first` to `last`, from 1. With `last` before `first`, it only inserts. */
export interface Edit {
  first: number;
  last: number;
  lines: string[];
}

export interface CodeLine {
  text: string;
  /** On the page, from 1. */
  line: number;
  /** How many characters of the page's line come before the text. */
  offset: number;
  /** The line stands for this file. */
  inclusion?: Inclusion;
}

export interface Block {
  /** In lower case; empty when the block names none. */
  language: string;
  code: CodeLine[];
  /** Where the block opens, from 1. */
  line: number;
  column: number;
  /** Undefined when the block is never closed. */
  lastLine?: number;
  /** A fenced block of Markdown. */
  isFence?: boolean;
  /** Writes a Caddyfile block after this one. */
  add(caddyfile: string): Edit;
  /** Makes this block hold another Caddyfile. */
  refill(caddyfile: string): Edit;
}

export const textOf = (code: CodeLine[]): string => code.map(({ text }) => text).join("\n");

export const insertAfter = (line: number, lines: string[]): Edit => ({ first: line + 1, last: line, lines });

export const isBlank = (line: string): boolean => line.trim() === "";

/** Puts `prefix` before every line, without leaving spaces on the empty ones. */
export const indented = (lines: string[], prefix: string): string[] =>
  lines.map((line) => (line === "" ? prefix.trimEnd() : prefix + line));

/** The same room as `text` takes, with a quote's marks kept. */
export const roomOf = (text: string): string => text.replace(/[^\s>]/g, " ");
