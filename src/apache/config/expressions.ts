import moo from "moo";
import { Grammar, type Lexer, Parser } from "nearley";
import rules from "../../generated/expression";
import { Invalid } from "../../reader/problems";

export type Word =
  /** Still with its `%{…}`, `$1` and backslashes. */
  | { kind: "text"; text: string }
  | { kind: "join"; left: Word; right: Word }
  | { kind: "call"; name: string; argument: Word };

export type Expression =
  | { kind: "constant"; value: boolean }
  | { kind: "all" | "any"; left: Expression; right: Expression }
  | { kind: "not"; operand: Expression }
  | { kind: "unary"; operator: string; operand: Word }
  | { kind: "binary"; operator: string; left: Word; right: Word }
  /** `regex` has its delimiters and flag. */
  | { kind: "match"; subject: Word; isNegated: boolean; regex: string }
  | { kind: "in"; subject: Word; words: Word[] };

const MOST_TOKENS = 2000;

function makeLexer(): moo.Lexer {
  const keywords = moo.keywords({
    truth: ["true", "false"],
    or: "or",
    and: "and",
    not: "not",
    among: "in",
    comparison: ["eq", "ne", "lt", "le", "gt", "ge"],
  });
  const delimited = [..."/#$%^,;:_?|-!.'\""].map((mark) => {
    const quoted = mark === "_" ? mark : `\\${mark}`;
    return new RegExp(`m${mark === "/" ? "?" : ""}${quoted}(?:\\\\.|[^\\\\\\n${quoted}])*${quoted}i?`);
  });
  const space = { match: /\s+/, lineBreaks: true };
  const unquoted = (text: string): string => (/^['"]/.test(text) ? text.slice(1, -1) : text);
  return moo.states({
    main: {
      space,
      matches: { match: ["=~", "!~"], next: "regex" },
      comparison: ["==", "=", "!=", "<=", ">=", "<", ">"],
      or: "||",
      and: "&&",
      not: "!",
      open: "(",
      close: ")",
      openList: "{",
      closeList: "}",
      comma: ",",
      dot: ".",
      text: {
        match: /'(?:\\.|[^\\'\n])*'|"(?:\\.|[^\\"\n])*"|-?\d+|\$\d|%\{(?:[^{}\n]|\{[^{}\n]*\})*\}/,
        value: unquoted,
      },
      named: { match: /-[A-Za-z]\w*/, type: moo.keywords({ among: "-in" }) },
      name: { match: /[A-Za-z]\w*/, type: keywords },
    },
    regex: { space, regex: delimited.map((match) => ({ match, next: "main" })) },
  });
}

let reader: { grammar: Grammar; lexer: Lexer } | undefined;

function withoutSpaces(lexer: moo.Lexer): Lexer {
  const next = lexer.next.bind(lexer);
  lexer.next = (): moo.Token | undefined => {
    const token = next();
    return token?.type === "space" ? next() : token;
  };
  return lexer as Lexer;
}

/** Reads an expression that is true or false. */
export function parseCondition(text: string): Expression {
  reader ??= { grammar: Grammar.fromCompiled(rules), lexer: withoutSpaces(makeLexer()) };
  if (text.split(/[\s(!.,]/).length > MOST_TOKENS) throw new Invalid("its expression is too long to read");
  let result: Expression | undefined;
  try {
    [result] = new Parser(reader.grammar, { lexer: reader.lexer }).feed(text).results;
  } catch {
    // The lexer's and the parser's own messages mean nothing to a user.
  }
  if (!result) throw new Invalid(`${text} is not an expression that Apache 2.4 reads`);
  return result;
}
