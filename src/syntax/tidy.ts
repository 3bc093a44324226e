// Undoes what editors and web pages do to configuration, before it is split into words. Every line keeps its number.
import { ConversionError, diagnose, type Reporter } from "../diagnostics/reporter";
import type { Span } from "../diagnostics/types";
import { LIMITS } from "./limits";
import { isOwnText, withoutOwnText, type Server } from "./own-text";
import { unwrap } from "./pasted";
import { fillTemplate } from "./template";

const ODD_SPACE = /[\u00a0\u2000-\u200a\u202f\u205f\u3000]/g;
const INVISIBLE = /[\u200b\u2060\ufeff]/g;
const ODD_SPACE_OR_INVISIBLE = /[\u00a0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]/;
const curly = (openers: string, closers: string): string => `[${openers}][^${openers}${closers}\\n]*[${closers}]`;
const CURLY_QUOTED = new RegExp(`(?<![^\\s(])(?:${curly("“”„", '“”″"')}|${curly("‘’‚", "‘’′'")})`, "g");
/** As in `Options –Indexes`, `!–f` and `RewriteRule ^ – [F]`. */
const DASH_FOR_HYPHEN = /[\u2010-\u2014\u2212](?<=[ \t(]!?.)(?=[a-z]|[ \t]+\[|[ \t]*$)/gim;

export const COLOUR_CODE = /\x1b\[[\d;]*[mK]/g;

const ENTITY = /&(?:lt|gt|amp|quot|apos|nbsp|[lr][sd]quo|#\d{2,5}|#x[\da-f]{2,4});/gi;
/** Entities where Apache could not have run them: as a section's bracket, a quote or a space. */
const ENTITY_AS_APACHE_SYNTAX = /^[ \t]*\w*&[#\w]+;|(?<=[ \t])&(?:quot|apos|nbsp|[lr][sd]quo|#\w+);/im;
const NAMED_ENTITIES = new Map(
  Object.entries({
    lt: "<",
    gt: ">",
    amp: "&",
    quot: '"',
    apos: "'",
    nbsp: " ",
    ldquo: "“",
    rdquo: "”",
    lsquo: "‘",
    rsquo: "’",
  }),
);

/** Text that is ready to be split into words. */
export interface Tidied {
  text: string;
  /** For each line, how many characters were taken from its start. */
  margins: number[];
  /** Whether values of a template were written as `${NAME}`. */
  hasPlaceholders: boolean;
}

/** Every slip that `withPlainCharacters` mends has one of these, and most files have none. */
const ODD_CHARACTER = /[^\0-\x7f]|&[#\w]+;/;

export function tidy(original: string, file: string, server: Server, reporter: Reporter): Tidied {
  let text = withPlainLineEnds(original);
  checkSize(text, file);
  const colour = text.includes("\x1b") ? withoutOwnText(text, server).search(COLOUR_CODE) : -1;
  if (colour !== -1) {
    reporter.report("pasted-markup", spanAt(text, colour, file), { what: "A terminal's colour codes" });
    text = text.replace(COLOUR_CODE, "");
  }

  const { text: inner, margins, findings, problem, hasVariables } = unwrap(text, server);
  const lineAt = (line: number): Span => ({ file, line, column: 1 });
  if (problem) throw new ConversionError([diagnose(problem.code, lineAt(problem.line), problem.details)]);
  for (const { code, line, details } of findings) reporter.report(code, lineAt(line), details);

  const locate: Locate = (current, offset) => {
    const span = spanAt(current, offset, file);
    return { ...span, column: span.column + (margins[span.line - 1] ?? 0) };
  };
  text = ODD_CHARACTER.test(inner) ? withPlainCharacters(inner, server, reporter, locate) : inner;
  return { ...fillTemplate(text, { file, server, margins, isKnownTemplate: hasVariables }, reporter), margins };
}

type Locate = (text: string, offset: number) => Span;

function withPlainCharacters(text: string, server: Server, reporter: Reporter, locate: Locate): string {
  const at = (offset: number): Span => locate(text, offset);
  const bare = (): string => withoutOwnText(text, server);
  const findBare = (pattern: RegExp): number => (text.search(pattern) === -1 ? -1 : bare().search(pattern));

  const entity = findBare(ENTITY);
  if (entity !== -1) {
    const isEscaped = server === "nginx" || findBare(ENTITY_AS_APACHE_SYNTAX) !== -1;
    const details = { entity: text.slice(entity, text.indexOf(";", entity) + 1) };
    reporter.report(isEscaped ? "html-entities" : "html-entity-kept", at(entity), details);
    if (isEscaped) text = text.replace(ENTITY, decodeEntity);
  }

  // One among the words shows that the whole text came through a web page. One in quotes alone is meant.
  const oddSpace = findBare(ODD_SPACE_OR_INVISIBLE);
  if (oddSpace !== -1) {
    reporter.report("odd-spaces", at(oddSpace));
    text = text.replace(ODD_SPACE, " ").replace(INVISIBLE, "");
  }

  const curlyQuote = findBare(CURLY_QUOTED);
  if (curlyQuote !== -1) {
    reporter.report("curly-quotes", at(curlyQuote));
    const outside = bare();
    text = text.replace(CURLY_QUOTED, (word, offset: number) => (isOwnText(outside[offset]) ? word : straighten(word)));
  }

  const dash = findBare(DASH_FOR_HYPHEN);
  if (dash !== -1) {
    reporter.report("long-dashes", at(dash));
    const outside = bare();
    text = text.replace(DASH_FOR_HYPHEN, (sign, offset: number) => (isOwnText(outside[offset]) ? sign : "-"));
  }
  return text;
}

/** Also drops a byte-order mark, and the Ctrl-Z with which DOS editors end a file. */
export function withPlainLineEnds(text: string): string {
  const inner = text.slice(text.startsWith("\ufeff") ? 1 : 0, text.endsWith("\x1a") ? -1 : undefined);
  return inner.includes("\r") ? inner.replace(/\r\r\n(?!\r\n)|\r\n?/g, "\n") : inner;
}

function checkSize(text: string, file: string): void {
  if (text.length > LIMITS.fileBytes) throw fileTooLarge(file);
  const refuse = (line: number, what: string, limit: string | number): never => {
    throw new ConversionError([diagnose("limit-exceeded", { file, line, column: 1 }, { what, limit })]);
  };
  for (let [start, line] = [0, 1]; start < text.length; line++) {
    const end = text.indexOf("\n", start);
    const length = (end === -1 ? text.length : end) - start;
    if (length > LIMITS.lineLength) refuse(line, "The length of this line", `${LIMITS.lineLength} characters`);
    if (line > LIMITS.lines) refuse(line, "The number of lines", LIMITS.lines);
    start += length + 1;
  }
}

export function fileTooLarge(file: string): ConversionError {
  const details = { what: "The size of this file", limit: `${LIMITS.fileBytes / 2 ** 20} MB` };
  return new ConversionError([diagnose("limit-exceeded", { file, line: 1, column: 1 }, details)]);
}

function spanAt(text: string, offset: number, file: string): Span {
  const lines = text.slice(0, offset).split("\n");
  return { file, line: lines.length, column: lines[lines.length - 1].length + 1 };
}

function decodeEntity(entity: string): string {
  const name = entity.slice(1, -1).toLowerCase();
  const code = Number(name.replace("#", "0"));
  return NAMED_ENTITIES.get(name) ?? (code >= 32 ? String.fromCodePoint(code) : entity);
}

function straighten(word: string): string {
  const quote = "“”„".includes(word[0]) ? '"' : "'";
  return quote + word.slice(1, -1) + quote;
}
