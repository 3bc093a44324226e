// HTTPS, SERVER_PORT and their like are all ways to ask for the scheme.
import { ALWAYS, equals, NEVER, request, template, textOf } from "../../ir/build";
import type { Condition, Template } from "../../ir/values";
import { isField } from "../../ir/walk";
import { exec, literal } from "../../regex";
import { obtain } from "../config/collections";
import type { Facts } from "./context";

export const SCHEME = request("scheme");
export const schemeIs = (scheme: "http" | "https"): Condition => equals([SCHEME], scheme);

const SCHEMES = ["http", "https"] as const;

/** One text over HTTP and another over HTTPS. */
export function byScheme(http: string, https: string, { build, origin }: Pick<Facts, "build" | "origin">): Template {
  if (http === https) return template(http);
  if (http.startsWith("http") && https === `https${http.slice(4)}`) return template(SCHEME, http.slice(4));
  const key = `scheme ${http} ${https}`;
  const entries = [{ pattern: literal("https", "exact"), result: template(https) }];
  const table = obtain(build.tables, key, () => ({ name: "https", entries, fallback: template(http), origin }));
  return [{ kind: "lookup", table, key: [SCHEME] }];
}

function textsOfPart(part: Template[number]): [string, string] | undefined {
  if (typeof part === "string") return [part, part];
  if (isField(part, "scheme")) return ["http", "https"];
  if (part.kind !== "lookup" || part.key[0] !== SCHEME || part.table.name !== "https") return undefined;
  return [textOf(part.table.fallback)!, textOf(part.table.entries[0].result)!];
}

/** The template's text over HTTP and over HTTPS, when it depends on nothing else. */
export function textsByScheme(parts: Template): [http: string, https: string] | undefined {
  const texts = parts.map(textsOfPart);
  if (!texts.every((pair) => pair !== undefined)) return undefined;
  return [texts.map(([http]) => http).join(""), texts.map(([, https]) => https).join("")];
}

export function conditionByScheme(overHttp: boolean, overHttps: boolean): Condition {
  if (overHttp === overHttps) return overHttp ? ALWAYS : NEVER;
  return schemeIs(overHttp ? "http" : "https");
}

/** The schemes over which the condition holds, when it depends on nothing else. */
export function schemesOf(condition: Condition): ("http" | "https")[] | undefined {
  if (condition.kind === "constant") return condition.value ? [...SCHEMES] : [];
  if (condition.kind === "not") {
    const others = schemesOf(condition.condition);
    return others && SCHEMES.filter((scheme) => !others.includes(scheme));
  }
  if (condition.kind !== "match" || condition.subject.length !== 1 || !isField(condition.subject[0], "scheme"))
    return undefined;
  return SCHEMES.filter((scheme) => exec(condition.pattern, scheme));
}

/** Turns `http` and an `s` that is there only over HTTPS into the scheme. */
export function joinScheme(parts: Template): Template {
  const [first, second] = parts;
  const isSpelledOut = first === "http" && second !== undefined && textsOfPart(second)?.join() === ",s";
  return isSpelledOut ? template(SCHEME, parts.slice(2)) : parts;
}
