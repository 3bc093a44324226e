import type { Lexer, Token } from "moo";
import type { Reporter } from "../diagnostics/reporter";
import rules from "../generated/apache";
import { createApacheLexer, joinContinuedLines } from "./apache-lexer";
import { findTrailingComment, joinFlags } from "./apache-slips";
import { spell, StatementParser } from "./statements";
import { tidy } from "./tidy";
import { excerpt, TreeBuilder } from "./tree";
import type { Directive } from "./types";

/** One file being parsed. */
interface Context {
  source: string;
  tree: TreeBuilder;
  reporter: Reporter;
}

let tools: { lexer: Lexer; parser: StatementParser } | undefined;

/** Throws a `ConversionError` that holds all the syntax errors of the file. */
export function parseApache(text: string, file: string, reporter: Reporter): Directive[] {
  const { lexer, parser } = (tools ??= { lexer: createApacheLexer(), parser: new StatementParser(rules) });
  const tidied = tidy(text, file, "apache", reporter);
  const source = `${joinContinuedLines(tidied.text)}\n`;
  const tree = new TreeBuilder(file, tidied, reporter);
  const context = { source, tree, reporter };
  let line: Token[] = [];

  lexer.reset(source);
  for (let token = lexer.next(); token; token = lexer.next()) {
    if (token.type === "space") continue;
    if (token.type === "comment") {
      tree.comment(token.text, token.line);
    } else if (token.type !== "newline") {
      line.push(token);
      tree.checkLength(line);
    } else if (line.length > 0) {
      parseLine(line, token.offset, parser, context);
      line = [];
    }
  }
  for (const section of tree.open) reportUnclosed(section, tree);
  return tree.finish();
}

function parseLine(line: Token[], end: number, parser: StatementParser, context: Context): void {
  const { tree } = context;
  const [first] = line;
  const last = line[line.length - 1];
  const shape = parser.parse(line);
  if (shape.kind === "refused") {
    // Only a section's tag can be malformed. It still opens or closes, so that its partner is not a second error.
    const isEnd = first.type === "endName";
    const before = line[shape.position - 1];
    const after = { ...tree.at(before), column: tree.at(before).column + before.text.length };
    tree.error("syntax-error", after, {
      problem: `\`${excerpt(first.text)}\` does not end with \`>\``,
      advice: "Add `>` here.",
    });
    if (isEnd) tree.leave(first.line);
    else tree.enter(addDirective(line, context));
    return;
  }

  const words = shape.words.map((position) => line[position]);
  if (shape.kind === "directive") return addPlainDirective(words, end, context);
  if (shape.kind === "open") tree.enter(addDirective(words, context));
  else closeSection(first, tree);
  if (last.type !== "afterAngle") return;
  if (last.text.startsWith("#")) tree.comment(last.text, last.line);
  else context.reporter.report("text-after-section", tree.at(last), { text: excerpt(last.text.trim()) });
}

function addPlainDirective(words: Token[], end: number, context: Context): void {
  const { source, tree, reporter } = context;
  const commentStart = findTrailingComment(words);
  addDirective(commentStart === -1 ? words : words.slice(0, commentStart), context);
  if (commentStart === -1) return;
  const comment = words[commentStart];
  tree.comment(source.slice(comment.offset, end), comment.line);
  reporter.report("trailing-comment", tree.at(comment));
}

function addDirective(words: Token[], { source, tree, reporter }: Context): Directive {
  const [first] = words;
  const last = words[words.length - 1];
  const nameStart = first.type === "sectionName" ? 1 : 0;
  const name = first.text.slice(nameStart);
  const isRewrite = /^rewrite(?:rule|cond)$/i.test(name);
  const args = words.slice(1).map(isRewrite ? withoutQuotes : valueOf);
  if (isRewrite && joinFlags(args)) reporter.report("spaces-in-flags", tree.at(words[3]), { flags: args[2] });

  // An expression has quoting rules of its own, so its text must stay exactly as it is.
  const isExpression = /^(?:if|elseif|require)$/i.test(name);
  if (last.type === "unclosedQuote" && !isExpression) {
    // Apache reads on to the end of the line. Old manuals taught that for ErrorDocument; elsewhere it hides a slip.
    if (name.toLowerCase() === "errordocument") reporter.report("quote-ends-with-line", tree.at(last));
    else tree.error("unclosed-quote", tree.at(last));
  }
  const text = isExpression ? source.slice(first.offset, last.offset + last.text.length) : spell(words, source);
  return tree.add(first, name, args, text.slice(nameStart).trimEnd(), first.line);
}

function withoutQuotes({ type, text }: Token): string {
  if (type === "quoted") return text.slice(1, -1);
  return type === "unclosedQuote" ? text.slice(1).trimEnd() : text;
}

/** Apache undoes `\\`, and a backslash before the word's own kind of quote. It keeps every other backslash. */
function valueOf(token: Token): string {
  const inner = withoutQuotes(token);
  if (!inner.includes("\\")) return inner;
  const quote = token.type === "word" ? "" : token.text[0];
  return inner.replace(/\\([\\"'])/g, (escape, next: string) => (next === "\\" || next === quote ? next : escape));
}

function closeSection(endName: Token, tree: TreeBuilder): void {
  const name = endName.text.slice(2).toLowerCase();
  const closer = `${excerpt(endName.text)}>`;
  const innermost = tree.open.at(-1);
  const depth = tree.open.findLastIndex((section) => section.name.toLowerCase() === name);
  if (!innermost) return tree.error("unopened-block", tree.at(endName), { closer });
  if (depth === -1) {
    tree.error("syntax-error", tree.at(endName), {
      problem: `\`${closer}\` does not close \`<${excerpt(innermost.name)}>\` of line ${innermost.line}`,
      advice: `Write \`</${excerpt(innermost.name)}>\`, or add the tag that opens this section.`,
    });
  }
  while (depth !== -1 && tree.open.length > depth + 1) {
    reportUnclosed(tree.open[tree.open.length - 1], tree);
    tree.leave(endName.line);
  }
  tree.leave(endName.line);
}

function reportUnclosed(section: Directive, tree: TreeBuilder): void {
  tree.error("unclosed-block", section, {
    block: `\`<${excerpt(section.text)}>\``,
    closer: `</${excerpt(section.name)}>`,
  });
}
