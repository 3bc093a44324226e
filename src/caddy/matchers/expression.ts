import type { Knowledge } from "../../analysis/knowledge";
import { same } from "../../ir/keys";
import type { Condition, Exists, Match, Template, Value } from "../../ir/values";
import { isField, isWholePath } from "../../ir/walk";
import { fixedEnds, literal, re2, shapesOf } from "../../regex";
import type { Context } from "../scope";
import { placeholder } from "../values";
import { headerOf, sourceOf } from "./captures";

/** Where a condition is being written. */
export interface Testing {
  context: Context;
  known: Knowledge;
  /** The name of each regex whose captures are read. */
  names: Map<string, string>;
  /** A refusal may depend on the outcome, so `/file/` has to count as the file that it is to Apache. */
  isGuarded?: boolean;
}

const hex = (character: string): string => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;

const quoted = (text: string): string => `'${text.replace(/[\x00-\x1f'"`\\{}#]| (?= )/g, hex)}'`;

function quotedPattern(source: string): string {
  const text = source.replace(/\\.|['"`#]| (?= )/g, (found) =>
    /['"`#{} ]$/.test(found) ? hex(found.slice(-1)) : found === "\\\\" ? hex("\\") : found,
  );
  return text.includes("\\") ? `r'${text}'` : `'${text}'`;
}

const ALWAYS_TEXT = new Set([
  "query",
  "method",
  "originalPath",
  "originalQuery",
  "originalUri",
  "scheme",
  "host",
  "hostPort",
  "protocol",
  "clientAddress",
  "port",
]);

function operand(value: Value, { context }: Testing): string {
  const text = placeholder(value, context.scope);
  if (value.kind === "environment") return `'${text}'`;
  if (text === "") return "''";
  const isText = ["path", "header", "parameter", "lookup"].includes(value.kind);
  const isSet = value.kind === "variable" || (value.kind === "capture" && text.startsWith("{re."));
  if (isText || isSet || (value.kind === "request" && ALWAYS_TEXT.has(value.field))) return text;
  return `(${text} == null ? '' : string(${text}))`;
}

function sum(parts: Template, testing: Testing): string {
  return parts.map((part) => (typeof part === "string" ? quoted(part) : operand(part, testing))).join(" + ") || "''";
}

function matchExpression(match: Match, testing: Testing): string {
  const name = testing.names.get(match.id ?? "");
  const source = sourceOf(match);
  const named = name ? `'${name}', ` : "";
  if (isWholePath(match.subject)) return `path_regexp(${named}${quotedPattern(source)})`;
  if (name) return `header_regexp(${named}'${headerOf(match)}', ${quotedPattern(source)})`;
  const { exact, prefix, ignoreCase } = fixedEnds(match.pattern);
  if (exact && isField(match.subject[0], "errorStatus")) return `{err.status_code} == ${Number(prefix)}`;
  const subject = match.subject.length > 1 ? `(${sum(match.subject, testing)})` : sum(match.subject, testing);
  if (exact && !ignoreCase) return `${subject} == ${quoted(prefix)}`;
  const { shapes, ignoreCase: isLoose } = shapesOf(match.pattern) ?? {};
  const [shape] = shapes?.length === 1 && !isLoose ? shapes : [];
  const ends = shape?.open ? [shape.before, shape.within ?? "", shape.after] : [];
  const only = ends.filter(Boolean).length === 1 ? ends.findIndex(Boolean) : -1;
  return only < 0
    ? `${subject}.matches(${quotedPattern(source)})`
    : `${subject}.${["startsWith", "contains", "endsWith"][only]}(${quoted(ends[only])})`;
}

/** In older releases `file` finds `/a.css` for `/a.css/`. */
export const needsSlashTest = ({ as, place }: Exists, { known, context }: Testing): boolean =>
  as === "file" &&
  isWholePath(place.path) &&
  !context.scope.has("fileMindsSlash") &&
  known.decide(known.path, literal("/", "suffix")) !== false;

/** `file` never finds the root itself. */
export const mayBeRoot = ({ as, place }: Exists, { known, context }: Testing): boolean =>
  as === "folder" &&
  context.scope.has("fileMissesRoot") &&
  known.decide(known.termOf(place.path), re2("^/?$")) !== false;

function existsExpression(test: Exists, testing: Testing): string {
  const { as, place } = test;
  // The arguments of `file` may only join texts and placeholders.
  const plainSum = (parts: Template): string =>
    parts
      .map((part) =>
        typeof part === "string" ? quoted(part) : operand(part, testing).replace(/^\((\S+) == null .*/, "$1"),
      )
      .join(" + ") || "'/'";
  // A name that ends in a slash finds a folder, and one with a `*` any file, unless `file` reads the path itself.
  const isBare = as === "file" && isWholePath(place.path);
  const last = place.path.at(-1);
  const mayEndInSlash =
    typeof last === "object" && testing.known.decide(testing.known.termOf([last]), literal("/", "suffix")) !== false;
  const ending = as === "folder" ? ["/"] : mayEndInSlash ? ["/."] : [];
  const path = as === "parent" ? "{dir}" : plainSum([...place.path, ...ending]);
  const options = [
    same(place.root, testing.context.root) ? "" : `'root': ${plainSum(place.root)}`,
    as === "script" ? "'split_path': ['.php']" : "",
    isBare ? "" : `'try_files': [${path}]`,
  ].filter(Boolean);
  const isSingle = !isBare && options.length === 1 && !path.includes(" + ");
  const none = testing.context.scope.has("bareFileFunction") ? "" : "{}";
  const file = `file(${isSingle ? path : options.length > 0 ? `{${options.join(", ")}}` : none})`;
  if (as === "parent") return `(path_regexp('^/[^/]*$') || ${file})`;
  if (mayBeRoot(test, testing))
    return `(${isWholePath(place.path) ? "path('/')" : `${sum(place.path, testing)} in ['', '/']`} || ${file})`;
  return needsSlashTest(test, testing) ? `(${file} && !path('*/'))` : file;
}

const isGrouped = (text: string): boolean => /^\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)$/.test(text);

function write(condition: Condition, testing: Testing): string {
  switch (condition.kind) {
    case "constant":
      return String(condition.value);
    case "all":
    case "any": {
      const statuses =
        condition.kind === "any"
          ? condition.conditions.map((one) => /^\{err\.status_code\} == (\d+)$/.exec(write(one, testing))?.[1])
          : [undefined];
      if (statuses.every(Boolean)) return `({err.status_code} in [${statuses.join(", ")}])`;
      return `(${condition.conditions.map((one) => write(one, testing)).join(condition.kind === "all" ? " && " : " || ")})`;
    }
    case "not": {
      const inner = write(condition.condition, testing);
      if (/^\{[\w.-]+\} == [^ ]+$/.test(inner)) return inner.replace(" == ", " != ");
      return isGrouped(inner) || /^\w+\(/.test(inner) ? `!${inner}` : `!(${inner})`;
    }
    case "match":
      return matchExpression(condition, testing);
    case "exists":
      return existsExpression(condition, testing);
    case "client":
      return `${clientMatcher(testing)}(${condition.ranges.map(quoted).join(", ")})`;
    case "compare": {
      const side = (parts: Template): string => {
        const text = sum(parts, testing);
        if (!condition.numeric) return text;
        return /^'-?\d+'$/.test(text)
          ? String(Number(text.slice(1, -1)))
          : `((${text}).matches('^-?[0-9]{1,18}$') ? int(${text}) : 0)`;
      };
      return `${side(condition.left)} ${condition.operator} ${side(condition.right)}`;
    }
  }
}

export const clientMatcher = ({ context: { scope } }: Testing): string =>
  scope.trustsProxies && scope.has("clientIp") ? "client_ip" : "remote_ip";

/** The condition in Caddy's expression language, which tests in order and can say anything. */
export function expression(condition: Condition, testing: Testing): string {
  const text = write(condition, testing);
  const isWrapped =
    condition.kind === "all" || condition.kind === "any" || (condition.kind === "exists" && text.startsWith("("));
  return `\`${isWrapped ? text.slice(1, -1) : text}\``;
}
