// What a location does once its rewrite directives have run.
import type { Step } from "../../ir/steps";
import { Invalid, Untranslatable } from "../../reader/problems";
import { accessSteps } from "../access/access";
import { handlerOf } from "../config/server";
import { parseBytes } from "../config/text";
import { contentSteps } from "../content/content";
import { isImpliedTryFiles } from "../content/scripts";
import { checkpoint, refusal } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { orGiveUp, prepared } from "../values/context";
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

export function hasTryFiles(context: Flow): boolean {
  return context.scope.has("try_files") && !isImpliedTryFiles(context);
}

/** Everything after the rewrite directives: the limit on the body, access, try_files and content. */
export function respondWith(context: Flow): Step[] {
  return prepared(context, () => {
    const isLast = handlerOf(context.scope) !== undefined && !hasTryFiles(context);
    const { steps: access, isClosed, hasEarlyHeaders } = accessSteps(context, isLast);
    if (isClosed) return access;
    const origin = context.scope.own("try_files").at(-1);
    if (!origin || !hasTryFiles(context)) {
      return [...limitBody(context), ...access, ...contentSteps({ ...context, hasEarlyHeaders })];
    }
    const limit = limitBody(context);
    const tried = prepared(
      context,
      () => orGiveUp(context, origin, () => tryFiles(context, origin), true) ?? refusal(context, 403, origin),
    );
    return [...limit, ...access, ...tried];
  });
}
