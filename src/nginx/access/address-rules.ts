import { ALWAYS, NEVER, not } from "../../ir/build";
import type { Condition } from "../../ir/values";
import { Invalid } from "../../reader/problems";
import type { Directive } from "../../syntax/types";
import { once } from "../config/reading";
import type { Scope } from "../config/scope";
import { ANYONE, isRange, withEnvironment } from "../config/text";
import { firstSays, type Case } from "../values/choices";
import { orGiveUp, type Context } from "../values/context";

interface AddressRules {
  isDenied: Condition;
  /** Let in by an `allow`, and not merely by the lack of a `deny`. */
  isAllowed: Condition;
  origin?: Directive;
}

function readAddressRules(context: Context, owner: Scope): AddressRules {
  const rules = owner.directives.filter(({ name }) => name === "allow" || name === "deny");
  const runs: Case<boolean>[] = [];
  for (const rule of rules) {
    context.reading.ledger.use(rule);
    const isAllow = rule.name === "allow";
    const range = withEnvironment(rule.args[0]);
    if (range === "unix:") {
      runs.push({ when: not({ kind: "client", ranges: ANYONE }), result: isAllow });
      continue;
    }
    const check = (): boolean => {
      if (range === "all" || isRange(range) || /^\{\$\w+\}$/.test(range)) return true;
      throw new Invalid(`${range} is not an address or a range`);
    };
    const isReadable = orGiveUp(context, rule, check, !isAllow);
    if (!isReadable && isAllow) continue;
    const isAll = !isReadable || range === "all";
    runs.push({ when: isAll ? ALWAYS : { kind: "client", ranges: [range] }, result: isAllow });
    if (isAll) break;
  }
  const origin = rules.find(({ name }) => name === "deny");
  const comments = rules.flatMap((rule) => rule.comments);
  return {
    isDenied: firstSays(runs.map(({ when, result }) => ({ when, result: !result }))),
    isAllowed: firstSays(runs),
    origin: origin && { ...origin, comments },
  };
}

export function addressRules(context: Context): AddressRules {
  const owner = context.scope.owner("allow", "deny");
  if (!owner) return { isDenied: NEVER, isAllowed: NEVER };
  return once(context.reading, owner, () => readAddressRules(context, owner));
}
