// One list of rules, as mod_rewrite runs it.
import { all, exists, match, not, PATH, request, template, when } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Origin, Template } from "../../ir/values";
import { type Language, languages, literal } from "../../regex";
import { type Build, type Facts, newMatchId, routine } from "../context";
import { placeOf } from "../file-tests";
import { afterText, endsOf, overlap, widerTest } from "../patterns";
import { approximated, attempt, reportClosed, reportUntranslated, todo, Untranslatable } from "../problems";
import { SCHEME } from "../scheme";
import { unmarked } from "../server-variables";
import { onlyIf, refuse } from "../steps";
import { setVariable, variable } from "../variables";
import { type Subject, whenApplies } from "./conditions";
import { effectSteps } from "./effects";
import { groupsUsed, isRefusal, jumps, type Rule, stops } from "./parse";
import { languageOfRule, languageOfSource, languageOfTemplate, RuleIndex } from "./reach";
import { hasFilledMark, innerQuery, isRedirect, type Target, targetOf } from "./target";

/** Where a list stands, and what its surroundings do with its results. */
export interface Surroundings {
  build: Build;
  /** Unique in the site. */
  name: string;
  subject: Subject;
  /** REQUEST_FILENAME before any rule has substituted. */
  filename: Template;
  /** For a folder's rules: the folder on the disk. */
  folder?: string;
  known: Map<string, string>;
  /** The path that later rules can be tested on in place of the target, if there is one. */
  workingPath(target: Target): Template | undefined;
  /** What follows when the rules end with this target. It ends in an answer or a jump. */
  finish(target: Target, moment: Moment): Step[];
  /** What follows a rewrite that later rules build on. */
  noteRewrite(target: Target): Step[];
  /** What happens when the rules end with no target of the last one's. */
  conclude(moment: Moment): Step[];
  /** Steps that go before the rule at that position. */
  before(position: number, moment: Moment): Step[];
  beforeAnswer: Step[];
}

export interface Moment {
  /** The position of the rule. */
  position: number;
  /** The path that the pass began with. */
  uri: Template;
}

/** A target that later rules see as something other than a path of the site. */
interface Pending {
  target: Target;
  pathInfo: Template;
  pathInfoLanguage: Language;
  /** How many more rules may be spelled out for it. */
  budget: { left: number };
}

const START_PATH = "request_uri";
const RULES_FOLLOWED = 48;
const RULES_FOLLOWED_FOR_PATH_INFO = 3;
const DPI_ADVICE = "If that is not wanted, there is nothing to do; adding [L] or [DPI] to the rule says so.";

class Overrun extends Error {}

class ListBuilder {
  private index?: RuleIndex;
  /** An earlier rule may have changed the path. */
  private hasMoved: boolean;
  private readonly hasJumps: boolean;
  private readonly build: Build;

  constructor(
    private readonly rules: Rule[],
    private readonly around: Surroundings,
  ) {
    this.build = around.build;
    this.hasJumps = rules.some(jumps);
    this.hasMoved = rules.some((rule) => rule.loops);
  }

  steps(): Step[] {
    const { name } = this.around;
    const body = routine(this.build, name, () => this.blocks());
    return this.hasMoved ? [setVariable(START_PATH, [PATH]), ...body] : body;
  }

  /** [S] and [C] jump forwards, by leaving a routine that ends where they land. */
  private blocks(): Step[] {
    const done: { first: number; steps: Step[] }[] = [];
    const earliestJump = new Map<number, number>();
    const blockName = (end: number): string => `${this.around.name}, before rule ${end + 1}`;
    for (let position = 0; position <= this.rules.length; position++) {
      const first = earliestJump.get(position);
      if (first !== undefined) {
        const block = done.splice(done.findLastIndex((item) => item.first <= first));
        const steps = routine(this.build, blockName(position), () => block.flatMap((item) => item.steps));
        done.push({ first: block[0].first, steps });
      }
      const jump = (to: number): Step[] => {
        const end = Math.min(to, this.rules.length);
        if (end === position + 1) return [];
        if (!earliestJump.has(end)) earliestJump.set(end, position);
        return [{ kind: "leave", routine: blockName(end) }];
      };
      const before = this.around.before(position, this.moment(position));
      const own =
        position < this.rules.length ? this.ruleSteps(position, jump) : this.around.conclude(this.moment(position));
      done.push({ first: position, steps: [...before, ...own] });
    }
    return done.flatMap((item) => item.steps);
  }

  private moment(position: number): Moment {
    return { position, uri: [this.hasMoved ? variable(START_PATH) : PATH] };
  }

  private facts(position: number, filename = this.around.filename): Facts {
    const { build, known } = this.around;
    return { build, known, filename, uri: this.moment(position).uri, origin: this.rules[position].origin };
  }

  private afterChain(position: number): number {
    let next = position;
    while (this.rules[next]?.chains) next++;
    return next + 1;
  }

