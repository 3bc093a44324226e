// Jinja, ERB and Go templates. A value becomes `${NAME}`, a comment stays a comment, and logic is refused.
import { ConversionError, diagnose, type Reporter } from "../diagnostics/reporter";
import type { Span } from "../diagnostics/types";
import { CODE, COMMENT, QUOTED, withoutOwnText, type Server } from "./own-text";
import { VariableNames } from "./template-names";

interface Origin {
  file: string;
  server: Server;
  margins: number[];
  isKnownTemplate: boolean;
}

interface Tag {
  kind: "value" | "comment" | "logic";
  /** Without the brackets. */
  inner: string;
  start: number;
  end: number;
  at: Span;
  /** What the server would take it for: QUOTED, COMMENT, CODE, or else words. */
  place: string;
  /** The words between the start of its statement and the tag. */
  before: string;
}

const TEMPLATE_NAME = /\.(?:j2|jinja2?|erb|epp|c?tmpl|tpl|gotmpl)$/i;
const OPENER = /\{[{%#]|<%/;
const TAG =
  /\$?\{\{(?=[-+]?\s*(?:[a-z_$.(]|["'].{0,200}\}\}|\/\*))[-+]?([^{}]{1,1000}?)[-+]?\}\}|\{%[-+]?(\s*[a-z]{2}[^]{0,1000}?)%\}|\{#-?([^]{0,4000}?)-?#\}|<%([-=#]?(?:\s|(?<=[=#])|[a-z]{2})[^]{0,1000}?)-?%>/gi;
const LOGIC = /^(?:if|else|end|range|with|define|template|include|block)\b|^[#/^>]|\sif\s|\s\?\s|:=/;
/** Directives whose quoted values are free text, which a visitor's browser may be meant to get with its braces. */
const TAKES_TEXT =
  /^(?:return|add_header|more_set_headers|set|\w*log_?format|sub_filter|auth_basic|\w+_by_lua|(?:request)?header|errordocument|substitute|authname|setenv\w*|sec\w+)\b/i;
const REPLACES_TEXT = /^(?:sub_filter|substitute|\w+_by_lua|sec\w+)\b/i;

export function fillTemplate(
  text: string,
  origin: Origin,
  reporter: Reporter,
): { text: string; hasPlaceholders: boolean } {
  const tags = OPENER.test(text) ? findTags(text, origin) : [];
  if (tags.length === 0) return { text, hasPlaceholders: false };
  if (!origin.isKnownTemplate && !TEMPLATE_NAME.test(origin.file) && !tags.some(showsTemplate)) {
    const kept = tags.find(({ place, before }) => place === QUOTED && !REPLACES_TEXT.test(before));
    if (kept) reporter.report("template-tag-kept", kept.at, { tag: text.slice(kept.start, kept.end) });
    return { text, hasPlaceholders: false };
  }

  const names = new VariableNames(text);
  let [filled, copied, hasPlaceholders] = ["", 0, false];
  for (const tag of tags) {
    const { kind, inner, at, place } = tag;
    if (kind === "value" && (place === COMMENT || place === CODE)) continue;
    // A value that starts a statement may hold any directives, access rules among them.
    if (kind === "logic" || (kind === "value" && tag.before === "" && !startsEntry(tag, text, origin.server)))
      throw new ConversionError([diagnose("template-tag", at)]);
    filled += text.slice(copied, tag.start);
    copied = tag.end;
    if (kind === "comment") {
      filled += asComment(tag, text);
      continue;
    }
    const { name, isNew } = names.of(inner);
    if (isNew) reporter.report("template-value", at, { value: inner.replace(/\s+/g, " "), name });
    filled += `\${${name}}${"\n".repeat(inner.split("\n").length - 1)}`;
    hasPlaceholders = true;
  }
  return { text: filled + text.slice(copied), hasPlaceholders };
}

const showsTemplate = ({ place, before }: Tag): boolean =>
  place === QUOTED ? before !== "" && !TAKES_TEXT.test(before) : place !== COMMENT && place !== CODE;

/** As the key does in a `map`'s entry `{{ host }} 1;`. */
function startsEntry({ end }: Tag, text: string, server: Server): boolean {
  return server === "nginx" && /^\S*[ \t]+[^\s;]+;/.test(text.slice(end, end + 200));
}

function findTags(text: string, { file, server, margins }: Origin): Tag[] {
  const matches = [...tagMatches(text, server)];
  if (matches.length === 0) return [];
  // A tag's own quotes, braces and `#` mean nothing to the server.
  let [masked, copied] = ["", 0];
  for (const match of matches) {
    const mask = kindOf(match) === "value" ? "x" : " ";
    masked += `${text.slice(copied, match.index)}${match[0].replace(/[^\n]/g, mask)}`;
    copied = match.index + match[0].length;
  }
  masked += text.slice(copied);
  const bare = withoutOwnText(masked, server);

  let [line, lineStart, statementStart, scanned] = [1, 0, -1, 0];
  return matches.map((match) => {
    const start = match.index;
    for (; scanned < start; scanned++) {
      const character = bare[scanned];
      if (character === "\n") [line, lineStart] = [line + 1, scanned + 1];
      if (endsStatement(bare, scanned, server)) statementStart = -1;
      else if (statementStart === -1 && character !== COMMENT && character.trim() !== "") statementStart = scanned;
    }
    return {
      kind: kindOf(match),
      inner: innerOf(match),
      start,
      end: start + match[0].length,
      at: { file, line, column: start - lineStart + 1 + (margins[line - 1] ?? 0) },
      place: bare[start],
      before: statementStart === -1 ? "" : masked.slice(statementStart, Math.min(start, statementStart + 40)),
    };
  });
}

function endsStatement(bare: string, offset: number, server: Server): boolean {
  if (server === "apache") return bare[offset] === "\n" && bare[offset - 1] !== "\\";
  return bare[offset] === ";" || ("{}".includes(bare[offset]) && /^(?:\s|$)/.test(bare[offset + 1] ?? ""));
}

function* tagMatches(text: string, server: Server): Generator<RegExpExecArray> {
  const pattern = new RegExp(TAG);
  for (let match; (match = pattern.exec(text));) {
    // In `location / {# why`, the brace is nginx's, and a later `#}` is a brace that was commented out.
    const isBrace = server === "nginx" && match[3]?.includes("\n") && !followsStatement(text, match.index);
    if (isBrace) pattern.lastIndex = match.index + 2;
    else yield match;
  }
}

function followsStatement(text: string, offset: number): boolean {
  const before = text.slice(Math.max(0, offset - 1000), offset).replace(/(?:^|\s)#(?!\}).*$/gm, "");
  return /(?:^|[;{}>])$/.test(before.trimEnd());
}

function innerOf([, value, logic, comment, ruby]: RegExpExecArray): string {
  return (value ?? logic ?? comment ?? ruby.replace(/^[-=#]/, "")).trim();
}

function kindOf(match: RegExpExecArray): Tag["kind"] {
  const [, value, , comment, ruby] = match;
  const inner = innerOf(match);
  if (comment !== undefined || ruby?.startsWith("#") || /^\/\*|^#\s|\|\s*comment\b/.test(inner)) return "comment";
  return (value !== undefined || ruby?.startsWith("=")) && !LOGIC.test(inner) ? "value" : "logic";
}

/** A comment that ends its line keeps its words. One in the middle of a statement only keeps the line numbers. */
function asComment({ inner, start, end, before, place }: Tag, text: string): string {
  const lines = text.slice(start, end).split("\n");
  const endsLine = /^[ \t]*(?:\n|$)/.test(text.slice(end, end + 200));
  const isWritten = endsLine && before === "" && place !== COMMENT && !/\|\s*comment\b/.test(inner);
  const words = (line: string): string =>
    line.replace(/^(?:\{#|<%-? ?#|\{\{-? ?\/\*)-?|-?(?:#\}|%>|\*\/ ?-?\}\})$/g, "");
  return lines.map((line) => (isWritten ? ` # ${words(line).trim()}` : "")).join("\n");
}
