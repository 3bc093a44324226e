import { any, equals, exists, match, NEVER, not, textOf } from "../ir/build";
import type { Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { re2 } from "../regex";
import type { Directive } from "../syntax/types";
import { choiceIs } from "./choices";
import { approximate, invalid, type Captures, type Context } from "./context";
import { isRange } from "./geo";
import { matching, readRegex } from "./patterns";
import { namedPlace } from "./places";
import { variableName } from "./text";
import { choiceOf, evaluate } from "./variables";

export interface IfTest {
  condition: Condition;
  /** Present when the test ran a regular expression. */
  captures?: Captures;
  /** What to do first when the test holds, and when it does not. */
  whenTrue?: Step[];
  whenFalse?: Step[];
}

function fileTest(context: Context, directive: Directive, letter: string): Condition {
  const name = directive.args[1];
  if (name === "") return NEVER;
  const place = namedPlace(context, name);
  if (letter === "x") {
    approximate(
      context,
      directive,
      "Caddy tests that the file exists, not that it is executable",
      "Check that this is enough.",
    );
  }
  if (letter === "d") return exists("folder", place);
  const file = exists(name.includes("fastcgi_script_name") ? "script" : "file", place);
  return letter === "e" ? any(file, exists("folder", place)) : file;
}

/** Tests a variable that conditions decide by those conditions themselves. */
function decided(context: Context, subject: string, accepts: (text: string) => boolean): Condition | undefined {
  const choice = choiceOf(context, variableName(subject));
  return choice && choiceIs(choice, accepts);
}

function comparison(context: Context, subject: string, written: string): Condition {
  const right = evaluate(context, written);
  const text = textOf(right);
  if (text === undefined)
    return { kind: "compare", operator: "==", numeric: false, left: evaluate(context, subject), right };
  if (variableName(subject) === "remote_addr" && isRange(text) && !text.includes("/"))
    return { kind: "client", ranges: [text] };
  return decided(context, subject, (value) => value === text) ?? equals(evaluate(context, subject), text);
}

export function readCondition(context: Context, directive: Directive): IfTest {
  const { args } = directive;
  const [subject, operator, operand] = args;
  const negated = (condition: Condition, sign: string): Condition =>
    sign.startsWith("!") ? not(condition) : condition;

  if (args.length === 2 && /^!?-[fdex]$/.test(subject)) {
    return { condition: negated(fileTest(context, directive, subject.at(-1)!), subject) };
  }
  if (!/^\$(?:\w+|\{\w+\})$/.test(subject) || args.length === 2)
    throw invalid("its condition is not one that nginx knows");
  if (args.length === 1) {
    const isTrue = decided(context, subject, (value) => value !== "" && value !== "0");
    return { condition: isTrue ?? not(match(evaluate(context, subject), re2("^0?$"))) };
  }
  if (operator === "=" || operator === "!=")
    return { condition: negated(comparison(context, subject, operand), operator) };
  if (!/^!?~\*?$/.test(operator)) throw invalid(`${operator} is not an operator`);

  const regex = readRegex(operand, operator.endsWith("*"));
  const { condition, captures, assignments } = matching(context, evaluate(context, subject), regex);
  return operator.startsWith("!")
    ? { condition: not(condition), captures, whenFalse: assignments }
    : { condition, captures, whenTrue: assignments };
}