  /**
   * One rule. `onward` gives what follows when it has applied and does not end the rules, and `otherwise` what follows
   * when it has not applied.
   */
  private apply(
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
    const { condition, groups, problems } = whenApplies(rule, subject, facts, this.around.subject.folder);
    const steps = attempt((): Step[] => {
      if (problems.length > 0 && !guards) return [];
      const target = rule.target && targetOf(rule, rule.target, groups, facts);
      const effects = problems.length > 0 ? [] : effectSteps(rule, groups, facts, !pending && this.isCertain(position));
      if (isRefusal(rule)) return [...effects, ...this.around.beforeAnswer, refuse(rule.status as number, origin)];
      if (hasFilledMark(rule, groups, facts)) return [...effects, ...this.refuseFilledMark(rule)];
      if (!stops(rule)) return [...effects, ...onward(target)];
      const last = target ?? (pending && { ...pending, rule: { ...pending.rule, ends: rule.ends } });
      const moment = this.moment(position);
      return [...effects, ...(last ? this.around.finish(last, moment) : this.leave(moment, rule))];
    });
    if (steps instanceof Untranslatable) problems.push([origin, steps]);
    const todos = this.report(rule, problems, guards);
    if (steps instanceof Untranslatable || (todos.length > 0 && !guards)) return [...todos, ...otherwise()];
    const rest = otherwise();
    return [...todos, ...(steps.length + rest.length > 0 ? [when(condition, steps, origin, rest)] : [])];
  }

  private refuseFilledMark({ origin }: Rule): Step[] {
    const reason = "a current Apache answers 403 when the ? of a target comes out of a variable";
    this.build.reporter.report("doubtful-rule", origin, {
      reason,
      advice: "Add [UnsafeAllow3F] to the rule and convert again.",
    });
    return [...this.around.beforeAnswer, refuse(403, origin)];
  }

  private leave(moment: Moment, { ends }: Rule): Step[] {
    const ending = ends ? [setVariable(ENDED, ["1"])] : [];
    return [...ending, ...this.around.conclude(moment), { kind: "leave", routine: this.around.name }];
  }

  private report(rule: Rule, problems: [Origin, Untranslatable][], guards: boolean): Step[] {
    if (problems.length === 0) return [];
    for (const [origin, problem] of problems)
      (guards ? reportClosed : reportUntranslated)(this.build.reporter, origin, problem);
    for (const { name } of rule.assignments) this.build.variables.markUnknown(name);
    return [...rule.conditions, rule].map(({ origin }) =>
      todo({ ...origin, comments: origin === rule.origin ? origin.comments : [] }),
    );
  }

  /** Every request that gets as far as this rule passes it. */
  private isCertain(position: number): boolean {
    const rule = this.rules[position];
    if (rule.assignments.length === 0 || rule.conditions.length > 0 || !rule.regex.test) return false;
    return !this.hasJumps && languages.isEmpty(languages.complement(languageOfRule(rule)));
  }

  private ruleSteps(position: number, jump: (to: number) => Step[]): Step[] {
    const rule = this.rules[position];
    const goOn = (): Step[] => (rule.loops ? this.loop(rule) : jump(position + 1 + rule.skips));
    const onward = (target?: Target): Step[] => (target ? this.carryOn(position, target, goOn) : goOn());
    return this.apply(position, this.around.subject, this.facts(position), onward, () =>
      jump(this.afterChain(position)),
    );
  }

  private loop({ origin }: Rule): Step[] {
    approximated(
      this.build.reporter,
      origin,
      "[N] runs at most ten times",
      "Check that no URL needs more rounds than that.",
    );
    return [{ kind: "restart", routine: this.around.name, origin }];
  }

  /** A rule has substituted, and the rules go on. */
  private carryOn(position: number, target: Target, goOn: () => Step[]): Step[] {
    const { rule } = target;
    const next = position + 1 + rule.skips;
    const plain: Pending = {
      target,
      pathInfo: [],
      pathInfoLanguage: languages.ofText(""),
      budget: { left: RULES_FOLLOWED },
    };
    const withPathInfo = rule.loops ? [] : this.pathInfoSteps(position, plain, next);
    if (!rule.loops && this.reached(plain, next).next().done)
      return [...withPathInfo, ...this.around.finish(target, this.moment(position))];
    const path = this.around.workingPath(target);
    const followed = path || rule.loops ? undefined : this.tryFollowing(next, plain);
    if (followed) return [...withPathInfo, ...followed];
    if (!path) {
      approximated(
        this.build.reporter,
        rule.origin,
        "the rules after it do not see its result",
        "Add [L] if it should be the last rule.",
      );
      return this.around.finish(target, this.moment(position));
    }
    this.hasMoved = true;
    const rewrite: Step = { kind: "rewrite", path, query: innerQuery(target), origin: rule.origin };
    return [...withPathInfo, rewrite, ...this.around.noteRewrite(target), ...goOn()];
  }

