import { template } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { valuesOf } from "../../ir/walk";
import { Invalid, Untranslatable } from "../../reader/problems";
import type { Directive } from "../../syntax/types";
import type { Scope } from "../config/scope";
import { parseSeconds, spell, variableName } from "../config/text";
import { chooseAmong } from "../values/choices";
import { mapOf } from "../values/constants";
import { approximate, orGiveUp, prepared, type Context } from "../values/context";
import { alternatives, mapValue, needsConditions } from "../values/maps";
import { asSent, evaluate } from "../values/variables";

const SUCCESSES = [200, 201, 204, 206, 301, 302, 303, 304, 307, 308];
const TEN_YEARS = 315_360_000;
/** nginx replaces these rather than adding a line, and an empty value removes them. */
const SINGLE = /^(?:etag|last-modified)$/i;

export const isHeaderName = (name: string): boolean => /^[\w!#%&'*+.^`|~-]+$/.test(name);

export function addedHeaders(scope: Scope | undefined): Directive[] {
  if (!scope) return [];
  const own = scope.own("add_header");
  const mode = scope.value("add_header_inherit");
  if (mode === "merge") return [...own, ...addedHeaders(scope.parent)];
  return own.length > 0 || mode === "off" ? own : addedHeaders(scope.parent);
}

function addHeader(context: Context, origin: Directive): Step[] {
  const [written, text, flag] = origin.args;
  const name = written.replace(/:$/, "");
  if (!isHeaderName(name)) throw new Invalid(`${written} is not the name of a header`);
  if (flag !== undefined && flag !== "always") throw new Invalid(`it ends in ${flag}, where only \`always\` may stand`);
  // The length is the server's to work out; the usual `Content-Length 0` goes with an empty answer anyway.
  if (name.toLowerCase() === "content-length") return [];
  const on = flag ? "always" : "success";
  const value = asSent(context, text);
  if (SINGLE.test(name))
    return [{ kind: "header", operation: value.length > 0 ? "set" : "remove", name, value, on, origin }];
  return value.length > 0 ? [{ kind: "header", operation: "add", name, value, on, origin }] : [];
}

/** `more_set_headers` and `more_clear_headers` of the headers-more module. */
function moreHeaders(context: Context, origin: Directive): Step[] {
  if (origin.args.some((word) => /^-[sta]$/.test(word))) throw new Untranslatable("its options are not read");
  return origin.args.map((line) => {
    const [, name, text] = /^([^:]*):?\s*(.*)$/s.exec(line)!;
    if (!isHeaderName(name)) throw new Invalid(`${name} is not the name of a header`);
    const value = origin.name === "more_set_headers" ? evaluate(context, text) : [];
    return { kind: "header", operation: value.length > 0 ? "set" : "remove", name, value, on: "always", origin };
  });
}

/** The Cache-Control that a time of `expires` stands for; "" for none. */
function cacheControl(time: string): string {
  if (time === "off" || time === "") return "";
  if (time === "epoch" || time.startsWith("-")) return "no-cache";
  if (time.startsWith("@"))
    throw new Untranslatable("Caddy cannot count the seconds to a time of day", "Give a duration instead.");
  const seconds = time === "max" ? TEN_YEARS : parseSeconds(time.replace(/^\+/, ""));
  if (seconds === undefined) throw new Invalid(`${time} is not a time`);
  return `max-age=${Math.floor(seconds)}`;
}

function expires(context: Context, origin: Directive): Step[] {
  const time = origin.args.at(-1)!;
  if (time === "off") return [];
  if (origin.args[0] === "modified") {
    const difference = "the time counts from the request, not from the file's last change";
    approximate(context, origin, difference, "Shorten it if need be.");
  } else context.reading.reporter.report("expires-header", origin);

  const header = (value: Template): Step[] =>
    value.length > 0 ? [{ kind: "header", operation: "set", name: "Cache-Control", value, on: "success", origin }] : [];

  const block = time.startsWith("$") ? mapOf(context, variableName(time)) : undefined;
  if (block && !needsConditions(context, block))
    return header(mapValue(context, block, (result) => template(cacheControl(result))));
  const cases = alternatives(context, time).map(({ when, result }) => {
    if (spell(result).includes("$")) throw new Untranslatable(`${time} is not known before a request arrives`);
    return { when, result: header(template(cacheControl(spell(result)))) };
  });
  return chooseAmong(cases);
}

const isAlways = ({ args }: Directive): boolean => args.length === 3;

function each(context: Context, directives: Directive[], translate: typeof addHeader): Step[] {
  const steps: Step[] = [];
  for (const directive of directives)
    steps.push(...(orGiveUp(context, directive, () => translate(context, directive)) ?? []));
  return steps;
}

/** Whether the value of an `add_header` depends on the response. */
function isLate(context: Context, directive: Directive): boolean {
  const steps = prepared(context, () => each({ ...context, answer: "response" }, [directive], addHeader));
  return valuesOf(steps).some(({ kind }) => kind === "responseHeader");
}

/** What comes of `auth_request` is not known ahead of it. */
function canBeEarly(context: Context, directive: Directive): boolean {
  const waitsForCheck = directive.args[1].includes("$") && context.scope.owner("auth_request_set") !== undefined;
  const namesUpstream = directive.args[1].includes("upstream_addr");
  return isAlways(directive) && !waitsForCheck && !namesUpstream && !isLate(context, directive);
}

/** The headers that every answer gets, as far as they can be set before a password or a permission is checked. */
export function earlyHeaders(context: Context): Step[] {
  return each(
    context,
    addedHeaders(context.scope).filter((one) => canBeEarly(context, one)),
    addHeader,
  );
}

/** The headers of a refusal that could not be set before it, because they depend on the response. */
export function lateHeaders(context: Context): Step[] {
  const late = addedHeaders(context.scope).filter((one) => isAlways(one) && isLate(context, one));
  return each({ ...context, answer: "own page" }, late, addHeader);
}

/** The response headers of the block in force. Given the status of an answer of nginx's own, only those that it gets. */
export function headerSteps(outer: Context, status?: number, hasText = false): Step[] {
  const { scope, hasEarlyHeaders } = outer;
  if (!scope.owner("add_header", "expires", "more_set_headers", "more_clear_headers")) return [];
  const isOwnPage = status !== undefined && status >= 300 && !hasText;
  const context: Context = { ...outer, answer: isOwnPage ? "own page" : (outer.answer ?? "response") };
  const more = scope.owner("more_set_headers", "more_clear_headers")
    ? scope.chain.toReversed().flatMap((one) => [...one.own("more_clear_headers"), ...one.own("more_set_headers")])
    : [];
  const isSuccess = status === undefined || SUCCESSES.includes(status);
  const added = addedHeaders(scope).filter(
    (one) => (isSuccess || isAlways(one)) && !(hasEarlyHeaders && canBeEarly(outer, one)),
  );
  return [
    ...each(context, isSuccess ? scope.list("expires").slice(-1) : [], expires),
    ...each(context, added, addHeader),
    ...each(context, more, moreHeaders),
  ];
}

/** The `add_header` that gives the answer a Content-Type. */
export function addedType({ scope }: Context): Directive | undefined {
  return addedHeaders(scope).find(({ args }) => args[0].toLowerCase() === "content-type");
}
