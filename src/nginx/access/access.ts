import { ALWAYS, match, NEVER, not, when } from "../../ir/build";
import type { Step } from "../../ir/steps";
import { re2 } from "../../regex";
import type { Directive } from "../../syntax/types";
import { isLostGuard, isOff } from "../config/ledger";
import type { Scope } from "../config/scope";
import { refusesAnyone } from "../config/server";
import { pageFor, refusal } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { earlyHeaders } from "../response/headers";
import { approximate, orGiveUp } from "../values/context";
import { addressRules } from "./address-rules";
import { authorize } from "./auth-request";
import { basicAuth } from "./passwords";

/** Whether leaving the block out could give something away: what it refuses, or the source of what it runs. */
export function guardsAnything(block: Scope): boolean {
  return block.tree.some((scope) => refusesAnyone(scope) || scope.has("fastcgi_pass"));
}

/** A guard that is in force here and could not be translated. */
function lostGuard(scope: Scope): Directive | undefined {
  const { chain } = scope;
  if (chain.every(({ untranslated }) => untranslated.length === 0)) return undefined;
  for (const [depth, { untranslated }] of chain.entries()) {
    const isTurnedOff = ({ name }: Directive): boolean =>
      chain.slice(0, depth).some((inner) => inner.peek(name).some(isOff));
    const lost = untranslated.find((one) => isLostGuard(one) && !isTurnedOff(one));
    if (lost) return lost;
  }
  return undefined;
}

/** The steps of a check, or a refusal when it cannot be translated. */
function orClosed(context: Flow, origin: Directive, translate: () => Step[]): Step[] {
  return orGiveUp(context, origin, translate, true) ?? refusal(context, 403, origin);
}

interface Access {
  steps: Step[];
  /** The steps refuse everyone. */
  isClosed?: boolean;
  hasEarlyHeaders?: boolean;
}

/** nginx's access phase. `isLast` says that no other location will take the request over. */
export function accessSteps(context: Flow, isLast: boolean): Access {
  const { scope } = context;
  const lost = lostGuard(scope);
  if (lost) return { steps: refusal(context, 403, lost), isClosed: true };
  if (!scope.owner("allow", "deny", "auth_basic", "auth_request", "satisfy")) return { steps: [] };

  const { isDenied, isAllowed, origin } = addressRules(context);
  const [basic, asked] = ["auth_basic", "auth_request"]
    .map((name) => scope.one(name))
    .map((one) => (one && !isOff(one) ? one : undefined));
  const file = basic && scope.one("auth_basic_user_file");
  const isAny = scope.value("satisfy") === "any" && Boolean(file ?? asked);
  if (!isAny && isDenied === ALWAYS) return { steps: refusal(context, 403, origin), isClosed: true };

  const password = basic && file ? orClosed(context, basic, () => basicAuth(context, basic, file)) : [];
  const permission = asked ? orClosed(context, asked, () => authorize(context, asked)) : [];
  const hasEarlyHeaders = isLast && Boolean(file ?? asked) && !pageFor(context, 401) && !pageFor(context, 403);
  const early = hasEarlyHeaders ? earlyHeaders(context) : [];
  if (!isAny) {
    const denial = isDenied === NEVER ? [] : [when(isDenied, refusal(context, 403, origin), origin)];
    return { steps: [...denial, ...early, ...password, ...permission], hasEarlyHeaders };
  }
  let steps = [...password, ...permission];
  if (file && asked) {
    const difference = "a request with a password is judged by that alone, and any other by auth_request";
    approximate(context, scope.one("satisfy")!, difference, "Check that clients send only one of the two.");
    steps = [when(match([{ kind: "header", name: "Authorization" }], re2("(?i)^basic ")), password, basic, permission)];
  }
  return { steps: [...early, when(not(isAllowed), steps, scope.one("satisfy"))], hasEarlyHeaders };
}
