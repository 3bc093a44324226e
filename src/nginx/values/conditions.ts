import { any, equals, exists, match, NEVER, not, textOf } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Template } from "../../ir/values";
import { Invalid, Untranslatable } from "../../reader/problems";
import { re2 } from "../../regex";
import type { Directive } from "../../syntax/types";
import { parseCondition, type IfCondition } from "../config/arguments";
import { isRefusal } from "../config/server";
import { isRange, variableName } from "../config/text";
import { choiceIs } from "./choices";
import { approximate, type Captures, type Context } from "./context";
import { asGuard, ignoresCase, matching, readRegex } from "./patterns";
import { isFile, namedPlace } from "./places";
import { asSent, choiceOf, evaluate } from "./variables";

export interface IfTest {
  condition: Condition;
  /** Present when the test ran a regular expression. */
  captures?: Captures;
  /** What to do first when the test holds, and when it does not. */
  whenTrue?: Step[];
  whenFalse?: Step[];
}

function fileTest(context: Context, directive: Directive, { subject, operand: name }: IfCondition): Condition {
  const letter = subject[1];
  if (name === "") return NEVER;
  const place = namedPlace({ ...context, isInScript: true }, name);
  if (letter === "x")
    approximate(context, directive, "Caddy tests only that the file exists", "Check that this is enough.");
  if (letter === "d") return exists("folder", place);
  const file = isFile(context, name, place);
  return letter === "e" ? any(file, exists("folder", place)) : file;
}

/** Tests a variable that conditions decide by those conditions themselves. */
function decided(context: Context, subject: string, accepts: (text: string) => boolean): Condition | undefined {
  const choice = choiceOf(context, variableName(subject));
  return choice && choiceIs(choice, accepts);
}

function comparison(context: Context, subject: string, left: () => Template, written: string): Condition {
  const right = evaluate(context, written);
  const text = textOf(right);
  if (text === undefined) return { kind: "compare", operator: "==", numeric: false, left: left(), right };
  const [isAddress, isPeer] = /^(realip_)?remote_addr$/.exec(variableName(subject)) ?? [];
  if (isAddress && isRange(text) && !text.includes("/"))
    return { kind: "client", ranges: [text], isPeer: isPeer ? true : undefined };
  return (
    decided(context, subject, (value) => value === text) ?? equals(left(), text, ignoresCase(context, subject, text))
  );
}

export function readCondition(context: Context, directive: Directive): IfTest {
  const parsed = parseCondition(directive.args);
  if (!parsed) throw new Invalid("its condition is not one that nginx knows");
  const { kind, subject, operand, isNegated, ignoreCase = false } = parsed;
  const keepsOut = directive.children!.some(isRefusal);
  const value = (): Template =>
    (keepsOut || /%|^[^\\]*\w\+\w/.test(operand ?? "") ? asSent : evaluate)(context, subject);
  const signed = (condition: Condition): Condition => (isNegated ? not(condition) : condition);
  if (kind === "file") return { condition: signed(fileTest(context, directive, parsed)) };
  if (/^ssl_client_._dn$/.test(variableName(subject)) && /,|email/i.test(operand ?? ""))
    throw new Untranslatable(
      "Caddy may order and spell the parts of a certificate's name in another way",
      "Test one part of it at a time.",
    );
  if (kind === "equals") return { condition: signed(comparison(context, subject, value, operand)) };
  if (kind === "truth") {
    const isTrue = decided(context, subject, (value) => value !== "" && value !== "0");
    return { condition: isTrue ?? not(match(value(), re2("^0?$"))) };
  }
  const regex = readRegex(
    keepsOut && subject === "$uri" ? asGuard(context, operand) : operand,
    ignoreCase || ignoresCase(context, subject, operand),
  );
  const { condition, captures, assignments } = matching(context, value(), regex);
  return { condition: signed(condition), captures, [isNegated ? "whenFalse" : "whenTrue"]: assignments };
}
