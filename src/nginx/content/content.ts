import type { Step } from "../../ir/steps";
import { handlerOf } from "../config/server";
import { refusal } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { orGiveUp, prepared } from "../values/context";
import { staticFiles, type Found } from "./files";
import { proxySteps } from "./proxy";
import { fastcgiSteps } from "./scripts";

/** nginx's content phase. */
export function contentSteps(context: Flow, found?: Found): Step[] {
  return prepared(context, () => {
    const handler = handlerOf(context.scope);
    if (!handler) return staticFiles(context, found);
    const isLost = context.scope.chain.some(({ untranslated }) => untranslated.includes(handler));
    const translate = handler.name === "fastcgi_pass" ? fastcgiSteps : proxySteps;
    const steps = isLost ? undefined : orGiveUp(context, handler, () => translate(context, handler));
    return steps ?? refusal(context, 502, handler);
  });
}
