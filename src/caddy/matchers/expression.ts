import type { AbstractState } from "../../analysis/abstract-state";
import { same } from "../../ir/keys";
import type { Condition, Exists, Match, Template, Value } from "../../ir/values";
import { isField, isWholePath } from "../../ir/walk";
import { fixedEnds, literal, re2, shapesOf } from "../../regex";
import type { BlockContext } from "../scope";
import { matcherLine, type MatcherLine } from "../tree";
import { placeholder, spell } from "../values";
import { PLACEHOLDERS, regex, text, type Expression, type Text } from "../words";
import { headerOf, sourceOf } from "./captures";

/** Where a condition is being written. */
export interface Testing {
  context: BlockContext;
  known: AbstractState;
  /** The name of each regex whose captures are read. */
  names: Map<string, string>;
  /** A refusal may depend on the outcome, so `/file/` has to count as the file that it is to Apache. */
  isGuarded?: boolean;
  /** The tests that must not miss, since a request would then get past a refusal. */
  refusing?: Set<Condition>;
}

type Operator = Extract<Expression, { kind: "operation" }>["operator"];

const operation = (operator: Operator, ...operands: Expression[]): Expression =>
  operands.length === 1 ? operands[0] : { kind: "operation", operator, operands };
const call = (name: string, ...operands: Expression[]): Expression => ({ kind: "function", name, operands });
const method = (name: string, ...operands: Expression[]): Expression => ({ kind: "method", name, operands });
const list = (...operands: Expression[]): Expression => ({ kind: "list", operands });

const negation = (inner: Expression): Expression =>
  typeof inner === "object" && "operator" in inner && inner.operator === "=="
    ? { ...inner, operator: "!=" }
    : { kind: "not", operands: [inner] };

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
]);

function operand(value: Value, { context }: Testing): Expression {
  const own = placeholder(value, context.scope);
  if (value.kind === "variable") context.scope.typedVariables.add(value.name);
  const isText =
    own === "" || ["path", "header", "parameter", "lookup", "environment", "variable"].includes(value.kind);
  if (isText || own.placeholder.startsWith("re.") || (value.kind === "request" && ALWAYS_TEXT.has(value.field)))
    return own;
  return { kind: "choice", operands: [operation("==", own, { kind: "null" }), "", call("string", own)] };
}

const sum = (parts: Template, testing: Testing): Expression =>
  parts.length === 0
    ? ""
    : operation("+", ...parts.map((part) => (typeof part === "string" ? part : operand(part, testing))));

/** The error's status that the condition asks for, if that is all it does. */
function statusOf(condition: Condition): number | undefined {
  const ends =
    condition.kind === "match" && isField(condition.subject[0], "errorStatus") && fixedEnds(condition.pattern);
  return ends && ends.exact ? Number(ends.prefix) : undefined;
}

/** Line breaks are only minded where one could get a request past a refusal to a backend. */
export const sourceFor = (match: Match, { refusing, context: { scope } }: Testing): string =>
  sourceOf(match, scope.hasBackend && !scope.mindsLines && refusing?.has(match));

