import type { Expression } from "../words";
import { braced } from "./escapes";

const hex = (character: string): string => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;

const quoted = (text: string): string => `'${text.replace(/[\x00-\x1f'"`\\{}#]| (?= )/g, hex)}'`;

function quotedRegex(source: string): string {
  const text = source.replace(/\\.|['"`#]| (?= )/g, (found) =>
    /['"`#{} ]$/.test(found) ? hex(found.slice(-1)) : found === "\\\\" ? hex("\\") : found,
  );
  return text.includes("\\") ? `r'${text}'` : `'${text}'`;
}

const STRENGTH = { "||": 1, "&&": 1, "==": 2, "!=": 2, ">": 2, ">=": 2, in: 2, "+": 3 };

/** It gets parentheses unless it binds more strongly than `around`. */
export function expressionText(expression: Expression, around = -1): string {
  if (typeof expression !== "object") return typeof expression === "string" ? quoted(expression) : String(expression);
  // An environment variable is put in before the expression is read.
  if ("placeholder" in expression)
    return expression.placeholder.startsWith("$") ? `'${braced(expression)}'` : braced(expression);
  if (expression.kind === "regex") return quotedRegex(expression.source);
  if (expression.kind === "null") return "null";
  const inner = (strength?: number): string[] => expression.operands.map((one) => expressionText(one, strength));
  const grouped = (text: string, strength: number): string => (strength > around ? text : `(${text})`);
  switch (expression.kind) {
    case "operation": {
      const strength = STRENGTH[expression.operator];
      return grouped(inner(strength).join(` ${expression.operator} `), strength);
    }
    case "not":
      return `!${inner(4)[0]}`;
    case "list":
      return `[${inner().join(", ")}]`;
    case "choice": {
      const [test, yes, no] = inner(0);
      return grouped(`${test} ? ${yes} : ${no}`, 0);
    }
    case "function":
      return `${expression.name}(${inner().join(", ")})`;
    case "method":
      return grouped(`${inner(3)[0]}.${expression.name}(${inner().slice(1).join(", ")})`, 4);
    case "fields":
      return `{${inner()
        .map((value, index) => `${quoted(expression.names[index])}: ${value}`)
        .join(", ")}}`;
  }
}
