import { ALWAYS, match, template } from "../../ir/build";
import { TABLE_MATCH, type Table, type Template } from "../../ir/values";
import { Invalid, Untranslatable } from "../../reader/problems";
import { escapeRegex, literal, re2, translatePcreAlone } from "../../regex";
import type { Pattern } from "../../regex/types";
import type { Directive } from "../../syntax/types";
import type { Part } from "../config/arguments";
import { once } from "../config/reading";
import { variableName } from "../config/text";
import { joinCases, type Case, type Choice } from "./choices";
import { assignedOptions, mapOf, MOST_ALTERNATIVES, writeOut } from "./constants";
import { NO_CAPTURES, type Captures, type Context } from "./context";
import { geoCases } from "./geo";
import { matching, readRegex } from "./patterns";
import { evaluate } from "./variables";

interface Entry {
  origin: Directive;
  result: string;
  /** Absent when the key is a regular expression that one pattern cannot stand for. */
  pattern?: Pattern;
  names?: Map<string, number>;
}

interface Entries {
  /** In the order in which nginx tries them. */
  entries: Entry[];
  fallback: string;
  /** Kept when it is the same wherever the map is used. */
  table?: Table;
}

const MOST_DEEP_USES = 500;

const regexOf = (key: string): [source: string, ignoreCase: boolean] => [
  key.replace(/^~\*?/, ""),
  key.startsWith("~*"),
];

function hostPattern(key: string): Pattern | undefined {
  if (key.startsWith("*.")) return literal(key.slice(1), "suffix", true);
  if (key.startsWith(".")) return re2(`(?i)(?:^|\\.)${escapeRegex(key.slice(1))}$`);
  return key.endsWith(".*") ? literal(key.slice(0, -1), "prefix", true) : undefined;
}

/** nginx adds the charset to a file's type only after the maps have seen it, and Caddy has it there from the start. */
function exactPattern({ args }: Directive, key: string): Pattern {
  const getsCharset = args[0] === "$sent_http_content_type" && /^text\/[^;]+$/.test(key);
  return getsCharset ? re2(`(?i)^${escapeRegex(key)}(?:;|$)`) : literal(key, "exact", /\p{L}/u.test(key));
}

function parseMap(block: Directive): Entries {
  const hasHostnames = block.children!.some(({ name, args }) => name === "hostnames" && args.length === 0);
  const [exact, wildcards, regexes]: Entry[][] = [[], [], []];
  let fallback = "";
  for (const origin of block.children!) {
    const { name: key, args } = origin;
    if (args.length === 0 && (key === "hostnames" || key === "volatile")) continue;
    if (args.length !== 1) throw new Invalid(`the map's entry on line ${origin.line} is not a key and a value`);
    if (key === "include") throw new Untranslatable(`the map includes ${args[0]}, which cannot be read`);
    const [result] = args;
    const wildcard = hasHostnames ? hostPattern(key) : undefined;
    if (key === "default") fallback = result;
    else if (key.startsWith("~")) {
      const [source, saysAnyCase] = regexOf(key);
      const ignoreCase = saysAnyCase || block.args[0] === "$host";
      const alone = translatePcreAlone(source, { ignoreCase, needs: result.includes("$") ? "groups" : "outcome" });
      regexes.push(
        "problem" in alone ? { origin, result } : { origin, result, pattern: alone.pattern, names: alone.names },
      );
    } else if (wildcard) wildcards.push({ origin, result, pattern: wildcard });
    else exact.push({ origin, result, pattern: exactPattern(block, key.replace(/^\\/, "")) });
  }
  const isTrailing = ({ origin }: Entry): number => Number(origin.name.endsWith("*"));
  wildcards.sort((a, b) => isTrailing(a) - isTrailing(b) || b.origin.name.length - a.origin.name.length);
  return { entries: exact.concat(wildcards, regexes), fallback };
}

const entriesOf = ({ reading }: Context, block: Directive): Entries => once(reading, block, () => parseMap(block));

/** The context for working out a variable from others, which must not lead back to it. */
export function expanding(context: Context, name: string): Context {
  const { names = [], deepUses = { count: 0 } } = context.expanding ?? {};
  if (names.includes(name)) throw new Invalid(`$${name} depends on itself`);
  // A map is written out wherever it is used, so a chain of maps that each use the next twice doubles at every link.
  if (names.length > 2 && ++deepUses.count > MOST_DEEP_USES)
    throw new Untranslatable("its maps use each other too many times");
  return { ...context, expanding: { names: [...names, name], deepUses } };
}

