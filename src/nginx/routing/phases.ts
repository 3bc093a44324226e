// What a location does once its rewrite directives have run.
import { equals, when } from "../../ir/build";
import type { Step } from "../../ir/steps";
import { Invalid, Untranslatable } from "../../reader/problems";
import { variable } from "../../reader/steps";
import { accessSteps } from "../access/access";
import { handlerOf } from "../config/server";
import { parseBytes } from "../config/text";
import { contentSteps } from "../content/content";
import { checkpoint, refusal } from "../response/error-pages";
import { HAS_BROKEN, type Flow } from "../response/flow";
import { orGiveUp, prepared } from "../values/context";
import { rootDirective } from "../values/places";
import { tryFiles } from "./try-files";

function limitBody(context: Flow): Step[] {
  // nginx checks the length when it searches for a location, so the limit of a named one is never applied.
  if (context.scope.location?.kind === "named") return [];
  const origin = context.scope.one("client_max_body_size");
  const bytes =
    origin &&
    orGiveUp(context, origin, () => {
      const [size] = origin.args;
      if (size.includes("$"))
        throw new Untranslatable(
          "its size comes from the environment",
          "Add `request_body` with `max_size` at the TODO.",
        );
      const parsed = parseBytes(size);
      if (parsed === undefined) throw new Invalid(`${size} is not a size`);
      return parsed;
    });
  return bytes ? checkpoint(context, [413], [{ kind: "limitBody", bytes, origin }]) : [];
}

/** nginx cannot map a path to an alias once `rewrite … break` has changed it. */
function unlessRewritten(context: Flow, steps: Step[]): Step[] {
  const { scope, server, isRewritten } = context;
  const alias = rootDirective(scope);
  if (alias?.name !== "alias" || (handlerOf(scope)?.name === "proxy_pass" && !scope.has("try_files"))) return steps;
  if (isRewritten) return refusal(context, 500, alias);
  return server.mayHaveBroken
    ? [when(equals([variable(HAS_BROKEN)], "1"), refusal(context, 500, alias)), ...steps]
    : steps;
}

/** Everything after the rewrite directives: the limit on the body, access, try_files and content. */
export function respondWith(context: Flow): Step[] {
  return prepared(context, () => {
    const origin = context.scope.own("try_files").at(-1);
    const isLast = handlerOf(context.scope) !== undefined && (!origin || origin.args.at(-1)!.startsWith("="));
    const { steps: access, isClosed, hasEarlyHeaders } = accessSteps(context, isLast);
    if (isClosed) return access;
    const later = { ...context, hasEarlyHeaders };
    const answer = (): Step[] =>
      origin
        ? (orGiveUp(context, origin, () => tryFiles(later, origin), true) ?? refusal(later, 403, origin))
        : contentSteps(later);
    return [...limitBody(context), ...access, ...unlessRewritten(later, prepared(context, answer))];
  });
}
