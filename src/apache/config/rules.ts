import type { Origin } from "../../ir/values";
import { Invalid, type Untranslatable } from "../../reader/problems";
import type { Directive } from "../../syntax/types";
import { type Expression, parseCondition } from "./expressions";
import { readRegex, type Regex } from "./patterns";
import {
  type ConditionPattern,
  groupsIn,
  parseConditionPattern,
  parseFlags,
  parsePieces,
  type Piece,
} from "./rewrite-syntax";
import { isKnownStatus, isRedirectStatus, NAMED_STATUSES } from "./statuses";

export interface RuleCondition {
  subject: Piece[];
  test:
    | { kind: "regex"; regex: Regex }
    | { kind: "file"; letter: string }
    | { kind: "compare"; operator: string; text: string }
    | { kind: "expression"; expression: Expression }
    | { kind: "invalid"; problem: Untranslatable };
  isNegated: boolean;
  ignoreCase: boolean;
  /** It has [OR]. */
  joinsNext: boolean;
  origin: Origin;
}

const SWITCHES = {
  b: "escapesCaptures",
  c: "chains",
  chain: "chains",
  dpi: "dropsPathInfo",
  discardpath: "dropsPathInfo",
  end: "ends",
  l: "isLast",
  last: "isLast",
  n: "loops",
  next: "loops",
  nc: "ignoreCase",
  nocase: "ignoreCase",
  ne: "isUnescaped",
  noescape: "isUnescaped",
  ns: "skipsSubrequests",
  nosubreq: "skipsSubrequests",
  p: "proxies",
  proxy: "proxies",
  pt: "passesThrough",
  passthrough: "passesThrough",
  qsa: "appendsQuery",
  qsappend: "appendsQuery",
  qsd: "dropsQuery",
  qsdiscard: "dropsQuery",
  qsl: "splitsAtLastMark",
  qslast: "splitsAtLastMark",
  unsafeallow3f: "allowsFilledMark",
} as const;

/** These tune Apache's own safeguards and the spelling of [B]. */
const WITHOUT_EFFECT = /^(?:bnp|backrefnoplus|bctls|bne|unsafeprefixstat|unc)$/;

export interface Rule extends Partial<Record<(typeof SWITCHES)[keyof typeof SWITCHES], boolean>> {
  regex: Regex;
  isNegated: boolean;
  conditions: RuleCondition[];
  /** Absent for `-`, and when the rule answers with a status that is not a redirect. */
  target?: Piece[];
  status?: number;
  hasRedirectFlag?: boolean;
  skips: number;
  /** A value that is undefined unsets the variable. */
  assignments: { name: string; value?: Piece[] }[];
  cookies: { text: string; pieces: Piece[] }[];
  type?: Piece[];
  handler?: string;
  origin: Origin;
}

function statusOf(value: string): number {
  if (!/^\d/.test(value)) return NAMED_STATUSES.get(value.toLowerCase()) ?? 302;
  const status = parseInt(value);
  if (!isKnownStatus(status)) throw new Invalid(`${value} is not a status that Apache knows`);
  return status;
}

function assignmentOf(text: string): Rule["assignments"][number] {
  if (text.startsWith("!")) return { name: text.slice(1) };
  const [, name, value] = /^([^:]*):?(.*)$/s.exec(text) ?? ["", "", ""];
  return { name, value: parsePieces(value) };
}

function applyFlag(rule: Omit<Rule, "regex">, name: string, value: string): void {
  const refuses = rule.status !== undefined && !isRedirectStatus(rule.status);
  if (name === "r" || name === "redirect") rule.hasRedirectFlag = true;
  if (Object.hasOwn(SWITCHES, name)) rule[SWITCHES[name as keyof typeof SWITCHES]] = true;
  else if (name === "r" || name === "redirect") rule.status = refuses && value === "" ? rule.status : statusOf(value);
  else if (name === "f" || name === "forbidden") rule.status = 403;
  else if (name === "g" || name === "gone") rule.status = 410;
  else if (name === "s" || name === "skip") rule.skips = Math.max(0, parseInt(value) || 0);
  else if (name === "e" || name === "env") rule.assignments.push(assignmentOf(value));
  else if (name === "co" || name === "cookie") rule.cookies.push({ text: value, pieces: parsePieces(value) });
  else if (name === "t" || name === "type") rule.type = parsePieces(value);
  else if (name === "h" || name === "handler") rule.handler = value;
  else if (!WITHOUT_EFFECT.test(name)) throw new Invalid(`it has the unknown flag "${name}"`);
}

