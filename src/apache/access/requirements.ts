// Require and Order/Allow/Deny, as conditions.
import { all, ALWAYS, any, equals, NEVER, not, request } from "../../ir/build";
import type { Condition, Origin } from "../../ir/values";
import { attempt, Untranslatable } from "../../reader/problems";
import { anyOf } from "../../reader/steps";
import { reportLoss } from "../config/problems";
import { addressRanges, clientIn, LOOPBACK } from "../config/ranges";
import { type HostAccess, methodIs, type Requirement } from "../config/scope";
import type { Facts } from "../values/context";
import { whenSet } from "../values/environment";
import { Translator } from "../values/expressions";
import { schemeIs } from "../values/scheme";

type Provider = Extract<Requirement, { kind: "provider" }>;

/** Whether the visitor is one of those that a line such as `Require user` names. */
export type UserTest = (provider: Provider) => boolean;

export const isAboutUsers = ({ name }: Provider): boolean => ["valid-user", "user", "group"].includes(name);

export function providersOf(requirement: Requirement): Provider[] {
  return requirement.kind === "provider" ? [requirement] : requirement.members.flatMap(providersOf);
}

export const hasCertificate = (): Condition => not(equals([request("clientCertificateSubject")], ""));

/** Collects the lines that cannot be translated. Each is taken to go against the visitor. */
export class Judge {
  readonly todos = new Set<Origin>();

  constructor(private readonly facts: Facts) {}

  /** When a section's Require lines let the request in. */
  grants(requirement: Requirement, isUser: UserTest): Condition {
    const { applies, grants } = this.verdict(requirement, isUser, true);
    return any(not(applies), grants);
  }

  /** When Order, Allow and Deny let the request in. */
  admits({ orders, entries, isEnough }: HostAccess): Condition {
    const [limit = ALWAYS, ...otherLimits] = new Set([...orders, ...entries].map(({ methods }) => methods));
    if (limit.kind !== "constant" && otherLimits.length === 0) {
      const unlimited = <T>(lines: T[]): T[] => lines.map((line) => ({ ...line, methods: ALWAYS }));
      return any(not(limit), this.admits({ orders: unlimited(orders), entries: unlimited(entries), isEnough }));
    }
    const matching = (allows: boolean): Condition =>
      joinClients(
        entries
          .filter((entry) => entry.allows === allows)
          .flatMap(({ from, methods, origin }) =>
            from.map((word) =>
              all(
                methods,
                this.orElse(!allows, origin, () => this.hostCondition(word)),
              ),
            ),
          ),
      );
    const [allowed, denied] = [matching(true), matching(false)];
    const deniesByDefault = orders.reduce(
      (earlier, { deniesByDefault, methods }) => (deniesByDefault ? any(earlier, methods) : all(earlier, not(methods))),
      NEVER,
    );
    return any(all(deniesByDefault, allowed, not(denied)), all(not(deniesByDefault), any(allowed, not(denied))));
  }

  private hostCondition(word: string): Condition {
    const [, negation, name] = /^env=(!?)(.*)$/i.exec(word) ?? [];
    if (name === undefined) return word.toLowerCase() === "all" ? ALWAYS : clientIn(addressRanges(word));
    const isSet = whenSet(name, this.facts);
    return negation ? not(isSet) : isSet;
  }

  private orElse(assumed: boolean, origin: Origin, translate: () => Condition): Condition {
    const condition = attempt(translate);
    if (!(condition instanceof Untranslatable)) return condition;
    reportLoss(this.facts.build.reporter, origin, condition, true);
    this.todos.add(origin);
    return assumed ? ALWAYS : NEVER;
  }

  /** A rule may also neither grant nor deny. `helps` is false inside a negation. */
  private verdict(
    rule: Requirement,
    isUser: UserTest,
    helps: boolean,
  ): Record<"applies" | "grants" | "denies", Condition> {
    if (rule.kind === "provider") {
      const holds = this.orElse(helps === rule.isNegated, rule.origin, () => this.provider(rule, isUser));
      return {
        applies: rule.methods,
        grants: rule.isNegated ? NEVER : holds,
        denies: rule.isNegated ? holds : not(holds),
      };
    }
    const members = rule.members.map((member) => this.verdict(member, isUser, helps !== (rule.kind === "none")));
    const some = (pick: (member: (typeof members)[number]) => Condition): Condition => joinClients(members.map(pick));
    const applies = some((member) => member.applies);
    const granted = some((member) => (members.length === 1 ? member.grants : all(member.applies, member.grants)));
    const denied = some((member) => all(member.applies, member.denies));
    if (rule.kind === "none") return { applies, grants: NEVER, denies: granted };
    if (rule.kind === "any") return { applies, grants: granted, denies: all(not(granted), denied) };
    // Each positive line either grants or denies, so with one of them it is enough that nothing denies.
    const isDecisive = rule.members.some((member) => member.kind === "provider" && !member.isNegated);
    const vouched = isDecisive ? ALWAYS : some((member) => any(not(member.applies), member.grants));
    return { applies, grants: all(vouched, not(denied)), denies: denied };
  }

  private provider(provider: Provider, isUser: UserTest): Condition {
    const { name, args, expression, origin } = provider;
    if (isAboutUsers(provider)) return isUser(provider) ? ALWAYS : NEVER;
    if (expression) return new Translator({ ...this.facts, origin }).condition(expression);
    if (name === "all") return args[0].toLowerCase() === "granted" ? ALWAYS : NEVER;
    if (name === "ip" || name === "host") return clientIn(args.flatMap(addressRanges));
    if (name === "local") return clientIn(LOOPBACK);
    if (name === "method") return methodIs(args);
    if (name === "env") return any(...args.map((variable) => whenSet(variable, this.facts)));
    if (name === "ssl") return schemeIs("https");
    if (name === "ssl-verify-client") return hasCertificate();
    throw new Untranslatable(
      `stock Caddy cannot check ${name}`,
      "Put an authentication service behind `forward_auth`.",
    );
  }
}

/** Any of the conditions, with all their address ranges in one list. */
function joinClients(conditions: Condition[]): Condition {
  const ranges = conditions.flatMap((condition) => (condition.kind === "client" ? condition.ranges : []));
  return anyOf([clientIn(ranges), ...conditions.filter(({ kind }) => kind !== "client")]);
}
