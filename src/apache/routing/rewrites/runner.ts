import { ALWAYS, PATH, all, not, when } from "../../../ir/build";
import type { Step } from "../../../ir/steps";
import type { Condition, Origin } from "../../../ir/values";
import { attempt, Untranslatable } from "../../../reader/problems";
import { set, todo, variable } from "../../../reader/steps";
import { skipsSubrequests } from "../../config/index-rules";
import { reportLoss } from "../../config/problems";
import type { Piece } from "../../config/rewrite-syntax";
import { matchesAnyPath } from "../../config/rule-traits";
import { isRefusal, jumps, type Rule, stops } from "../../config/rules";
import type { Build, Facts } from "../../values/context";
import { schemesOf } from "../../values/scheme";
import { hasFilledMark, type Target, targetOf } from "../../values/targets";
import { ENDED, IN_SUBREQUEST, isFlagged } from "../../values/variables";
import { type Subject, whenApplies } from "./conditions";
import { effectSteps } from "./effects";
import type { Moment, Surroundings } from "./surroundings";

/** Keeps REQUEST_URI while the rules change the path. */
export const START_PATH = "request_uri";

/** Turns single rules of a list into steps. */
export class RuleRunner {
  /** An earlier rule may have changed the path. */
  hasMoved: boolean;
  position = 0;
  readonly build: Build;
  readonly hasJumps: boolean;

  constructor(
    readonly rules: Rule[],
    readonly around: Surroundings,
  ) {
    this.build = around.build;
    this.hasJumps = rules.some(jumps);
    this.hasMoved = rules.some((rule) => rule.loops);
  }

  get moment(): Moment {
    return { position: this.position, uri: this.around.uri ?? [this.hasMoved ? variable(START_PATH) : PATH] };
  }

  facts(position: number, filename = this.around.filename): Facts {
    const { build, known, isSubrequest } = this.around;
    return { build, known, isSubrequest, filename, uri: this.moment.uri, origin: this.rules[position].origin };
  }

  afterChain(position: number): number {
    let next = position;
    while (this.rules[next]?.chains) next++;
    return next + 1;
  }

  /**
   * One rule. `onward` gives what follows when it has applied and does not end the rules, and `otherwise` what follows
   * when it has not applied.
   */
  apply(
    position: number,
    subject: Subject,
    facts: Facts,
    onward: (target?: Target) => Step[],
    otherwise: () => Step[],
    pending?: Target,
  ): Step[] {
    const rule = this.rules[position];
    const { origin } = rule;
    const guards = !rule.target && isRefusal(this.rules[this.afterChain(position) - 1] ?? rule);
    const { condition, ofLines, groups, problems } = whenApplies(rule, subject, facts, this.around.subject.folder);
    const steps = attempt((): Step[] => {
      if (problems.length > 0 && !guards) return [];
      const target = rule.target && targetOf(rule, this.withoutBase(rule, rule.target), groups, facts);
      const schemes = !pending && this.ignoresPath(rule) ? schemesOf(ofLines) : undefined;
      const effects = problems.length > 0 ? [] : effectSteps(rule, groups, facts, schemes);
      if (isRefusal(rule)) return [...effects, ...this.around.answer(rule.status as number, origin)];
      if (hasFilledMark(rule, groups, facts)) return [...effects, ...this.refuseFilledMark(rule)];
      if (!stops(rule)) return [...effects, ...onward(target)];
      const last = target ?? (pending && { ...pending, rule: { ...pending.rule, ends: rule.ends } });
      const moment = this.moment;
      return [...effects, ...(last ? this.around.finish(last, moment) : this.leave(moment, rule))];
    });
    if (steps instanceof Untranslatable) problems.push([origin, steps]);
    const todos = this.report(rule, problems, guards);
    if (steps instanceof Untranslatable || (todos.length > 0 && !guards)) return [...todos, ...otherwise()];
    const rest = otherwise();
    return [
      ...todos,
      ...(steps.length + rest.length > 0 ? [when(all(condition, this.isSeenBy(rule)), steps, origin, rest)] : []),
    ];
  }

  private isSeenBy(rule: Rule): Condition {
    return this.build.mayRunSubrequest && skipsSubrequests(rule) ? not(isFlagged(IN_SUBREQUEST)) : ALWAYS;
  }

  /** A variable that is either unset or the base leads to the same place both ways, so it can be left out. */
  private withoutBase({ status, proxies }: Rule, target: Piece[]): Piece[] {
    const [first, second] = target;
    if (typeof first !== "object" || first.kind !== "variable" || !/^env:/i.test(first.name)) return target;
    const values = this.build.host.assigned.get(first.name.slice("env:".length).toUpperCase());
    const isBase = values?.every(({ value }) => value.length === 1 && value[0] === this.around.base);
    if (!isBase || status !== undefined || proxies || typeof second !== "string" || second.startsWith("/"))
      return target;
    this.build.variables.fillIn(first.name.slice("env:".length), []);
    return target.slice(1);
  }

  private refuseFilledMark({ origin }: Rule): Step[] {
    const reason = "a current Apache answers 403 when the ? of a target comes out of a variable";
    this.build.reporter.report("doubtful-rule", origin, {
      reason,
      advice: "Add [UnsafeAllow3F] to the rule and convert again.",
    });
    return this.around.answer(403, origin);
  }

  private leave(moment: Moment, { ends }: Rule): Step[] {
    const ending = ends && !this.around.isSubrequest ? [set(ENDED, ["1"])] : [];
    return [...ending, ...this.around.conclude(moment), { kind: "leave", routine: this.around.name }];
  }

  private report(rule: Rule, problems: [Origin, Untranslatable][], guards: boolean): Step[] {
    if (problems.length === 0) return [];
    for (const [origin, problem] of problems) reportLoss(this.build.reporter, origin, problem, guards);
    for (const { name } of rule.assignments) this.build.variables.markUnknown(name);
    return [...rule.conditions, rule].map(({ origin }) =>
      todo({ ...origin, comments: origin === rule.origin ? origin.comments : [] }),
    );
  }

  /** The rule sets variables, and every request that gets as far as it passes its pattern. */
  private ignoresPath(rule: Rule): boolean {
    return rule.assignments.length > 0 && !this.hasJumps && matchesAnyPath(rule);
  }
}