function matchExpression(match: Match, testing: Testing): Expression {
  const name = testing.names.get(match.id ?? "");
  const pattern = regex(sourceFor(match, testing));
  if (isWholePath(match.subject)) return call("path_regexp", ...(name ? [name] : []), pattern);
  if (name) return call("header_regexp", name, headerOf(match) as string, pattern);
  const status = statusOf(match);
  if (status !== undefined) return operation("==", PLACEHOLDERS.errorStatus, status);
  const { exact, prefix, ignoreCase } = fixedEnds(match.pattern);
  const subject = sum(match.subject, testing);
  if (exact && !ignoreCase) return operation("==", subject, prefix);
  const { shapes, ignoreCase: isLoose } = shapesOf(match.pattern) ?? {};
  const [shape] = shapes?.length === 1 && !isLoose ? shapes : [];
  const ends = shape?.open ? [shape.before, shape.within ?? "", shape.after] : [];
  const only = ends.filter(Boolean).length === 1 ? ends.findIndex(Boolean) : -1;
  return only < 0
    ? method("matches", subject, pattern)
    : method(["startsWith", "contains", "endsWith"][only], subject, ends[only]);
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

/** Names of the folder that holds the place's last segment. `{dir}` alone would take `/file/.` for a folder. */
export function parentsOf(test: Exists, { known, refusing, context: { scope } }: Testing): Text[] {
  const { path } = test.place;
  const above = (end: string): Text => text(spell(path, scope), end);
  if (!isWholePath(path) && path.some((part) => typeof part === "object" && part.kind === "path"))
    scope.readsUncleanPath = true;
  if (known.decide(known.termOf(path), literal("/", "suffix")) === false) return [above("/../")];
  return [
    isWholePath(path) ? [PLACEHOLDERS.dir, "/"] : above("x/../"),
    ...(refusing?.has(test) ? [above("/../")] : []),
  ];
}

/** How many segments below a file a path may go, and still be known for what it is. */
const DEEPEST_BELOW_FILE = 3;

/** The path and those above it. `file` cleans them, so none leads out of the root. */
export function namesOnWay({ place }: Exists, { context: { scope } }: Testing): Text[] {
  const path = spell(place.path, scope);
  return [text(path, "/."), ...Array.from({ length: DEEPEST_BELOW_FILE }, (_, at) => text(path, "/..".repeat(at + 1)))];
}

/** PATH_INFO may be of any length. */
export const splitsPath = ({ as }: Exists, { context: { scope } }: Testing): boolean =>
  as === "script" || (as === "fileOnWay" && scope.runsScripts);

function existsExpression(test: Exists, testing: Testing): Expression {
  const { as, place } = test;
  const { scope, root } = testing.context;
  // The arguments of `file` may only join texts and placeholders.
  const plainSum = (parts: Template): Expression =>
    parts.length === 0
      ? "/"
      : operation("+", ...parts.map((part) => (typeof part === "string" ? part : placeholder(part, scope))));
  // A name that ends in a slash finds a folder, and one with a `*` any file, unless `file` reads the path itself.
  const isBare = as === "file" && isWholePath(place.path);
  const last = place.path.at(-1);
  const mayEndInSlash =
    typeof last === "object" && testing.known.decide(testing.known.termOf([last]), literal("/", "suffix")) !== false;
  const parts = [...place.path, ...(as === "folder" ? ["/"] : mayEndInSlash ? ["/."] : [])];
  const several = as === "parent" ? parentsOf(test, testing) : as === "fileOnWay" && namesOnWay(test, testing);
  const paths = several ? several.map((name) => operation("+", ...name)) : [plainSum(parts)];
  const fields: Record<string, Expression> = {
    ...(same(place.root, root) ? {} : { root: plainSum(place.root) }),
    ...(splitsPath(test, testing) ? { split_path: list(".php") } : {}),
    ...(isBare ? {} : { try_files: list(...paths) }),
  };
  const names = Object.keys(fields);
  const isSingle = !isBare && names.length === 1 && !several && parts.length <= 1;
  const needsFields = names.length > 0 || !scope.has("bareFileFunction");
  const options: Expression[] = needsFields ? [{ kind: "fields", names, operands: Object.values(fields) }] : [];
  const file = call("file", ...(isSingle ? paths : options));
  if (as === "parent") {
    const top = regex("^/?[^/]*$");
    return operation(
      "||",
      isWholePath(place.path) ? call("path_regexp", top) : method("matches", sum(place.path, testing), top),
      file,
    );
  }
  if (mayBeRoot(test, testing)) {
    const isRoot = isWholePath(place.path)
      ? call("path", "/")
      : operation("in", sum(place.path, testing), list("", "/"));
    return operation("||", isRoot, file);
  }
  return needsSlashTest(test, testing) ? operation("&&", file, negation(call("path", "*/"))) : file;
}

function asNumber(parts: Template, testing: Testing): Expression {
  const side = sum(parts, testing);
  if (typeof side === "string" && /^-?\d+$/.test(side)) return Number(side);
  return { kind: "choice", operands: [method("matches", side, regex("^-?[0-9]{1,18}$")), call("int", side), 0] };
}

function expressionOf(condition: Condition, testing: Testing): Expression {
  switch (condition.kind) {
    case "constant":
      return condition.value;
    case "all":
    case "any": {
      const statuses = condition.conditions.map(statusOf);
      if (condition.kind === "any" && statuses.every((status) => status !== undefined))
        return operation("in", PLACEHOLDERS.errorStatus, list(...statuses));
      return operation(
        condition.kind === "all" ? "&&" : "||",
        ...condition.conditions.map((one) => expressionOf(one, testing)),
      );
    }
    case "not":
      return negation(expressionOf(condition.condition, testing));
    case "match":
      return matchExpression(condition, testing);
    case "exists":
      return existsExpression(condition, testing);
    case "client": {
      const { name, args } = clientTest(condition, testing.context);
      return { kind: "function", name, operands: args as string[] };
    }
    case "compare": {
      const side = condition.numeric ? asNumber : sum;
      const [left, right] = [side(condition.left, testing), side(condition.right, testing)];
      // `caddy fmt` of 2.8 takes a `<` for the start of a heredoc.
      return condition.operator === "=="
        ? operation("==", left, right)
        : operation(condition.operator === "<" ? ">" : ">=", right, left);
    }
  }
}

export function clientTest(
  { ranges: given, isPeer }: Extract<Condition, { kind: "client" }>,
  { scope }: BlockContext,
): MatcherLine {
  const ranges = [...new Set(given)];
  if (isPeer || !scope.proxies) return matcherLine("remote_ip", ranges);
  scope.clientUses.add("test");
  return scope.has("clientIp") ? matcherLine("client_ip", ranges) : matcherLine("remote_ip", ["forwarded", ...ranges]);
}

/** The condition in Caddy's expression language, which tests in order and can say anything. */
export const expressionTest = (condition: Condition, testing: Testing): MatcherLine =>
  matcherLine("expression", [{ kind: "expression", expression: expressionOf(condition, testing) }]);
