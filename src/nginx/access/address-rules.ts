import { ALWAYS, NEVER } from "../../ir/build";
import type { Condition } from "../../ir/values";
import { Invalid } from "../../reader/problems";
import type { Directive } from "../../syntax/types";
import { once } from "../config/reading";
import type { Scope } from "../config/scope";
import { isRange, withEnvironment } from "../config/text";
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
  const runs: { ranges: string[]; isAllow: boolean; isAll?: boolean }[] = [];
  for (const rule of rules) {
    context.reading.ledger.use(rule);
    const isAllow = rule.name === "allow";
    const range = withEnvironment(rule.args[0]);
    if (range === "unix:") continue;
    const check = (): boolean => {
      if (range === "all" || isRange(range) || /^\{\$\w+\}$/.test(range)) return true;
      throw new Invalid(`${range} is not an address or a range`);
    };
    const isReadable = orGiveUp(context, rule, check, !isAllow);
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

export function addressRules(context: Context): AddressRules {
  const owner = context.scope.owner("allow", "deny");
  if (!owner) return { isDenied: NEVER, isAllowed: NEVER };
  return once(context.reading, owner, () => readAddressRules(context, owner));
}
