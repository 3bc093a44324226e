import { printable } from "../diagnostics/render";
import { describeContent } from "./aspects";
import type { Verification } from "./index";
import { titleOf } from "./programs";
import type { Comparison, Difference, SourceLine } from "./report";
import { DEFAULT_CLIENT, REPLY_HEADER, STATUS_HEADER, type Observation, type Probe } from "./types";

export interface Style {
  colour: boolean;
  /** Show everything, however much it is. */
  verbose: boolean;
}

/** The names of the old server and the new one. */
type Names = [string, string];

const MOST_SHOWN = 20;
const MOST_CHARACTERS = 200;
const USUAL_HEADER = /^(?:accept: \*\/\*|user-agent: Mozilla\/5\.0)$/;
const RED = 31;
const YELLOW = 33;
const GREEN = 32;

const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? "" : "s"}`;
const paint = (text: string, code: number, { colour }: Style): string =>
  colour ? `\x1b[1;${code}m${text}\x1b[0m` : text;
const shown = (text: string): string =>
  printable(text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text);
const showLine = ({ file, line, text }: SourceLine): string => `${printable(file)}:${line}: ${shown(text)}`;

export function describeRequest(probe: Probe): string {
  const { method, origin, target, headers, from, at, chunkedBytes, memberDown, withoutCertificate } = probe;
  const { [STATUS_HEADER]: status, [REPLY_HEADER]: reply, ...sent } = headers;
  const details = [
    ...Object.entries(sent)
      .map(([name, value]) => `${name}: ${value}`)
      .filter((header) => !USUAL_HEADER.test(header)),
    from !== DEFAULT_CLIENT && `from ${from}`,
    at && `sent to ${at}`,
    status && `the upstream ${status === "0" ? "hangs up" : `answers ${status}`}`,
    reply && `the backend answers with ${reply}`,
    chunkedBytes && `${chunkedBytes} bytes in chunks`,
    memberDown && `${memberDown} is down`,
    withoutCertificate && "no client certificate",
  ].filter(Boolean);
  return shown(`${method} ${origin}${target}`) + (details.length > 0 ? shown(` (${details.join("; ")})`) : "");
}

function describeAnswer({ status, content, location }: Observation): string {
  if (status === 0) return content.kind === "unreachable" ? "nothing listens on that port" : "the connection is closed";
  if (location) return `${status} to ${location}`;
  return content.kind === "nothing" ? String(status) : `${status} ${describeContent(content)}`;
}

export function describeDifference(difference: Omit<Difference, "kind" | "request">, names: Names): string[] {
  const width = Math.max(...names.map((name) => name.length)) + 1;
  const details = difference.mismatches.filter(({ aspect }) => !["status", "content", "location"].includes(aspect));
  const sides = (["source", "caddy"] as const).map((side, index) => {
    const parts = details.map((mismatch) => `${mismatch.aspect}: ${mismatch[side] ?? "none"}`);
    return `  ${`${names[index]}:`.padEnd(width)} ${[describeAnswer(difference[side]), ...parts].map(shown).join("; ")}`;
  });
  return [...sides, ...(difference.responsible ? [`  ${showLine(difference.responsible)}`] : [])];
}

/** One fault shows in many requests. Those with the same line and the same aspects are told once. */
function grouped(differences: Difference[], { verbose }: Style): Difference[][] {
  const groups = new Map<string, Difference[]>();
  for (const [index, difference] of differences.entries()) {
    const { kind, responsible, mismatches, source, caddy } = difference;
    const key = JSON.stringify([
      kind,
      verbose ? index : (responsible ?? index),
      mismatches.map(({ aspect }) => aspect),
      source.status,
      caddy.status,
    ]);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(difference);
  }
  return [...groups.values()];
}

function limited(items: string[], { verbose }: Style, indent = ""): string[] {
  if (verbose || items.length <= MOST_SHOWN) return items;
  return [...items.slice(0, MOST_SHOWN), `${indent}… and ${items.length - MOST_SHOWN} more; --verbose shows all`];
}

function list(title: string, items: string[], style: Style): string[] {
  const lines = items.map((item) => `  ${item}`);
  return items.length > 0 ? [[title, ...limited(lines, style, "  ")].join("\n")] : [];
}

function paragraphsOf({ differences, habits }: Comparison, names: Names, style: Style): string[] {
  const told = grouped(differences, style).map(([first, ...others]) => {
    const label = first.kind === "leak" ? paint("LEAK", RED, style) : paint("DIFFERS", YELLOW, style);
    const more = others.length > 0 ? [`  and ${count(others.length, "more request")} like it`] : [];
    return [`${label} ${describeRequest(first.request)}`, ...describeDifference(first, names), ...more].join("\n");
  });
  const habitLines = habits.map(({ description, requests }) => `${description} (${count(requests, "request")})`);
  return [...limited(told, style), ...list("Caddy's own habits, counted apart:", habitLines, style)];
}

function verdictOf({ agrees, requests, differences }: Comparison, style: Style): string {
  if (agrees) return paint(`All ${count(requests, "request")} agree.`, GREEN, style);
  const leaks = differences.filter(({ kind }) => kind === "leak").length;
  const text = `${differences.length} of ${count(requests, "request")} ${differences.length === 1 ? "differs" : "differ"}`;
  return paint(`${text}${leaks > 0 ? `, with ${count(leaks, "leak")}` : ""}.`, RED, style);
}

export function renderComparison(result: Comparison, names: Names, style: Style): string {
  return `${[...paragraphsOf(result, names, style), verdictOf(result, style)].join("\n\n")}\n`;
}

export function renderVerification(result: Verification, style: Style): string {
  const { source, caddy, rules, skipped } = result;
  const title = titleOf(source.server);
  const skips = skipped.map(
    ({ file, line, what, reason }) =>
      `${file && line ? showLine({ file, line, text: what }) : shown(what)} (${reason})`,
  );
  const reached = `${rules.reached} of ${count(rules.reached + rules.missed.length, "rule")} reached.`;
  const paragraphs = [
    ...paragraphsOf(result, [title, "Caddy"], style),
    ...list("Skipped:", skips, style),
    ...list("No request reached these rules:", rules.missed.map(showLine), style),
    ...result.hints.map((hint) => printable(hint)),
    `${title} ${source.version} against Caddy ${caddy.version}. ${reached}\n${verdictOf(result, style)}`,
  ];
  return `${paragraphs.join("\n\n")}\n`;
}
