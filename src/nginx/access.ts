import { ALWAYS, match, NEVER, not, when } from "../ir/build";
import type { Authenticate, Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { re2 } from "../regex";
import { readUsers } from "../syntax/passwords";
import type { Directive } from "../syntax/types";
import { alternatives, withConstants } from "./alternatives";
import { authorize } from "./auth-request";
import { chooseAmong, firstSays, type Case } from "./choices";
import { locate } from "./config-folder";
import { approximate, attempt, invalid, unsupported, type Context } from "./context";
import { awaitChallenge, checkpoint, pageFor, refuse } from "./error-pages";
import { isRange } from "./geo";
import { earlyHeaders } from "./headers";
import { isLostGuard, isOff } from "./ledger";
import { isRefusal } from "./returns";
import type { Scope } from "./scope";
import { spell, withEnvironment } from "./text";

interface AddressRules {
  isDenied: Condition;
  /** Let in by an `allow`, and not merely by the lack of a `deny`. */
  isAllowed: Condition;
  origin?: Directive;
}

const rulesByScope = new WeakMap<Scope, AddressRules>();

export function refusesAnyone(scope: Scope): boolean {
  return (
    scope.has("deny", "internal", "auth_basic", "auth_request", "limit_except") ||
    scope.peek("return").some(isRefusal) ||
    scope.untranslated.some(isLostGuard)
  );
}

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

function readAddressRules(context: Context, owner: Scope): AddressRules {
  const rules = owner.directives.filter(({ name }) => name === "allow" || name === "deny");
  const runs: { ranges: string[]; isAllow: boolean; isAll?: boolean }[] = [];
  for (const rule of rules) {
    context.reading.ledger.use(rule);
    const isAllow = rule.name === "allow";
    const range = withEnvironment(rule.args[0]);
    if (range === "unix:") continue;
    const check = (): boolean => {
      if (range === "all" || isRange(range) || /^\{\$\w+\}$/.test(range)) return true;
      throw invalid(`${range} is not an address or a range`);
    };
    const isReadable = attempt(context, rule, check, !isAllow);
    if (!isReadable && isAllow) continue;
    if (!isReadable || range === "all") {
      runs.push({ ranges: [], isAllow, isAll: true });
      break;
    }
    if (runs.at(-1)?.isAllow !== isAllow) runs.push({ ranges: [], isAllow });
    runs.at(-1)!.ranges.push(range);
  }
  const cases = (isAllow: boolean): Case<boolean>[] =>
    runs.map((run) => ({
      when: run.isAll ? ALWAYS : { kind: "client", ranges: run.ranges },
      result: run.isAllow === isAllow,
    }));
  const origin = rules.find(({ name }) => name === "deny");
  const comments = rules.flatMap((rule) => rule.comments);
  return {
    isDenied: firstSays(cases(false)),
    isAllowed: firstSays(cases(true)),
    origin: origin && { ...origin, comments },
  };
}

function addressRules(context: Context): AddressRules {
  const owner = context.scope.owner("allow", "deny");
  if (!owner) return { isDenied: NEVER, isAllowed: NEVER };
  if (!rulesByScope.has(owner)) rulesByScope.set(owner, readAddressRules(context, owner));
  return rulesByScope.get(owner)!;
}

function usersOf(context: Context, file: Directive): Authenticate["users"] {
  const { source, folder, reporter } = context.reading;
  const path = spell(withConstants(context, file.args[0]));
  if (path.includes("$"))
    throw unsupported(
      "the name of its password file depends on the request",
      "Give each area a location with a file of its own.",
    );
  return readUsers(source.files, locate(source.files, folder, path), file, reporter);
}

function basicAuth(context: Context, origin: Directive, file: Directive): Step[] {
  const users = usersOf(context, file);
  const cases = alternatives(context, origin.args[0]).map(({ when, result }) => {
    const isUnknown = result.length === 1 && typeof result[0] !== "string";
    if (isUnknown) {
      approximate(
        context,
        origin,
        "Caddy always asks for the password, even where the variable is `off`",
        "Give basic_auth a matcher for the requests that need one.",
      );
    }
    const realm = isUnknown ? "Restricted" : spell(result);
    const check: Step[] = [...awaitChallenge(context), { kind: "authenticate", realm, users, origin }];
    return { when, result: realm === "off" ? [] : checkpoint(context, [401], check) };
  });
  return chooseAmong(cases);
}

/** The steps of a check, or a refusal when it cannot be translated. */
function orClosed(context: Context, origin: Directive, translate: () => Step[]): Step[] {
  return attempt(context, origin, translate, true) ?? refuse(context, 403, origin);
}

export interface Access {
  steps: Step[];
  /** The steps refuse everyone. */
  isClosed?: boolean;
  hasEarlyHeaders?: boolean;
}

/** nginx's access phase. `isLast` says that no other location will take the request over. */
export function accessSteps(context: Context, isLast: boolean): Access {
  const { scope } = context;
  const lost = lostGuard(scope);
  if (lost) return { steps: refuse(context, 403, lost), isClosed: true };
  if (!scope.owner("allow", "deny", "auth_basic", "auth_request", "satisfy")) return { steps: [] };

  const { isDenied, isAllowed, origin } = addressRules(context);
  const [basic, asked] = ["auth_basic", "auth_request"]
    .map((name) => scope.one(name))
    .map((one) => (one && !isOff(one) ? one : undefined));
  const file = basic && scope.one("auth_basic_user_file");
  const isAny = scope.value("satisfy") === "any" && Boolean(file ?? asked);
  if (!isAny && isDenied === ALWAYS) return { steps: refuse(context, 403, origin), isClosed: true };

  const password = basic && file ? orClosed(context, basic, () => basicAuth(context, basic, file)) : [];
  const permission = asked ? orClosed(context, asked, () => authorize(context, asked)) : [];
  const hasEarlyHeaders = isLast && Boolean(file ?? asked) && !pageFor(context, 401) && !pageFor(context, 403);
  const early = hasEarlyHeaders ? earlyHeaders(context) : [];
  if (!isAny) {
    const denial = isDenied === NEVER ? [] : [when(isDenied, refuse(context, 403, origin), origin)];
    return { steps: [...denial, ...early, ...password, ...permission], hasEarlyHeaders };
  }
  let steps = [...password, ...permission];
  if (file && asked) {
    approximate(
      context,
      scope.one("satisfy")!,
      "a request with a password is judged by that alone, and any other by auth_request",
      "Check that clients send only one of the two.",
    );
    steps = [when(match([{ kind: "header", name: "Authorization" }], re2("(?i)^basic ")), password, basic, permission)];
  }
  return { steps: [...early, when(not(isAllowed), steps, scope.one("satisfy"))], hasEarlyHeaders };
}