export function parseRule(directive: Directive, conditions: RuleCondition[]): Rule {
  const [pattern, target, flags] = directive.args;
  if (target === undefined) throw new Invalid("it needs a pattern and a target");
  const above = conditions.flatMap(({ origin }) => origin.comments);
  const origin = above.length > 0 ? { ...directive, comments: [...above, ...directive.comments] } : directive;
  const isNegated = pattern.startsWith("!");
  const rule: Omit<Rule, "regex"> = { isNegated, conditions, skips: 0, assignments: [], cookies: [], origin };
  for (const { name, value } of flags === undefined ? [] : parseFlags(flags)) applyFlag(rule, name, value);
  if (target !== "-" && isRedirectStatus(rule.status ?? 302)) rule.target = parsePieces(target);
  return Object.assign(rule, { regex: readRegex(pattern.slice(isNegated ? 1 : 0), rule.ignoreCase) });
}

function conditionTest(test: ConditionPattern["test"], ignoreCase: boolean): RuleCondition["test"] {
  if (test.kind === "regex") return { kind: "regex", regex: readRegex(test.source, ignoreCase) };
  return test.kind === "compare" && test.text === '""' ? { ...test, text: "" } : test;
}

export function parseRuleCondition(directive: Directive): RuleCondition {
  const [subject, pattern, flagText] = directive.args;
  if (pattern === undefined) throw new Invalid("it needs a subject and a pattern");
  const flags = flagText === undefined ? [] : parseFlags(flagText).map(({ name }) => name);
  const unknown = flags.find((name) => !/^(?:nc|nocase|or|ornext|nv|novary)$/.test(name));
  if (unknown !== undefined) throw new Invalid(`it has the unknown flag "${unknown}"`);
  const ignoreCase = flags.includes("nc") || flags.includes("nocase");
  const { isNegated, test } = parseConditionPattern(pattern);
  const isExpression = subject.toLowerCase() === "expr";
  return {
    subject: parsePieces(subject),
    test: isExpression
      ? { kind: "expression", expression: parseCondition(pattern.slice(isNegated ? 1 : 0)) }
      : conditionTest(test, ignoreCase),
    isNegated,
    ignoreCase,
    joinsNext: flags.includes("or") || flags.includes("ornext"),
    origin: directive,
  };
}

/** The groups of the rule's own pattern, or of its conditions, that it uses anywhere. */
export function groupsUsed(rule: Rule, kind: "rule" | "condition", conditions = rule.conditions): number[] {
  const groups = groupsIn(rule.target ?? [], kind);
  if (rule.type) groupsIn(rule.type, kind, groups);
  for (const { value = [] } of rule.assignments) groupsIn(value, kind, groups);
  for (const { pieces } of rule.cookies) groupsIn(pieces, kind, groups);
  for (const { subject } of conditions) groupsIn(subject, kind, groups);
  return groups;
}

/** It answers with a status of its own, and no Location. */
export const isRefusal = (rule: Rule): boolean => rule.status !== undefined && !isRedirectStatus(rule.status);

/** No later rule runs in this pass once it has matched. */
export const stops = (rule: Rule): boolean =>
  Boolean(rule.isLast || rule.ends || rule.passesThrough || rule.proxies) || isRefusal(rule);

export const jumps = ({ skips, chains, loops }: Rule): boolean => skips > 0 || Boolean(chains || loops);

/** The schemes that mod_rewrite knows. It takes anything else for a path. */
export const ABSOLUTE_URL =
  /^(?:(?:https?|wss?|h2c?|ftp|ajp|balancer|[fs]cgi|uwsgi|gopher|ldap|nntp):\/\/|(?:mailto|news|unix):)/i;

/** The rule may change the path without answering. */
export function rewritesInside({ target, status, proxies }: Rule): boolean {
  if (!target || status !== undefined || proxies) return false;
  return typeof target[0] !== "string" || !ABSOLUTE_URL.test(target[0]);
}
