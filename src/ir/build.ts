import type { Pattern, Test } from "../regex/types";
import { literal, re2 } from "../regex";
import type { Address } from "./site";
import type { Step } from "./steps";
import type { Condition, Exists, Origin, Place, RequestField, Template, Value } from "./values";

export const PATH: Value = { kind: "path" };
export const request = (field: RequestField): Value => ({ kind: "request", field });
export const QUERY = request("query");
export const ALWAYS: Condition = { kind: "constant", value: true };
export const NEVER: Condition = { kind: "constant", value: false };

/** Joins the parts, with no empty or neighbouring texts left. */
export function template(...parts: (string | Value | Template)[]): Template {
  const joined: Template = [];
  for (const part of parts) {
    if (!Array.isArray(part)) append(joined, part);
    else for (const inner of part) append(joined, inner);
  }
  return joined;
}

/** Adds to a list of texts and other things, where texts run together. */
export function append<Other>(parts: (string | Other)[], part: string | Other): void {
  const last = parts.length - 1;
  if (typeof part === "string" && last >= 0 && typeof parts[last] === "string") parts[last] += part;
  else if (part !== "") parts.push(part);
}

/** The template's text, when it has nothing else. */
export function textOf(parts: Template): string | undefined {
  return parts.every((part) => typeof part === "string") ? parts.join("") : undefined;
}

function junction(kind: "all" | "any", given: Condition[]): Condition {
  const neutral = kind === "all";
  const conditions: Condition[] = [];
  for (const condition of given) {
    if (condition.kind === kind) for (const inner of condition.conditions) conditions.push(inner);
    else if (condition.kind !== "constant") conditions.push(condition);
    else if (condition.value !== neutral) return condition;
  }
  if (conditions.length === 0) return neutral ? ALWAYS : NEVER;
  return conditions.length === 1 ? conditions[0] : { kind, conditions };
}

export const all = (...conditions: Condition[]): Condition => junction("all", conditions);
export const any = (...conditions: Condition[]): Condition => junction("any", conditions);

export function not(condition: Condition): Condition {
  if (condition.kind === "constant") return condition.value ? NEVER : ALWAYS;
  return condition.kind === "not" ? condition.condition : { kind: "not", condition };
}

export const match = (subject: Template, pattern: Pattern, id?: string): Condition => ({
  kind: "match",
  subject,
  pattern,
  id,
});

export const equals = (subject: Template, text: string, ignoreCase = false): Condition =>
  match(subject, literal(text, "exact", ignoreCase));

export const startsWith = (subject: Template, text: string): Condition => match(subject, literal(text, "prefix"));

export const oneOf = (subject: Template, texts: (string | number)[]): Condition =>
  any(...texts.map((text) => equals(subject, String(text))));

/** A translated PCRE pattern as a condition. `adapt` may change each pattern, as `below` does for a folder. */
export function passes(
  subject: Template,
  test: Test,
  id?: string,
  adapt = (pattern: Pattern): Pattern => pattern,
): Condition {
  if (test.kind === "pattern") return match(subject, adapt(test.pattern), test.captures ? id : undefined);
  if (test.kind === "not") return not(passes(subject, test.test, undefined, adapt));
  return junction(
    test.kind,
    test.tests.map((one) => passes(subject, one, id, adapt)),
  );
}

export const exists = (as: Exists["as"], place: Place): Condition => ({
  kind: "exists",
  as,
  place,
});

export function when(condition: Condition, steps: Step[], origin?: Origin, otherwise: Step[] = []): Step {
  return { kind: "choose", branches: [{ when: condition, steps, origin }], otherwise };
}

export const endsWithSlash = (): Condition => match([PATH], literal("/", "suffix"));

/** The path names a PHP script, with or without PATH_INFO. */
export const isPhpPath = (): Condition => match([PATH], re2("\\.php(/|$)"));

/** When the path ends in a slash, adds the first of `names` that is a file in the folder at `place`, and runs `found`. */
export function findIndex(place: Place, names: string[], found: Step[], origin?: Origin): Step {
  const branches = names.map((name) => ({
    when: all(endsWithSlash(), exists("file", { root: place.root, path: template(place.path, name) })),
    steps: [{ kind: "rewrite", path: template(PATH, name) } satisfies Step, ...found],
    origin,
  }));
  return { kind: "choose", branches, otherwise: [] };
}

export const DEFAULT_SITE = "{$SITE_ADDRESS:localhost}";
export const DEFAULT_PHP = "unix//run/php/php-fpm.sock";

/** Reads an address in Caddy's spelling. */
export function parseAddress(text: string): Address {
  const [, scheme, host, port] = /^(?:(https?):\/\/)?(.*?)(?::(\d+|\{\$\w+(?::\d+)?\}))?\/?$/s.exec(text) ?? [];
  const isOwnPort = port === (scheme === "http" ? "80" : scheme === "https" ? "443" : undefined);
  return { scheme: scheme as Address["scheme"], host: host || undefined, port: isOwnPort ? undefined : port };
}
