import type { Step } from "../../ir/steps";
import { Invalid } from "../../reader/problems";
import type { Directive } from "../../syntax/types";
import { redirectTo } from "../values/targets";
import { asSent } from "../values/variables";
import { bodyType } from "./content-types";
import { redirection, refusal, withErrorStatus } from "./error-pages";
import { REDIRECTS, type Flow } from "./flow";
import { headerSteps } from "./headers";

/** nginx closes the connection for these, with no answer. */
const HANG_UPS = [408, 444, 499];

export function returnSteps(context: Flow, origin: Directive): Step[] {
  const isUrl = origin.args.length === 1 && /^(?:https?:\/\/|\$scheme|\$\{[A-Z])/.test(origin.args[0]);
  const [code, text = ""] = isUrl ? ["302", origin.args[0]] : origin.args;
  if (!/^[1-9]\d\d$/.test(code)) throw new Invalid(`${code} is neither a status nor a URL`);
  const status = Number(code);

  if (text === "" && HANG_UPS.includes(status)) return [{ kind: "abort", origin }];
  if (text === "" && status >= 400) return refusal(context, status, origin);
  const value = asSent(context, text);
  if (text !== "" && REDIRECTS.includes(status)) {
    return redirection(context, redirectTo(status, value), origin);
  }
  return withErrorStatus(context, status, (sent) => [
    ...(text === "" ? [] : bodyType(context)),
    ...headerSteps(context, sent, true),
    { kind: "respond", status: sent, body: value, origin },
  ]);
}