function inside(context: Context, block: Directive): Context {
  context.reading.ledger.use(block);
  return expanding(context, variableName(block.args.at(-1)!));
}

function entryCaptures({ origin, names }: Entry): Captures {
  if (!origin.name.startsWith("~")) return NO_CAPTURES;
  const group = (number: number): Template => [{ kind: "capture", id: TABLE_MATCH, group: number }];
  return { group, named: new Map([...(names ?? [])].map(([name, number]) => [name.toLowerCase(), group(number)])) };
}

export function needsConditions(context: Context, block: Directive): boolean {
  return block.name === "geo" || entriesOf(context, block).entries.some(({ pattern }) => !pattern);
}

/** A map as a lookup. `convert`, when given, makes each result from its text. */
export function mapValue(outer: Context, block: Directive, convert?: (result: string) => Template): Template {
  const context = inside(outer, block);
  const parsed = entriesOf(context, block);
  const { entries, fallback } = parsed;
  const resultOf = (text: string, captures: Captures): Template =>
    convert?.(text) ?? evaluate({ ...context, captures }, text);
  if (entries.length === 0) return resultOf(fallback, context.captures);

  const key = evaluate(context, block.args[0]);
  if (parsed.table && !convert) return [{ kind: "lookup", table: parsed.table, key }];
  const table: Table = {
    name: variableName(block.args[1]),
    entries: entries.map((entry) => ({
      pattern: entry.pattern!,
      result: resultOf(entry.result, entryCaptures(entry)),
    })),
    fallback: resultOf(fallback, context.captures),
    origin: block,
  };
  const isSameEverywhere = !fallback.includes("$") && entries.every(({ result }) => !/\$\D/.test(result));
  if (isSameEverywhere && !convert) parsed.table = table;
  return [{ kind: "lookup", table, key }];
}

/** A map or geo block as conditions, each with its result as written and the context to read that in. */
function mapCases(outer: Context, block: Directive): (Case<string> & { context: Context })[] {
  const context = inside(outer, block);
  if (block.name === "geo")
    return once(context.reading, block, () => geoCases(block)).map((one) => ({ ...one, context }));
  const { entries, fallback } = entriesOf(context, block);
  const key = evaluate(context, block.args[0]);
  if (key.some((part) => typeof part === "object" && part.kind === "responseHeader")) {
    throw new Untranslatable(`the map of ${block.args[1]} needs a test of the response that Caddy's map cannot make`);
  }
  const cases = entries.map(({ origin, result, pattern }) => {
    if (!origin.name.startsWith("~")) return { when: match(key, pattern!), result, origin, context };
    const { condition, captures } = matching(context, key, readRegex(...regexOf(origin.name)));
    return { when: condition, result, origin, context: { ...context, captures } };
  });
  return [...cases, { when: ALWAYS, result: fallback, context }];
}

export function mapChoice(outer: Context, block: Directive): Choice {
  // The results of geo are plain text, which is how a configuration gets a dollar sign.
  return mapCases(outer, block).map(({ context, result, ...rest }) => ({
    ...rest,
    result: block.name === "geo" ? template(result) : evaluate(context, result),
  }));
}

/** Whether the block is a table, all of whose results pass the test. */
export function givesOnly(context: Context, block: Directive | undefined, test: (result: string) => boolean): boolean {
  if (!block || needsConditions(context, block)) return false;
  const { entries, fallback } = entriesOf(context, block);
  return test(fallback) && entries.every(({ result }) => test(result));
}

/**
 * The forms that the text can take; the first whose condition holds applies, and the last always does. A map stays one
 * lookup when `isWhole` says of all its results that they need not be taken apart.
 */
export function alternatives(context: Context, text: string, isWhole = (_: string): boolean => false): Case<Part[]>[] {
  const usesCaptures = ({ name, args }: Directive): boolean => /^~.*\((?!\?[:!=])/.test(name) && args[0]?.includes("$");
  return writeOut(context, text, (name) => {
    const block = mapOf(context, name);
    if (!block) return assignedOptions(context, name);
    const isLong = block.name === "map" && block.children!.length >= MOST_ALTERNATIVES;
    if (isLong || givesOnly(context, block, isWhole) || block.children!.some(usesCaptures)) return undefined;
    return joinCases(mapCases(context, block).map(({ when, result }) => ({ when, result })));
  });
}
