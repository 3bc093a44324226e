// What a rule does besides substituting: [E], [CO], [T] and [H].
import { template, textOf } from "../../../ir/build";
import type { Step } from "../../../ir/steps";
import type { Template } from "../../../ir/values";
import { Untranslatable } from "../../../reader/problems";
import { set } from "../../../reader/steps";
import { handlerOf } from "../../config/directives/php";
import { approximated, notNeeded } from "../../config/problems";
import { parsePieces } from "../../config/rewrite-syntax";
import type { Rule } from "../../config/rules";
import type { Facts } from "../../values/context";
import { unmarked } from "../../values/server-variables";
import { expand, type Groups } from "../../values/substitutions";
import { FORCED_TYPE, isHandOver } from "../../values/variables";

function headersRead({ assignments, conditions }: Rule): string[] {
  return [...assignments.flatMap(({ value = [] }) => value), ...conditions.flatMap(({ subject }) => subject)].flatMap(
    (piece) =>
      typeof piece === "object" && piece.kind === "variable" && /^http:/i.test(piece.name) ? [piece.name.slice(5)] : [],
  );
}

function cookieStep(text: string, fill: (text: string) => Template, { origin }: Rule): Step {
  const fields = text.startsWith(";") ? text.slice(1).split(";") : text.split(/:(?![^{]*\})/);
  const [name, value, domain, minutes, path = "/", secure = "", httpOnly = "", sameSite = "0"] = fields;
  if (domain === undefined)
    throw new Untranslatable("its cookie has no domain, so Apache sets none", "Add the domain and convert again.");
  const attributes = [
    Number(minutes) ? `; Max-Age=${Number(minutes) * 60}` : "",
    /^(?:secure|true|1)$/i.test(secure) ? "; secure" : "",
    /^(?:httponly|true|1)$/i.test(httpOnly) ? "; HttpOnly" : "",
    /^(?:false|0)$/i.test(sameSite) ? "" : `; SameSite=${sameSite}`,
  ];
  const cookie = template(fill(`${name}=${value}; path=${path}; domain=${domain}`), ...attributes);
  return { kind: "header", on: "always", operation: "add", name: "Set-Cookie", value: cookie, origin };
}

/** With `schemes`, the rule applies to just those requests that come over one of them, so its constants stay known. */
export function effectSteps(rule: Rule, groups: Groups, facts: Facts, schemes?: string[]): Step[] {
  const { build, known } = facts;
  const { origin } = rule;
  const steps: Step[] = [];
  for (const { name, value: pieces } of rule.assignments) {
    if (pieces?.length === 1 && typeof pieces[0] === "object" && isHandOver(name, headersRead(rule))) {
      notNeeded(build.reporter, origin, "Caddy hands every request header to PHP");
      continue;
    }
    const value = pieces && unmarked(expand(pieces, groups, facts));
    const text = textOf(value ?? []);
    const texts = {
      ...known?.get(name.toUpperCase()),
      ...Object.fromEntries(schemes?.map((one) => [one, text]) ?? []),
    };
    if (schemes) known?.set(name.toUpperCase(), texts);
    else known?.delete(name.toUpperCase());
    steps.push(build.variables.assign(name, value, origin));
  }
  for (const cookie of rule.cookies)
    steps.push(cookieStep(cookie.text, (text) => unmarked(expand(parsePieces(text), groups, facts)), rule));
  const asksForPhp = [rule.handler, ...(rule.type ?? [])].some(
    (name) => typeof name === "string" && handlerOf(name).kind === "php",
  );
  if (asksForPhp || rule.handler)
    approximated(
      build.reporter,
      origin,
      "the handler that it names is not used",
      "Only .php files run as scripts; route any others by hand.",
    );
  else if (rule.type) steps.push(set(FORCED_TYPE, unmarked(expand(rule.type, groups, facts)), origin));
  return steps;
}
