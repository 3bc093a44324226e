// The two panels below the editors: the messages and the trace.
import type { Diagnostic, Severity } from "../diagnostics/types";
import { answerLines, folded, type Row } from "../explain/render";
import { button, byId, counted, element, fill, type Child } from "./dom";
import type { Draft } from "./draft";
import type { Converted, Traced } from "./worker";

export interface Navigation {
  toSource(file: string, line: number, column?: number): void;
  toOutput(line: number): void;
}

const SEVERITIES: Severity[] = ["error", "warning", "note"];
const MOST_ROWS = 200;

const div = (className: string, ...children: Child[]): HTMLElement => element("div", { className }, ...children);
const code = (text: string): HTMLElement => element("code", {}, text);
const badge = (kind: string, text = kind): HTMLElement => element("span", { className: `badge ${kind}` }, text);
const row = (label: Child, ...content: Child[]): HTMLElement =>
  element("li", {}, label || div(""), div("", ...content));

/** Hints are written for the command, so a flag in one leads to the field that stands for it. */
function prose(text: string): Child[] {
  return text.split(/(`[^`]+`|(?<= )--[a-z-]+)/).map((part, index) => {
    if (index % 2 === 0) return part;
    if (part.startsWith("`")) return code(part.slice(1, -1));
    const field = document.querySelector<HTMLElement>(`[name="${part.slice(2)}"]`);
    const visit = (): void => {
      field?.closest("details")?.setAttribute("open", "");
      field?.focus();
    };
    return field ? button("link", visit, part) : part;
  });
}

function list(rows: HTMLElement[], total: number): HTMLElement {
  const rest = total > rows.length && row(undefined, `And ${(total - rows.length).toLocaleString("en")} more.`);
  return element("ul", { className: "rows" }, ...rows, rest);
}

function messageRow({ severity, message, hint, file, line, column }: Diagnostic, go: Navigation): HTMLElement {
  const place = button("link place", () => go.toSource(file, line, column), `${file}:${line}`);
  return row(badge(severity), place, " ", ...prose(message), div("hint", ...prose(hint)));
}

export function showMessages({ diagnostics, problem, caddyfile }: Converted, go: Navigation): void {
  const groups = SEVERITIES.map((severity) => diagnostics.filter((one) => one.severity === severity));
  const rows = groups
    .flat()
    .slice(0, MOST_ROWS)
    .map((one) => messageRow(one, go));
  if (problem) rows.unshift(row(badge("error"), problem));
  const counts = groups.map(({ length }, at) => length > 0 && badge(SEVERITIES[at], counted(length, SEVERITIES[at])));
  const isClean = caddyfile && groups[0].length + groups[1].length === 0;
  fill("counts", isClean && badge("good", "No loss reported"), ...counts);
  const advice = isClean
    ? prose("Before you switch, `caddify verify` can compare the real servers on these rules.")
    : ["What is approximated or left out is listed here, with what to do about it."];
  fill("messages", rows.length > 0 ? list(rows, diagnostics.length) : div("aside", ...advice));
}

function stepRow(step: Row, go: Navigation): HTMLElement {
  switch (step.kind) {
    case "restart":
      return row(badge("note", "again"), "Starts again with ", code(step.url));
    case "error":
      return row(badge("warning", String(step.status)), step.reason);
    case "server":
      return row(undefined, `→ the server ${step.action}`);
    case "misses":
      return row(badge("miss", "no"), `${step.count.toLocaleString("en")} rules that do not match`);
    case "rule": {
      const { file, line, text } = step.source;
      return row(
        step.matched ? badge("good", "yes") : badge("miss", "no"),
        button("link place", () => go.toSource(file, line), `${file}:${line}`),
        " ",
        code(text),
        ...step.reasons.map((reason) => div("hint", reason)),
        ...step.actions.map((action) => div("", `→ ${action}`)),
      );
    }
  }
}

/** These fields are folded away, and yet they change the result. */
export function showGiven({ fields }: Draft): void {
  const counts = Object.entries({ header: fields.headers, file: fields.exists }).map(([noun, text]) => {
    const count = text?.match(/^.*\S/gm)?.length;
    return count ? badge("miss", counted(count, noun)) : undefined;
  });
  fill("given", ...counts, fields.client && badge("miss", fields.client));
}

export function showTrace({ explanation, problem }: Traced, go: Navigation, isFragment = false): void {
  byId("trace").ariaBusy = "false";
  if (!explanation)
    return fill("trace", div("aside", problem ?? "Follow one request through the rules, line by line."));
  const { request, steps, headers, caddyfile, notes, diagnostics } = explanation;
  const [answer, ...details] = answerLines(explanation);
  const rows = folded(steps);
  // The trace numbers the lines of the whole Caddyfile, which are not a fragment's.
  const lines = caddyfile.map(({ line, text }) =>
    div("", !isFragment && button("link place", () => go.toOutput(line), String(line)), code(text)),
  );
  fill(
    "trace",
    div(
      "answer",
      div("hint", `${request.method} ${request.origin}${request.target}`),
      element("strong", {}, answer[0].toUpperCase() + answer.slice(1)),
      ...[...details, ...headers.map(({ name, value }) => `${name}: ${value}`)].map((line) => div("", code(line))),
      ...notes.map((note) => div("hint", ...prose(note))),
    ),
    list(
      rows.slice(0, MOST_ROWS).map((step) => stepRow(step, go)),
      rows.length,
    ),
    list(
      diagnostics.slice(0, MOST_ROWS).map((one) => messageRow(one, go)),
      diagnostics.length,
    ),
    lines.length > 0 && div("excerpt", div("hint", "In the Caddyfile"), ...lines.slice(0, MOST_ROWS)),
  );
}
