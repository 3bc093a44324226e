import type { Step } from "../../ir/steps";
import type { Directive } from "../../syntax/types";
import { handlerOf } from "../config/server";
import { refusal } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { headerSteps } from "../response/headers";
import { approximate, orGiveUp, prepared } from "../values/context";
import { staticFiles, type Found } from "./files";
import { proxySteps } from "./proxy";
import { fastcgiSteps } from "./scripts";

/** A Caddyfile holds no binary body. */
function pixel(context: Flow, origin: Directive): Step[] {
  approximate(context, origin, "the empty image is an SVG", "If it has to be a GIF, serve a one-pixel file.");
  const type: Step = { kind: "header", operation: "set", name: "Content-Type", value: ["image/svg+xml"], on: "always" };
  const body = ['<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>'];
  return [type, ...headerSteps(context, 200), { kind: "respond", status: 200, body, origin }];
}

/** nginx's content phase. */
export function contentSteps(context: Flow, found?: Found): Step[] {
  return prepared(context, () => {
    const handler = handlerOf(context.scope);
    if (!handler) return staticFiles(context, found);
    if (handler.name === "empty_gif") return pixel(context, handler);
    const isLost = context.scope.chain.some(({ untranslated }) => untranslated.includes(handler));
    const translate = handler.name === "fastcgi_pass" ? fastcgiSteps : proxySteps;
    const steps = isLost ? undefined : orGiveUp(context, handler, () => translate(context, handler));
    return steps ?? refusal(context, 502, handler);
  });
}
