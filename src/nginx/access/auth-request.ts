import { PATH, template, textOf } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { isField } from "../../ir/walk";
import { Untranslatable } from "../../reader/problems";
import type { Directive } from "../../syntax/types";
import { findLocation } from "../config/precedence";
import { proxyCases } from "../content/proxy";
import { checkpoint, refusal } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { chooseAmong } from "../values/choices";
import { withConstants } from "../values/constants";
import { NO_CAPTURES } from "../values/context";
import { assign } from "../values/set";
import { encodePath } from "../values/targets";
import { evaluate } from "../values/variables";

const ADVICE = "Write a `forward_auth` directive at the TODO, and remove the refusal.";

/** A URI of the asking location, in which the current path is the one that was asked for. */
function forSubrequest(uri: Template, path: string): Template {
  const parts = uri.map((part) => {
    if (typeof part === "string") return part;
    if (part.kind === "capture") throw new Untranslatable("the address that it asks is made from a capture", ADVICE);
    if (part.kind === "path") return encodePath(path.slice(part.after?.length));
    return isField(part, "query") || isField(part, "queryMark") ? "" : part;
  });
  return template(parts);
}

/** `auth_request`: asks the upstream of another location whether the request may go on. */
export function authorize(context: Flow, origin: Directive): Step[] {
  const path = textOf(evaluate(context, withConstants(context, origin.args[0])));
  if (path === undefined) throw new Untranslatable("its path depends on the request", ADVICE);
  const scope = findLocation(context.server.locations, path)?.scope;
  if (!scope) throw new Untranslatable(`no location answers ${path}`, ADVICE);
  const [answer] = scope.own("return");
  if (answer && !scope.has("if", "rewrite")) {
    const status = Number(answer.args[0]);
    return status >= 200 && status < 300
      ? []
      : refusal(context, status === 401 || status === 403 ? status : 500, origin);
  }
  const [pass] = scope.own("proxy_pass");
  if (!pass || scope.has("if", "rewrite"))
    throw new Untranslatable(`the location of ${path} does more than pass the question on`, ADVICE);

  const asking: Flow = { ...context, scope, captures: NO_CAPTURES, isRewritten: false };
  const before = scope.own("set").flatMap((directive) => assign(asking, directive));
  const later = context.scope
    .list("auth_request_set")
    .flatMap((one) => assign({ ...context, answer: "authorizer" }, one));
  const after = later.toSorted((a, b) => Number(b.kind === "set") - Number(a.kind === "set"));
  const cases = proxyCases(asking, pass).map(({ when, result: target }) => {
    if (!target) return { when, result: refusal(context, 500, origin) };
    const { proxy, uri } = target;
    const requestHeaders = proxy.requestHeaders.filter(({ name }) => name.toLowerCase() !== "content-length");
    const server = { ...proxy, requestHeaders, responseHeaders: [], intercept: [], internalRedirect: undefined };
    const step: Step = { kind: "authorize", server, uri: forSubrequest(uri ?? [PATH], path), origin };
    return { when, result: checkpoint(context, [401, 403, 500], [step, ...after]) };
  });
  return [...before, ...chooseAmong(cases)];
}
