import type { Lexer, Token } from "moo";
import type { Reporter } from "../diagnostics/reporter";
import type { Span } from "../diagnostics/types";
import rules from "../generated/nginx";
import { createNginxLexer } from "./nginx-lexer";
import { findRunOns } from "./nginx-slips";
import { startsDirective } from "./signs";
import { spell, StatementParser } from "./statements";
import { tidy } from "./tidy";
import { excerpt, TreeBuilder } from "./tree";
import type { Directive } from "./types";

const ESCAPES: Record<string, string> = { t: "\t", r: "\r", n: "\n" };

let tools: { lexer: Lexer; parser: StatementParser } | undefined;

/** Throws a `ConversionError` that holds all the syntax errors of the file. */
export function parseNginx(text: string, file: string, reporter: Reporter): Directive[] {
  const { lexer, parser } = (tools ??= { lexer: createNginxLexer(), parser: new StatementParser(rules) });
  const source = tidy(text, file, "nginx", reporter);
  const tree = new TreeBuilder(file, source, reporter);
  let statement: Token[] = [];
  let bracesAreInDoubt = false;

  const endStatement = (): void => {
    const last = statement[statement.length - 1];
    const shape = parser.parse(statement);
    if (shape.kind === "refused") {
      reportRefusal(statement, shape.position, tree);
      // An unclosed quote swallows the rest of its line, so braces that no longer pair up are not a second error.
      bracesAreInDoubt ||= last.type === "unclosedQuote";
      if (last.type === "openBrace")
        tree.enter(tree.add(statement[0], "", [], spell(statement, source.text), last.line));
      if (last.type === "closeBrace") tree.leave(last.line);
    } else if (shape.kind === "close") {
      if (tree.open.length === 0 && !bracesAreInDoubt) tree.error("unopened-block", tree.at(last), { closer: "}" });
      tree.leave(last.line);
    } else {
      const words = shape.words.map((position) => statement[position]);
      if (last.line > words[0].line) reportRunOns(words, shape.kind === "open", tree, reporter);
      const [name, args] = [valueOf(words[0]), words.slice(1).map(valueOf)];
      const directive = tree.add(words[0], name, args, spell(words, source.text).replaceAll("\n", " "), last.line);
      reportSign(directive, tree);
      if (shape.kind === "open") openBlock(directive, lexer, tree);
    }
    statement = [];
  };

  lexer.reset(source.text);
  for (let token = lexer.next(); token; token = lexer.next()) {
    if (token.type === "space") continue;
    if (token.type === "comment") {
      tree.comment(token.text, token.line);
      continue;
    }
    statement.push(token);
    tree.checkLength(statement);
    if (token.type !== "word" && token.type !== "quoted" && token.type !== "quotedThenText") endStatement();
  }
  if (statement.length > 0) endStatement();
  for (const block of bracesAreInDoubt ? [] : tree.open) {
    tree.error("unclosed-block", block, { block: `\`${excerpt(block.text)}\``, closer: "}" });
  }
  return tree.finish();
}

/** nginx undoes `\"`, `\'`, `\\`, `\t`, `\r` and `\n`, in quotes or not, and keeps every other backslash. */
function valueOf({ type, text }: Token): string {
  const inner = type === "quoted" ? text.slice(1, -1) : text;
  return inner.includes("\\")
    ? inner.replace(/\\(["'\\trn])/g, (_, letter: string) => ESCAPES[letter] ?? letter)
    : inner;
}

/** A diff's sign is still there when its lines were joined. As an unknown directive, `+deny all` would guard nothing. */
function reportSign(directive: Directive, tree: TreeBuilder): void {
  const [margin] = directive.text;
  if ((margin === "+" || margin === "-") && startsDirective(`${directive.text.slice(1)};`))
    tree.error("pasted-margin", directive, { margin, what: "a diff's sign" });
}

function openBlock(block: Directive, lexer: Lexer, tree: TreeBuilder): void {
  tree.enter(block);
  if (block.name.endsWith("_by_lua_block")) {
    skipLua(lexer, tree);
  } else if (/^if(\(|$)/.test(block.name) && !removeBrackets(block)) {
    tree.error("syntax-error", block, {
      problem: "The condition of `if` must follow a space and stand in brackets",
      advice: "Write it as `if ($variable = value) {`.",
    });
  }
}

function skipLua(lexer: Lexer, tree: TreeBuilder): void {
  lexer.pushState("lua");
  let depth = 1;
  for (let token = lexer.next(); token; token = lexer.next()) {
    if (token.type === "luaOpen") depth++;
    if (token.type === "luaClose" && --depth === 0) return tree.leave(token.line);
  }
}

/** The brackets of `if` are part of its first and last words until the directive takes them off. */
function removeBrackets({ name, args }: Directive): boolean {
  if (name !== "if" || !args[0]?.startsWith("(") || !args[args.length - 1].endsWith(")")) return false;
  if (args[0] === "(") args.shift();
  else args[0] = args[0].slice(1);
  const last = args.pop() ?? ")";
  if (last !== ")") args.push(last.slice(0, -1));
  return args.length > 0;
}

function reportRefusal(statement: Token[], position: number, tree: TreeBuilder): void {
  const refused: Token | undefined = statement[position];
  if (refused?.type === "unclosedQuote" || refused?.type === "quotedThenText") {
    // A quote left open pairs up with the next one, which makes that one look wrong.
    const opener = statement.slice(0, position).find((word) => word.type === "quoted" && word.lineBreaks > 0);
    if (opener || refused.type === "unclosedQuote") return tree.error("unclosed-quote", tree.at(opener ?? refused));
    return tree.error("syntax-error", tree.at(refused), {
      problem: `Text follows the closing quote in ${excerpt(refused.text)}`,
      advice: "Put a space or `;` after the quote. A quote inside quotes needs a backslash.",
    });
  }
  if (position === 0) {
    return tree.error("syntax-error", tree.at(statement[0]), {
      problem: `This \`${statement[0].text}\` follows no directive`,
      advice: "Remove it. If it is part of a pattern or a value, put that in quotes.",
    });
  }
  const words = statement.slice(0, position);
  let name = words[0];
  for (const end of [...findRunOns(words).map((runOn) => runOn.position), position]) {
    reportMissingSemicolon(name, words[end - 1], tree);
    name = words[end];
  }
}

function reportRunOns(words: Token[], opensBlock: boolean, tree: TreeBuilder, reporter: Reporter): void {
  const runOns = findRunOns(words);
  const isRefused = opensBlock || runOns.some((runOn) => runOn.isRefused);
  let name = words[0];
  for (const { position } of runOns) {
    const [last, next] = [words[position - 1], words[position]];
    if (isRefused) reportMissingSemicolon(name, last, tree);
    else reporter.report("directive-runs-on", after(last, tree), { name: excerpt(words[0].text), next: next.text });
    name = next;
  }
}

function reportMissingSemicolon(name: Token, last: Token, tree: TreeBuilder): void {
  tree.error("syntax-error", after(last, tree), {
    problem: `\`${excerpt(name.text)}\` does not end with a semicolon`,
    advice: "Add `;` here. A pattern or value that holds `{` or `}` needs quotes.",
  });
}

function after(word: Token, tree: TreeBuilder): Span {
  return { ...tree.at(word), column: tree.at(word).column + (word.lineBreaks > 0 ? 0 : word.text.length) };
}
