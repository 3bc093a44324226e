import type { Step } from "../ir/steps";
import type { Directive } from "../syntax/types";
import { withRawParameters } from "./builtin-variables";
import { invalid, type Context } from "./context";
import { refuseInPlace, withErrorStatus } from "./error-pages";
import { headerSteps } from "./headers";
import { bodyType } from "./media-types";
import { redirectTo } from "./targets";
import { evaluate } from "./variables";

export const REDIRECTS = [301, 302, 303, 307, 308];
/** nginx closes the connection for these, with no answer. */
const HANG_UPS = [408, 444, 499];

export const isRefusal = ({ name, args }: Directive): boolean => name === "return" && /^[45]\d\d$/.test(args[0]);

export function returnSteps(context: Context, origin: Directive): Step[] {
  const isUrl = origin.args.length === 1 && /^(?:https?:\/\/|\$scheme|\$\{[A-Z])/.test(origin.args[0]);
  const [code, text = ""] = isUrl ? ["302", origin.args[0]] : origin.args;
  if (!/^[1-9]\d\d$/.test(code)) throw invalid(`${code} is neither a status nor a URL`);
  const status = Number(code);

  if (text === "" && HANG_UPS.includes(status)) return [{ kind: "abort", origin }];
  if (text === "" && status >= 400) return refuseInPlace(context, status, origin);
  const value = evaluate(context, text);
  if (text !== "" && REDIRECTS.includes(status)) {
    return [...headerSteps(context, status), { ...redirectTo(status, withRawParameters(context, value)), origin }];
  }
  return withErrorStatus(context, status, (sent) => [
    ...(text === "" ? [] : bodyType(context)),
    ...headerSteps(context, sent, true),
    { kind: "respond", status: sent, body: value, origin },
  ]);
}
