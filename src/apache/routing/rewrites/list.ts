// One list of rules, as mod_rewrite runs it.
import { PATH } from "../../../ir/build";
import type { Step } from "../../../ir/steps";
import { set } from "../../../reader/steps";
import { approximated } from "../../config/problems";
import { matchesAnyPath } from "../../config/rule-traits";
import { type Rule, stops } from "../../config/rules";
import { routine } from "../../values/context";
import { innerQuery, type Target } from "../../values/targets";
import { Follower } from "./following";
import { RuleRunner, START_PATH } from "./runner";
import type { Surroundings } from "./surroundings";

class ListBuilder {
  private readonly follower: Follower;

  constructor(private readonly runner: RuleRunner) {
    this.follower = new Follower(runner);
  }

  steps(): Step[] {
    const { name } = this.runner.around;
    const body = routine(this.runner.build, name, () => this.blocks());
    return this.runner.hasMoved ? [set(START_PATH, [PATH]), ...body] : body;
  }

  /** [S] and [C] jump forwards, by leaving a routine that ends where they land. */
  private blocks(): Step[] {
    const done: { first: number; steps: Step[] }[] = [];
    const earliestJump = new Map<number, number>();
    const blockName = (end: number): string => `${this.runner.around.name}, before rule ${end + 1}`;
    for (let position = 0; position <= this.runner.rules.length; position++) {
      this.runner.position = position;
      const first = earliestJump.get(position);
      if (first !== undefined) {
        const block = done.splice(done.findLastIndex((item) => item.first <= first));
        const steps = routine(this.runner.build, blockName(position), () => block.flatMap((item) => item.steps));
        done.push({ first: block[0].first, steps });
      }
      const jump = (to: number): Step[] => {
        const end = Math.min(to, this.runner.rules.length);
        if (end === position + 1) return [];
        if (!earliestJump.has(end)) earliestJump.set(end, position);
        return [{ kind: "leave", routine: blockName(end) }];
      };
      const before = this.runner.around.before(position, this.runner.moment);
      const own = position < this.runner.rules.length ? this.ruleSteps(position, jump) : this.conclusion();
      done.push({ first: position, steps: [...before, ...own] });
    }
    return done.flatMap((item) => item.steps);
  }

  /** No request gets past a last rule that takes them all, and the passes have less to follow without its steps. */
  private conclusion(): Step[] {
    const last = this.runner.rules.at(-1);
    const isUnreachable =
      last && stops(last) && last.conditions.length === 0 && !this.runner.hasJumps && matchesAnyPath(last);
    return isUnreachable ? [] : this.runner.around.conclude(this.runner.moment);
  }

  private ruleSteps(position: number, jump: (to: number) => Step[]): Step[] {
    const rule = this.runner.rules[position];
    const goOn = (): Step[] => (rule.loops ? this.loop(rule) : jump(position + 1 + rule.skips));
    const onward = (target?: Target): Step[] => (target ? this.carryOn(position, target, goOn) : goOn());
    return this.runner.apply(position, this.runner.around.subject, this.runner.facts(position), onward, () =>
      jump(this.runner.afterChain(position)),
    );
  }

  private loop({ origin }: Rule): Step[] {
    approximated(
      this.runner.build.reporter,
      origin,
      "[N] runs at most ten times",
      "Check that no URL needs more rounds than that.",
    );
    return [{ kind: "restart", routine: this.runner.around.name, origin }];
  }

  /** A rule has substituted, and the rules go on. */
  private carryOn(position: number, target: Target, goOn: () => Step[]): Step[] {
    const { rule } = target;
    const next = position + 1 + rule.skips;
    const withPathInfo = rule.loops ? [] : this.follower.pathInfoSteps(target, next);
    if (!rule.loops && !this.follower.isSeen(target, next))
      return [...withPathInfo, ...this.runner.around.finish(target, this.runner.moment)];
    const path = this.runner.around.workingPath(target);
    const followed = path || rule.loops ? undefined : this.follower.steps(target, next);
    if (followed) return [...withPathInfo, ...followed];
    if (!path) {
      approximated(
        this.runner.build.reporter,
        rule.origin,
        "the rules after it do not see its result",
        "Add [L] if it should be the last rule.",
      );
      return this.runner.around.finish(target, this.runner.moment);
    }
    this.runner.hasMoved = true;
    const rewrite: Step = { kind: "rewrite", path, query: innerQuery(target), origin: rule.origin };
    return [...withPathInfo, rewrite, ...this.runner.around.noteRewrite(target), ...goOn()];
  }
}

export const ruleListSteps = (rules: Rule[], around: Surroundings): Step[] =>
  new ListBuilder(new RuleRunner(rules, around)).steps();