  /** Apache appends what follows the path's first missing folder to the target again, for each later rule. */
  private pathInfoSteps(position: number, plain: Pending, next: number): Step[] {
    const { rule } = plain.target;
    const { folder } = this.around.subject;
    if (folder === undefined || rule.dropsPathInfo || provesFile(rule)) return [];
    const { suffix, ignoreCase } = endsOf(widerTest(rule.regex));
    const ending = languages.ofPattern(
      literal(rule.isNegated ? "" : suffix.replace(/.*\//s, ""), "suffix", ignoreCase),
    );
    const pathInfoLanguage = languages.intersect(languageOfSource("^/"), ending);
    const id = newMatchId(this.build);
    const pathInfo: Template = [{ kind: "capture", id, group: 1 }];
    const pending = { ...plain, pathInfo, pathInfoLanguage, budget: { left: RULES_FOLLOWED_FOR_PATH_INFO } };
    const minds = (later: number): boolean =>
      groupsUsed(this.rules[later], "rule").length > 0 || !takesEverything(this.rules[later]);
    const matters = [pending, plain].some((state) => {
      for (const later of this.reached(state, next)) if (minds(later)) return true;
      return false;
    });
    if (!matters || !overlap(languageOfRule(rule), languageOfSource("./"))) return [];
    const place = placeOf(this.around.filename, this.build.documentRoot);
    const steps = place && !this.hasMoved ? this.tryFollowing(next, pending) : undefined;
    const reason =
      "Apache appends whatever follows the path's first missing folder to the result again, for the rules after it";
    if (steps)
      this.build.reporter.report("doubtful-rule", rule.origin, {
        reason,
        advice: "Add [L] or [DPI] to the rule and convert again.",
      });
    else approximated(this.build.reporter, rule.origin, `${reason}, and the Caddyfile does not`, DPI_ADVICE);
    if (!steps || !place) return [];
    const hasPathInfo: Condition = all(
      match([PATH], afterText(folder, "[^/]+(/.*)$"), id),
      not(exists("parent", place)),
    );
    return onlyIf(hasPathInfo, steps);
  }

  private textOf({ target }: Pending): Template {
    const text = unmarked(target.text);
    if (target.form === "url" || !isRedirect(target)) return text;
    return template(
      SCHEME,
      "://",
      request("hostPort"),
      target.form === "relative" ? `${this.around.folder ?? ""}/` : "",
      text,
    );
  }

  private reached(pending: Pending, first: number): Generator<number> {
    const text = this.textOf(pending);
    const subject = pending.target.form === "relative" && this.around.folder === undefined ? template("/", text) : text;
    let language: Language | undefined;
    this.index ??= new RuleIndex(this.rules);
    const languageOfSubject = (): Language =>
      (language ??= languages.concat(languageOfTemplate(subject, this.build), pending.pathInfoLanguage));
    return this.index.matching(subject, languageOfSubject, first);
  }

  private tryFollowing(first: number, pending: Pending): Step[] | undefined {
    try {
      return this.follow(first, pending);
    } catch (error) {
      if (error instanceof Overrun) return undefined;
      throw error;
    }
  }

  /** Spells out the rules from `first` on for a target that is not a path of the site. */
  private follow(first: number, pending: Pending): Step[] {
    const { target } = pending;
    const position = this.firstUnchained(pending, first);
    if (position === undefined) return this.around.finish(target, this.moment(first - 1));
    const rule = this.rules[position];
    if (--pending.budget.left < 0 || rule.loops) throw new Overrun();
    const settled = { ...pending, target: { ...target, query: undefined } };
    const onward = (next?: Target): Step[] => {
      const dropped = next && rule.dropsPathInfo ? { pathInfo: [], pathInfoLanguage: languages.ofText("") } : {};
      return this.follow(position + 1 + rule.skips, { ...settled, ...dropped, target: next ?? settled.target });
    };
    const text = this.textOf(pending);
    const filename = target.form === "relative" && !isRedirect(target) ? template(`${this.around.folder}/`, text) : [];
    const facts = { ...this.facts(position, filename), known: new Map(this.around.known) };
    const isSure = rule.conditions.length === 0 && takesEverything(rule) && rule.regex.test !== undefined;
    const otherwise = (): Step[] =>
      isSure
        ? this.around.finish(settled.target, this.moment(position))
        : this.follow(this.afterChain(position), settled);
    const query: Step[] = target.query
      ? [{ kind: "rewrite", query: innerQuery(target), origin: target.rule.origin }]
      : [];
    return [
      ...query,
      ...this.apply(position, { text: template(text, pending.pathInfo) }, facts, onward, otherwise, settled.target),
    ];
  }

  /** The first rule that may match and is not chained to one that cannot. */
  private firstUnchained(pending: Pending, first: number): number | undefined {
    for (const position of this.reached(pending, first))
      if (position === first || !this.rules[position - 1].chains) return position;
    return undefined;
  }
}

/** Set by [END]. */
export const ENDED = "rules_ended";

const takesEverything = (rule: Rule): boolean =>
  !overlap(languages.complement(languageOfRule(rule)), languageOfSource("."));

/** A condition finds a file that is named after the request, so the request's folder exists. */
const provesFile = ({ conditions }: Rule): boolean =>
  conditions.some(({ test, isNegated, joinsNext }) => test.kind === "file" && !isNegated && !joinsNext);

export const ruleListSteps = (rules: Rule[], around: Surroundings): Step[] => new ListBuilder(rules, around).steps();
