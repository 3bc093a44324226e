// What becomes of a backend's answer.
import { PATH, startsWith } from "../../ir/build";
import type { Backend, InternalRedirect, Step } from "../../ir/steps";
import { someStep } from "../../ir/walk";
import type { BlockContext } from "../scope";
import { definition, directive, matcherLine, option, tracedTo, withBlock, type MatcherLine, type Node } from "../tree";
import { headerName } from "../values";
import { PLACEHOLDERS, text, type Word } from "../words";
import { SUCCESS, changeWords, type HeaderStep } from "./headers";

/** The backend's headers that nginx keeps when it sends something else. X-Sendfile keeps all that do not describe the body. */
const KEPT = ["Content-Type", "Content-Disposition", "Cache-Control", "Expires", "Set-Cookie"];

/** A matcher for the answer, and the option that uses it. */
function onAnswer(name: string, test: MatcherLine, use: Node): Node[] {
  const label = { name };
  return [definition(label, [test]), { ...use, label }];
}

const handling = (children: Node[]): Node => withBlock(option("handle_response"), children);
const copying = (...words: string[]): Node =>
  withBlock(directive("copy_response_headers"), [option(words[0], ...words.slice(1))]);

export const onStatus = (name: string, statuses: Word[], children: Node[]): Node[] =>
  onAnswer(name, matcherLine("status", statuses), handling(children));

export const asError = (name: string, statuses: number[], first: Node[] = []): Node[] =>
  onStatus(name, statuses, [
    ...first,
    ...(statuses.includes(401) ? [copying("include", "WWW-Authenticate")] : []),
    directive("error", "upstream", [{ placeholder: "rp.status_code" }]),
  ]);

/** The prefixes are tested on the cleaned path, so that a `..` in the header cannot lead out of them. */
function followRedirect({ header, targets }: InternalRedirect, context: BlockContext): Node[] {
  const branches = targets.map(({ prefix, steps }) => ({ when: startsWith([PATH], prefix), steps }));
  const steps: Step[] = [{ kind: "choose", branches, otherwise: [{ kind: "refuse", status: 404 }] }];
  const dropsQuery = someStep(steps, ({ kind }) => kind === "proxy" || kind === "script");
  const target = text({ placeholder: `rp.header.${headerName(header)}` }, dropsQuery ? "?" : "");
  const kept = /accel/i.test(header) ? ["include", ...KEPT] : ["exclude", header, "Content-Length", "Content-Encoding"];
  const body = context.scope.lowerRequest([directive("method", "GET"), directive("rewrite", target)], steps, context);
  return onAnswer("internal_redirect", matcherLine("header", [header, "*"]), handling([copying(...kept), ...body]));
}

/** `onSuccess` are headers that this release can only tie to a status here. */
export function answerOptions(step: Backend, context: BlockContext, onSuccess: HeaderStep[] = []): Node[] {
  const { scope, status, errorStatuses } = context;
  const options: Node[] = step.responseHeaders.map((change) =>
    tracedTo(change.origin, option("header_down", ...changeWords(change, scope))),
  );
  if (step.unbuffered) options.push(option("flush_interval", -1));
  if (step.intercept.length > 0 && !errorStatuses) options.push(...asError("failed", step.intercept));
  if (step.internalRedirect?.targets.length) options.push(...followRedirect(step.internalRedirect, context));
  if (status !== undefined) {
    const own = errorStatuses?.length === 1 ? errorStatuses[0] : [PLACEHOLDERS.errorStatus];
    options.push(
      ...onAnswer("ok", matcherLine("status", [200]), option("replace_status", status === "error" ? own : status)),
    );
  } else if (onSuccess.length > 0) {
    const headers = onSuccess.map((one) => ({
      ...directive("header", ...changeWords(one, scope)),
      origins: [one.origin],
    }));
    options.push(...onStatus("success", SUCCESS, [...headers, directive("copy_response")]));
  }
  return options;
}
