// The changes that nginx makes to an upstream's Location and cookies.
import { template, textOf } from "../../ir/build";
import { REPLACED_MATCH, type HeaderChange } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { isField } from "../../ir/walk";
import { Invalid, Untranslatable } from "../../reader/problems";
import { escapeRegex, literal, re2, spanning, translatePcreAlone } from "../../regex";
import type { Pattern } from "../../regex/types";
import type { Directive } from "../../syntax/types";
import { isOff } from "../config/ledger";
import { withConstants } from "../values/constants";
import { approximate, orGiveUp, type Context } from "../values/context";
import { regexProblem } from "../values/patterns";
import { evaluate } from "../values/variables";

const group = (number: number): Template => [{ kind: "capture", id: REPLACED_MATCH, group: number }];

function replace(name: string, pattern: Pattern, value: Template): HeaderChange {
  return { operation: "replace", name, pattern, value };
}

function regexRedirect(context: Context, [written, replacement]: string[]): HeaderChange {
  const source = written.replace(/^~\*?/, "");
  const regex = translatePcreAlone(source, { ignoreCase: written.startsWith("~*") });
  if ("problem" in regex) throw regexProblem(source, regex);
  const named = new Map([...regex.names].map(([name, number]) => [name.toLowerCase(), group(number)]));
  const value = evaluate({ ...context, captures: { group, named } }, replacement);
  return replace("Location", spanning(regex.pattern), value);
}

/** The text to look for. Caddy's pattern is fixed when it starts, so one that depends on the request is left out. */
function fixedText(context: Context, directive: Directive): string | undefined {
  const text = textOf(evaluate(context, withConstants(context, directive.args[0])));
  if (text === undefined) {
    const difference = "the text to replace depends on the request, so nothing is replaced";
    approximate(context, directive, difference, "Write that text out, and convert again.");
  }
  return text;
}

/** The start of a Location as a pattern, in which the request's host stands for any name of this server. */
function locationStart(context: Context, directive: Directive): Pattern | undefined {
  const parts = evaluate(context, withConstants(context, directive.args[0]));
  const names = context.server.scope.peek("server_name").flatMap(({ args }) => args);
  const areSpelledOut = names.length > 0 && names.every((name) => /^[a-z\d][\w.-]*$/i.test(name));
  const host = names.length > 1 ? `(?:${names.map(escapeRegex).join("|")})` : escapeRegex(names[0] ?? "");
  const sources = parts.map((part) => {
    if (typeof part === "string") return escapeRegex(part);
    if (isField(part, "scheme")) return "https?";
    if (isField(part, "port")) return "\\d+";
    if (areSpelledOut && isField(part, "host")) return host;
    return areSpelledOut && isField(part, "hostPort") ? `${host}(?::\\d+)?` : undefined;
  });
  if (textOf(parts) === undefined && !sources.includes(undefined)) return re2(`^${sources.join("")}`);
  const text = fixedText(context, directive);
  return text === undefined ? undefined : literal(text, "prefix");
}

/** `implied` is what `proxy_redirect default` stands for. It applies unasked too, where it can make a difference. */
export function redirectChanges(
  context: Context,
  pass: Directive,
  implied?: { from: Template; to: string },
): HeaderChange[] {
  const byDefault = (): HeaderChange[] => {
    const from = implied && textOf(implied.from);
    if (from) return [replace("Location", literal(from, "prefix"), [implied.to])];
    const difference = "the upstream's own address comes from the environment, and stays in its redirects";
    if (implied) approximate(context, pass, difference, "If it sends such, replace it with `header_down Location`.");
    return [];
  };
  const directives = context.scope.list("proxy_redirect");
  if (directives.length === 0) return byDefault();
  if (directives.some(isOff)) return [];

  const translate = (directive: Directive): HeaderChange[] => {
    const { args } = directive;
    if (args.length === 1 && args[0] === "default") return byDefault();
    if (args.length === 1) throw new Invalid("it has too few arguments");
    if (args[0].startsWith("~")) return [regexRedirect(context, args)];
    const start = locationStart(context, directive);
    return start ? [replace("Location", start, evaluate(context, args[1]))] : [];
  };
  return directives.flatMap((directive) => orGiveUp(context, directive, () => translate(directive)) ?? []);
}

export function cookieChanges(context: Context): HeaderChange[] {
  const translate = (directive: Directive): HeaderChange[] => {
    if (isOff(directive)) return [];
    if (directive.args.length === 1) throw new Invalid("it has too few arguments");
    if (directive.args[0].startsWith("~"))
      throw new Untranslatable("its pattern is not read", "Write a `header_down Set-Cookie` replacement at the TODO.");
    const text = fixedText(context, directive);
    if (text === undefined) return [];
    const value = evaluate(context, directive.args[1]);
    if (directive.name === "proxy_cookie_path") {
      return [replace("Set-Cookie", re2(`(; *(?i:path)=)${escapeRegex(text)}`), template(group(1), value))];
    }
    const pattern = re2(`(?i)(; *domain=)\\.?${escapeRegex(text.replace(/^\./, ""))}(;|$)`);
    return [replace("Set-Cookie", pattern, template(group(1), value, group(2)))];
  };
  const directives = [...context.scope.list("proxy_cookie_domain"), ...context.scope.list("proxy_cookie_path")];
  return directives.flatMap((directive) => orGiveUp(context, directive, () => translate(directive)) ?? []);
}
