import { PATH, template, textOf } from "../ir/build";
import type { Step } from "../ir/steps";
import type { Template } from "../ir/values";
import { isField } from "../ir/walk";
import type { Directive } from "../syntax/types";
import { withConstants } from "./alternatives";
import { chooseAmong } from "./choices";
import { attempt, NO_CAPTURES, unsupported, type Context } from "./context";
import { checkpoint, refuse } from "./error-pages";
import { findLocation } from "./precedence";
import { proxyCases } from "./proxy";
import { encodePath } from "./targets";
import { variableName } from "./text";
import { evaluate } from "./variables";

const ADVICE = "Write a `forward_auth` directive at the TODO, and remove the refusal.";

/** A URI of the asking location, in which the current path is the one that was asked for. */
function forSubrequest(uri: Template, path: string): Template {
  const parts = uri.map((part) => {
    if (typeof part === "string") return part;
    if (part.kind === "capture") throw unsupported("the address that it asks is made from a capture", ADVICE);
    if (part.kind === "path") return encodePath(path.slice(part.after?.length));
    return isField(part, "query") || isField(part, "queryMark") ? "" : part;
  });
  return template(parts);
}

/** `auth_request`: asks the upstream of another location whether the request may go on. */
export function authorize(context: Context, origin: Directive): Step[] {
  const path = textOf(evaluate(context, withConstants(context, origin.args[0])));
  if (path === undefined) throw unsupported("its path depends on the request", ADVICE);
  const scope = findLocation(context.server.locations, path)?.scope;
  if (!scope) throw unsupported(`no location answers ${path}`, ADVICE);
  const [answer] = scope.own("return");
  if (answer && !scope.has("if", "rewrite")) {
    const status = Number(answer.args[0]);
    return status >= 200 && status < 300
      ? []
      : refuse(context, status === 401 || status === 403 ? status : 500, origin);
  }
  const [pass] = scope.own("proxy_pass");
  if (!pass || scope.has("if", "rewrite"))
    throw unsupported(`the location of ${path} does more than pass the question on`, ADVICE);

  const asking: Context = { ...context, scope, captures: NO_CAPTURES, isRewritten: false };
  const assign = (inner: Context, directive: Directive): Step[] => {
    const [name, text] = directive.args;
    const value = attempt(context, directive, () => evaluate(inner, text));
    return value ? [{ kind: "set", name: variableName(name), value, origin: directive }] : [];
  };
  const before = scope.own("set").flatMap((directive) => assign(asking, directive));
  const after = context.scope
    .list("auth_request_set")
    .flatMap((directive) => assign({ ...context, answer: "authorizer" }, directive));
  const cases = proxyCases(asking, pass).map(({ when, result: target }) => {
    if (!target) return { when, result: refuse(context, 500, origin) };
    const { proxy, uri } = target;
    const requestHeaders = proxy.requestHeaders.filter(({ name }) => name.toLowerCase() !== "content-length");
    const server = { ...proxy, requestHeaders, responseHeaders: [], intercept: [] };
    const step: Step = { kind: "authorize", server, uri: forSubrequest(uri ?? [PATH], path), origin };
    return { when, result: checkpoint(context, [401, 403, 500], [step, ...after]) };
  });
  return [...before, ...chooseAmong(cases)];
}
