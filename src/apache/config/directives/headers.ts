// Headers and environment variables.
import { Invalid, Untranslatable } from "../../../reader/problems";
import type { Directive } from "../../../syntax/types";
import { parseCondition } from "../expressions";
import { readRegex } from "../patterns";
import { notNeeded } from "../problems";
import { parseReplacement } from "../rewrite-syntax";
import { type HeaderRule, noteAssignment, type VariableRule } from "../scope";
import type { Context, Row } from "./table";

const OPERATIONS = new Map<string, HeaderRule["operation"]>([
  ["set", "set"],
  ["add", "add"],
  ["append", "append"],
  ["merge", "append"],
  ["setifempty", "default"],
  ["unset", "remove"],
  ["edit", "replace"],
  ["edit*", "replace"],
]);

function conditionOf(clause: string | undefined): HeaderRule["when"] {
  if (clause === undefined || clause.toLowerCase() === "early") return undefined;
  if (/^expr=/i.test(clause)) return parseCondition(clause.slice("expr=".length));
  const [, negation, variable] = /^env=(!?)(.+)$/i.exec(clause) ?? [];
  if (!variable) throw new Invalid(`${clause} is not a condition; a value with spaces needs quotes`);
  return { variable, isNegated: negation === "!" };
}

function readHeader(directive: Directive, { scope, reporter }: Context): void {
  const isResponse = directive.name.toLowerCase() === "header";
  const words = [...directive.args];
  const table = isResponse && /^(?:always|onsuccess)$/i.test(words[0]) ? words.shift() : undefined;
  const action = words.shift()?.toLowerCase() ?? "";
  if (action === "note") return notNeeded(reporter, directive, "only Apache's own modules read its notes");
  if (action === "echo")
    throw new Untranslatable("Caddy copies no headers by pattern", "Set each one with `header Name {header.Name}`.");
  const operation = OPERATIONS.get(action);
  if (!operation) throw new Invalid(`${action} is not one of its actions`);
  const count = operation === "remove" ? 1 : operation === "replace" ? 3 : 2;
  if (words.length < count) throw new Invalid("it has too few arguments");
  if (words.length > count + 1) throw new Invalid("it has too many arguments");
  (isResponse ? scope.headers : scope.requestHeaders).push({
    operation,
    name: words[0].replace(/:.*/s, ""),
    value: count > 1 ? words[count - 1] : "",
    regex: operation === "replace" ? readRegex(words[1]) : undefined,
    isAlways: table?.toLowerCase() === "always",
    when: conditionOf(words[count]),
    origin: directive,
  });
}

function assignmentOf(word: string): VariableRule["assignments"][number] {
  if (word.startsWith("!")) return { name: word.slice(1) };
  const [, name, value] = /^([^=]*)=?(.*)$/s.exec(word) ?? ["", "", ""];
  return { name, value: parseReplacement(value || "1") };
}

function readVariableRule(directive: Directive, { scope, host }: Context): void {
  const name = directive.name.toLowerCase();
  const words = name.startsWith("browser") ? ["User-Agent", ...directive.args] : directive.args;
  const isExpression = name.endsWith("expr");
  const assignments = words.slice(isExpression ? 1 : 2).map(assignmentOf);
  if (assignments.length === 0) throw new Invalid("it names no variable");
  const when = isExpression
    ? parseCondition(words[0])
    : { attribute: words[0], regex: readRegex(words[1], name.endsWith("nocase")) };
  scope.variableRules.push({ when, assignments, origin: directive });
  for (const one of assignments) noteAssignment(host, one.name, one.value ?? [], directive);
}

function readEnvironment(directive: Directive, { scope, host }: Context): void {
  const kind = directive.name.toLowerCase();
  const [names, value] = kind === "setenv" ? [[directive.args[0]], directive.args[1]] : [directive.args];
  if (kind === "setenv" && directive.args.length > 2) throw new Invalid("it has too many arguments");
  for (const name of names) {
    scope.environment.push({ name, value: value ?? "", isPassed: kind === "passenv", origin: directive });
    noteAssignment(host, name, [value ?? ""], directive);
  }
}

const common = { outcome: "translated", override: "fileinfo", arity: [2, Infinity] } satisfies Partial<Row>;

export const headerRows: Row[] = [
  { ...common, names: "Header", becomes: "`header`. The `echo` action is reported.", read: readHeader },
  { ...common, names: "RequestHeader", becomes: "`header_up` or `request_header`.", read: readHeader },
  {
    ...common,
    names: "SetEnvIf SetEnvIfNoCase SetEnvIfExpr BrowserMatch BrowserMatchNoCase",
    becomes: "`vars` behind a matcher, or the matcher itself where the variable is tested.",
    read: readVariableRule,
  },
  {
    ...common,
    names: "SetEnv UnsetEnv PassEnv",
    becomes: "`env` in `php_fastcgi`.",
    arity: [1, Infinity],
    read: readEnvironment,
  },
];
