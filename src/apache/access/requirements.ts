// Require and Order/Allow/Deny, as conditions.
import { all, ALWAYS, any, equals, NEVER, not, request } from "../../ir/build";
import type { Condition, Origin } from "../../ir/values";
import { attempt, Untranslatable } from "../../reader/problems";
import { anyOf } from "../../reader/steps";
import { addTo } from "../config/collections";
import { reportLoss } from "../config/problems";
import { addressRanges, clientIn, LOOPBACK } from "../config/ranges";
import { type HostAccess, type Limit, methodIs, type Requirement } from "../config/scope";
import { clientAt } from "../values/conditions";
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

/** A rule denies whoever does not pass. To the others it grants, or like `Require not`, says nothing. */
interface Verdict {
  passes: Condition;
  mayGrant: boolean;
}

type Applies = (line: { limits: Limit[] }) => boolean;

/** Judges once for each set of methods to which the same lines apply. */
function byMethod(lines: { limits: Limit[] }[], judge: (applies: Applies) => Condition): Condition {
  const limits = [...new Set(lines.flatMap((line) => line.limits))];
  const named = [...new Set(limits.flatMap(({ methods }) => methods))];
  const covers = ({ methods, isExcept }: Limit, method: string): boolean => methods.includes(method) !== isExcept;
  const passing = (method: string): Condition => judge((line) => line.limits.every((limit) => covers(limit, method)));
  const alike = new Map<string, string[]>();
  for (const method of named) addTo(alike, limits.map((limit) => covers(limit, method)).join(), method);
  return all(
    ...[...alike.values()].map((methods) => any(not(methodIs(methods)), passing(methods[0]))),
    any(methodIs(named), passing("")),
  );
}

/** Collects the lines that cannot be translated. Each is taken to go against the visitor. */
export class Judge {
  readonly todos = new Set<Origin>();

  constructor(private readonly facts: Facts) {}

  /** When a section's Require lines let the request in. */
  grants(requirement: Requirement, isUser: UserTest): Condition {
    return byMethod(providersOf(requirement), (applies) => {
      const verdict = this.verdict(requirement, isUser, applies, true);
      return !verdict ? ALWAYS : verdict.mayGrant ? verdict.passes : NEVER;
    });
  }

  /** When Order, Allow and Deny let the request in. */
  admits({ orders, entries }: HostAccess): Condition {
    return byMethod([...orders, ...entries], (applies) => {
      const [allowed, denied] = [true, false].map((allows) => {
        const lines = entries.filter((entry) => entry.allows === allows && applies(entry));
        const holds = (word: string, origin: Origin): Condition =>
          this.orElse(!allows, origin, () => this.hostCondition(word));
        return joinClients(lines.flatMap(({ from, origin }) => from.map((word) => holds(word, origin))));
      });
      return (orders.findLast(applies)?.deniesByDefault ? all : any)(allowed, not(denied));
    });
  }

  private hostCondition(word: string): Condition {
    const [, negation, name] = /^env=(!?)(.*)$/i.exec(word) ?? [];
    if (name === undefined) return word.toLowerCase() === "all" ? ALWAYS : clientAt(addressRanges(word), this.facts);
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

  /** Undefined when the rule is for other methods. `helps` is false inside a negation. */
  private verdict(rule: Requirement, isUser: UserTest, applies: Applies, helps: boolean): Verdict | undefined {
    if (rule.kind === "provider") {
      if (!applies(rule)) return undefined;
      const holds = this.orElse(helps === rule.isNegated, rule.origin, () => this.provider(rule, isUser));
      return { mayGrant: !rule.isNegated, passes: rule.isNegated ? not(holds) : holds };
    }
    const members = rule.members.flatMap(
      (member) => this.verdict(member, isUser, applies, helps !== (rule.kind === "none")) ?? [],
    );
    if (members.length === 0) return undefined;
    const granting = members.filter(({ mayGrant }) => mayGrant);
    const granted = (): Condition => joinClients(granting.map(({ passes }) => passes));
    if (rule.kind === "none") return { mayGrant: false, passes: not(granted()) };
    if (rule.kind === "any" && granting.length > 0) return { mayGrant: true, passes: granted() };
    // In <RequireAll>, a line for other methods counts as granting.
    const mayGrant = granting.length > 0 || (rule.kind === "all" && members.length < rule.members.length);
    return { mayGrant, passes: not(joinClients(members.map(({ passes }) => not(passes)))) };
  }

  private provider(provider: Provider, isUser: UserTest): Condition {
    const { name, args, expression, origin } = provider;
    if (isAboutUsers(provider)) return isUser(provider) ? ALWAYS : NEVER;
    if (expression) return new Translator({ ...this.facts, origin }).condition(expression);
    if (name === "all") return args[0].toLowerCase() === "granted" ? ALWAYS : NEVER;
    if (name === "ip" || name === "host") return clientAt(args.flatMap(addressRanges), this.facts);
    if (name === "local") return clientAt(LOOPBACK, this.facts);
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
  const rangesOf = (condition: Condition): string[] =>
    condition.kind === "client" && !condition.isPeer ? condition.ranges : [];
  return anyOf([clientIn(conditions.flatMap(rangesOf)), ...conditions.filter((one) => rangesOf(one).length === 0)]);
}
