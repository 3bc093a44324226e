import { textOf } from "../ir/build";
import { lineKey, type Event, type RefusalReason } from "../ir/evaluate";
import type { HeaderChange } from "../ir/steps";
import type { Origin } from "../ir/values";
import { reasonsOf } from "./reasons";
import type { ExplanationStep, SourceLine } from "./types";

type Rule = ExplanationStep & { kind: "rule" };

export const sourceLineOf = ({ file, line, text }: Origin): SourceLine => ({ file, line, text });

/** The source line says all there is to say about a header with a fixed value. */
function headerAction({ name, value }: HeaderChange, result: string): string {
  return textOf(value) === undefined && result !== "" ? `${name}: ${result}` : "";
}

/** What a step did. Nothing for those that only steer. */
function actionOf({ step, result = "" }: Event & { kind: "step" }): string | undefined {
  switch (step.kind) {
    case "rewrite":
      return `rewrites to ${[step.method, result].filter(Boolean).join(" ")}`;
    case "set":
      return `sets ${step.name} to "${result}"`;
    case "header":
    case "requestHeader":
      return headerAction(step, result);
    case "limitBody":
      return `limits the body to ${step.bytes} bytes`;
    case "authenticate":
      return "asks for a password";
    case "authorize":
      return "asks another server, which is taken to agree";
    case "todo":
      return "is not translated, and is left out here";
    case "redirect":
      return `redirects with ${step.status}`;
    case "respond":
      return `answers with ${step.status}`;
    case "refuse":
      return `refuses with ${step.status}`;
    case "abort":
      return "closes the connection";
    case "files":
      return "looks for the file";
    case "proxy":
      return "passes the request on";
    case "script":
      return "passes the request to FastCGI";
    default:
      return undefined;
  }
}

function errorReason(reason: RefusalReason): string {
  if (reason.kind === "missing") return `${reason.path} does not exist`;
  if (reason.kind === "noIndex") return `${reason.path} is a folder with no index file`;
  return {
    rule: "refused",
    password: "no password of a known user was sent",
    authorizer: "the other server did not agree",
    backend: "the upstream failed",
    loop: "the rules restarted too many times",
    bodySize: "the body is too large",
  }[reason.kind];
}

/** Tells the trace by source line: what one line tests and does in a row becomes one step. */
export function stepsOf(trace: Event[]): ExplanationStep[] {
  const steps: ExplanationStep[] = [];
  const ruleAt = (origin: Origin): Rule => {
    const last = steps.at(-1);
    if (last?.kind === "rule" && lineKey(last.source) === lineKey(origin)) return last;
    const rule: Rule = { kind: "rule", source: sourceLineOf(origin), matched: false, reasons: [], actions: [] };
    steps.push(rule);
    return rule;
  };

  for (const event of trace) {
    if (event.kind === "error") {
      steps.push({ kind: "error", status: event.status, reason: errorReason(event.reason) });
    } else if (event.kind === "branch") {
      if (!event.origin) continue;
      const rule = ruleAt(event.origin);
      rule.matched ||= event.taken;
      rule.reasons = [...new Set([...rule.reasons, ...reasonsOf(event.checks, event.taken)])];
    } else if (event.step.kind === "restart") {
      if (event.result !== undefined) steps.push({ kind: "restart", url: event.result });
    } else {
      const action = actionOf(event);
      if (action !== undefined && event.origin) {
        const rule = ruleAt(event.origin);
        rule.matched = true;
        if (action) rule.actions.push(action);
      } else if (action && event.step.kind === "rewrite") steps.push({ kind: "server", action });
    }
  }
  return steps;
}
