import { printable } from "../diagnostics/render";
import type { Explanation, ExplanationStep, SourceLine } from "./types";

export interface RenderOptions {
  colour?: boolean;
  /** Show every rule of a long run that does not match. */
  verbose?: boolean;
}

const BOLD = "1";
const DIM = "2";
const GREEN = "1;32";
const MOST_MISSES = 8;
const WIDTH = 140;

type Paint = (style: string, text: string) => string;
export type Row = ExplanationStep | { kind: "misses"; count: number };

const isMiss = (step: ExplanationStep): boolean => step.kind === "rule" && !step.matched;

function shorten(text: string): string {
  return printable(text.length > WIDTH ? `${text.slice(0, WIDTH - 3)}...` : text);
}

/** A long run of rules that do not match becomes one row. */
export function folded(steps: ExplanationStep[]): Row[] {
  const runs: ExplanationStep[][] = [];
  for (const step of steps) {
    const run = runs.at(-1);
    if (run && isMiss(run[0]) && isMiss(step)) run.push(step);
    else runs.push([step]);
  }
  return runs.flatMap((run): Row[] => (run.length > MOST_MISSES ? [{ kind: "misses", count: run.length }] : run));
}

/** Names a line by its file's path from the folder that all the files share. */
function placer(sources: SourceLine[]): (source: SourceLine) => string {
  let shared = sources[0]?.file.replace(/[^/]*$/, "") ?? "";
  for (const { file } of sources) while (!file.startsWith(shared)) shared = shared.replace(/[^/]*\/$/, "");
  return ({ file, line }) => printable(`${file.slice(shared.length)}:${line}`);
}

function stepLines(rows: Row[], paint: Paint): string[] {
  const sources = rows.flatMap((row) => (row.kind === "rule" ? [row.source] : []));
  const place = placer(sources);
  const width = sources.reduce((most, source) => Math.max(most, place(source).length), 0);
  const indent = " ".repeat(width + 7);
  return rows.flatMap((row) => {
    if (row.kind === "restart") return ["", paint(BOLD, `Starts again with ${shorten(row.url)}`)];
    if (row.kind === "error") return ["", paint(BOLD, `Error ${row.status}: ${shorten(row.reason)}`)];
    if (row.kind === "server") return [`${indent}-> the server ${shorten(row.action)}`];
    if (row.kind === "misses") return [paint(DIM, `no   ${row.count} rules that do not match (--verbose shows them)`)];
    return [
      `${row.matched ? paint(GREEN, "yes") : "no "}  ${place(row.source).padEnd(width)}  ${shorten(row.source.text)}`,
      ...row.reasons.map((reason) => indent + paint(DIM, shorten(reason))),
      ...row.actions.map((action) => `${indent}-> ${shorten(action)}`),
    ];
  });
}

export function answerLines({ status, answer, request }: Explanation): string[] {
  switch (answer.kind) {
    case "file":
      return [`${status}, the file ${answer.path}`];
    case "listing":
      return [`${status}, a listing of ${answer.path}`];
    case "script": {
      const variables = { PATH_INFO: answer.pathInfo, QUERY_STRING: answer.query };
      const given = Object.entries(variables).flatMap(([name, value]) => (value ? [`${name}=${value}`] : []));
      return [`${status === 200 ? "" : `${status}, `}runs ${answer.path}`, ...given];
    }
    case "proxy":
      return [
        `${status === 200 ? "" : `${status}, `}asks ${answer.upstream} for ${answer.method} ${answer.url}, with Host: ${answer.host}`,
      ];
    case "redirect":
      return [`${status}, a redirect to ${answer.location}`];
    case "text":
      return [answer.body ? `${status}, the text ${shorten(JSON.stringify(answer.body))}` : `${status}, with no body`];
    case "nothing":
      return [`${status}, with the server's own page`];
    case "abort":
      return ["none, the connection is closed"];
    case "noSite":
      return [`none, no site has the address ${request.origin}`];
  }
}

function caddyfileLines({ caddyfile }: Explanation, paint: Paint): string[] {
  const width = String(caddyfile.at(-1)?.line).length;
  const rows = caddyfile.map(({ line, text }) => {
    const indented = text.replace(/^\t+/, (tabs) => "  ".repeat(tabs.length));
    return `  ${paint(DIM, `${String(line).padStart(width)} |`)} ${shorten(indented)}`;
  });
  return rows.length > 0 ? [paint(BOLD, "In the Caddyfile:"), ...rows] : [];
}

/** The explanation as text for a person. */
export function renderExplanation(explanation: Explanation, { colour, verbose }: RenderOptions = {}): string {
  const paint: Paint = (style, text) => (colour ? `\x1b[${style}m${text}\x1b[0m` : text);
  const { request, steps, headers, notes } = explanation;
  const [answer, ...details] = answerLines(explanation).map(printable);
  const sections = [
    [paint(BOLD, printable(`${request.method} ${request.origin}${request.target}`))],
    stepLines(verbose ? steps : folded(steps), paint),
    [
      paint(BOLD, `Answer: ${answer}`),
      ...[...details, ...headers.map(({ name, value }) => shorten(`${name}: ${value}`))].map((line) => `  ${line}`),
    ],
    caddyfileLines(explanation, paint),
    notes.map((note) => `Note: ${printable(note)}`),
  ];
  return `${sections.flatMap((lines) => lines.join("\n").replace(/^\n/, "") || []).join("\n\n")}\n`;
}
