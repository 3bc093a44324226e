import { all, ALWAYS, any, equals, NEVER, not, template, textOf } from "../../ir/build";
import type { Condition, Template } from "../../ir/values";
import { Invalid, Untranslatable } from "../../reader/problems";
import { re2 } from "../../regex";
import type { Expression, Word } from "../config/expressions";
import { plainTest, readRegex, type Regex, testOf, wildcardSource } from "../config/patterns";
import { addressRanges, isClientAddress } from "../config/ranges";
import { parsePieces } from "../config/rewrite-syntax";
import { type Captures, clientAt, compareTexts, matchText, NO_CAPTURES } from "./conditions";
import type { Facts } from "./context";
import { fileTest } from "./places";
import { applyFunction, header, serverVariable, unmarked } from "./server-variables";

function regexOf(source: string, ignoreCase: boolean): Regex {
  try {
    return readRegex(source, ignoreCase);
  } catch (error) {
    throw error instanceof Invalid ? new Untranslatable(error.message) : error;
  }
}

/** Translates expressions, and remembers the groups of their last pattern. */
export class Translator {
  constructor(
    private readonly facts: Facts,
    public captures: Captures = NO_CAPTURES,
    /** Something outside the directive's own line uses the groups. */
    private readonly keepsGroups = false,
  ) {}

  condition(expression: Expression): Condition {
    switch (expression.kind) {
      case "constant":
        return expression.value ? ALWAYS : NEVER;
      case "all":
      case "any":
        return (expression.kind === "all" ? all : any)(
          this.condition(expression.left),
          this.condition(expression.right),
        );
      case "not":
        return not(this.condition(expression.operand));
      case "unary":
        return this.unary(expression.operator, this.word(expression.operand));
      case "binary":
        return this.binary(expression.operator, this.word(expression.left), this.word(expression.right));
      case "in":
        return any(
          ...expression.words.map((word) => this.binary("==", this.word(expression.subject), this.word(word))),
        );
      case "match":
        return this.match(expression);
    }
  }

  /** A string with `%{NAME}`, `%{function:argument}` and `$1` in it. */
  text(text: string): Template {
    const parts = parsePieces(text, ["ruleGroup", "variable"]).map((piece) => {
      if (typeof piece === "string") return piece;
      if ("group" in piece) return this.captures.group(piece.group);
      const [name, argument] = piece.name.split(/:(.*)/s);
      return argument === undefined ? serverVariable(name, this.facts) : this.call(name, this.text(argument));
    });
    return unmarked(template(...parts));
  }

  private word(word: Word): Template {
    if (word.kind === "text") return this.text(word.text);
    if (word.kind === "join") return template(this.word(word.left), this.word(word.right));
    return this.call(word.name, this.word(word.argument));
  }

  private call(written: string, argument: Template): Template {
    const name = written.toLowerCase();
    const text = textOf(argument);
    if (text === undefined) return applyFunction(name, argument);
    if (["req", "http", "req_novary"].includes(name)) return header(text);
    if (name === "resp") return [{ kind: "responseHeader", name: text }];
    if (name === "env" || name === "reqenv") return this.facts.build.variables.read(text);
    if (name === "osenv") return [{ kind: "environment", name: text }];
    return applyFunction(name, argument);
  }

  private match({ subject, regex, isNegated }: Extract<Expression, { kind: "match" }>): Condition {
    const [, , source, flag] = /^m?(.)(.*)\1(i?)$/s.exec(regex) ?? ["", "", "", ""];
    const folds = this.foldsCase(subject);
    const test = testOf(regexOf(source, flag === "i" || folds !== undefined));
    const { condition, captures } = matchText(this.word(folds ?? subject), test, this.facts, {
      groups: /\$\d/.test(this.facts.origin.text) || this.keepsGroups ? [0] : [],
    });
    if (isNegated) return not(condition);
    this.captures = captures;
    return condition;
  }

  /** The argument of `tolower` or `toupper`, which a match can do without by ignoring case. */
  private foldsCase(word: Word): Word | undefined {
    return word.kind === "call" && /^to(?:lower|upper)$/i.test(word.name) ? word.argument : undefined;
  }

  private unary(operator: string, operand: Template): Condition {
    const passes = (source: string): Condition => matchText(operand, plainTest(re2(source)), this.facts).condition;
    if (operator === "-z") return equals(operand, "");
    if (operator === "-n") return not(equals(operand, ""));
    if (operator === "-T") return not(passes("(?i)^(?:0|off|false|no)?$"));
    if (operator === "-R") return clientAt(addressRanges(textOf(operand) ?? ""), this.facts);
    return fileTest(operator.slice(1), operand, this.facts);
  }

  private binary(operator: string, left: Template, right: Template): Condition {
    const name = operator.toLowerCase();
    const text = textOf(right);
    if (name === "-ipmatch" && isClientAddress(left)) return clientAt(addressRanges(text ?? ""), this.facts);
    if (/^-(?:strc?|fn)match$/.test(name) && text !== undefined) {
      const regex = regexOf(wildcardSource(text, name !== "-fnmatch"), name === "-strcmatch");
      return matchText(left, testOf(regex), this.facts).condition;
    }
    return compareTexts(name.replace(/^(?=[a-z])/, "-"), left, right, false, this.facts);
  }
}
