// What later rules make of the target of a rule without [L], where they do not see it as a path of the site.
import { all, exists, match, not, PATH, request, template } from "../../../ir/build";
import type { Step } from "../../../ir/steps";
import type { Condition, Template } from "../../../ir/values";
import { onlyIf } from "../../../reader/steps";
import { type Language, languages, literal } from "../../../regex";
import { afterText, endsOf, languageOfSource, overlap, widerTest } from "../../config/patterns";
import { approximated } from "../../config/problems";
import { languageOfRule, provesFile, takesEverything } from "../../config/rule-traits";
import { groupsUsed } from "../../config/rules";
import { languageOfTemplate, newMatchId } from "../../values/context";
import { placeOf } from "../../values/places";
import { SCHEME } from "../../values/scheme";
import { unmarked } from "../../values/server-variables";
import { innerQuery, isRedirect, type Target } from "../../values/targets";
import { RuleIndex } from "./reach";
import type { RuleRunner } from "./runner";

interface Pending {
  target: Target;
  pathInfo: Template;
  pathInfoLanguage: Language;
  /** How many more rules may be spelled out for it. */
  budget: { left: number };
}

const RULES_FOLLOWED = 48;
const RULES_FOLLOWED_FOR_PATH_INFO = 3;
const DPI_ADVICE = "If that is not wanted, there is nothing to do; adding [L] or [DPI] to the rule says so.";

class Overrun extends Error {}

const pendingOf = (target: Target): Pending => ({
  target,
  pathInfo: [],
  pathInfoLanguage: languages.ofText(""),
  budget: { left: RULES_FOLLOWED },
});

export class Follower {
  private index?: RuleIndex;
  /** Whether repeated PATH_INFO was spelled out, for each time that it was reported. */
  private readonly reported = new Set<boolean>();

  constructor(private readonly runner: RuleRunner) {}

  /** A rule from `first` on may match the target. */
  isSeen(target: Target, first: number): boolean {
    return !this.reached(pendingOf(target), first).next().done;
  }

  /** Undefined when too many rules may match. */
  steps(target: Target, first: number): Step[] | undefined {
    return this.tryFollowing(first, pendingOf(target));
  }

  /** Apache appends what follows the path's first missing folder to the target again, for each later rule. */
  pathInfoSteps(target: Target, next: number): Step[] {
    const plain = pendingOf(target);
    const { rule } = plain.target;
    const { folder } = this.runner.around.subject;
    if (folder === undefined || rule.dropsPathInfo || provesFile(rule)) return [];
    const { suffix, ignoreCase } = endsOf(widerTest(rule.regex));
    const ending = languages.ofPattern(
      literal(rule.isNegated ? "" : suffix.replace(/.*\//s, ""), "suffix", ignoreCase),
    );
    const pathInfoLanguage = languages.intersect(languageOfSource("^/"), ending);
    const id = newMatchId(this.runner.build);
    const pathInfo: Template = [{ kind: "capture", id, group: 1 }];
    const pending = { ...plain, pathInfo, pathInfoLanguage, budget: { left: RULES_FOLLOWED_FOR_PATH_INFO } };
    const minds = (later: number): boolean =>
      groupsUsed(this.runner.rules[later], "rule").length > 0 || !takesEverything(this.runner.rules[later]);
    const matters = [pending, plain].some((state) => {
      for (const later of this.reached(state, next)) if (minds(later)) return true;
      return false;
    });
    if (!matters || !overlap(languageOfRule(rule), languageOfSource("./"))) return [];
    const place = placeOf(this.runner.around.filename, this.runner.build.documentRoot);
    const steps = place && !this.runner.hasMoved ? this.tryFollowing(next, pending) : undefined;
    const reason =
      "Apache appends whatever follows the path's first missing folder to the result again, for the rules after it";
    // Once is enough: a list that does without [L] mostly does so throughout.
    const isNew = !this.reported.has(steps !== undefined);
    this.reported.add(steps !== undefined);
    if (isNew && steps)
      this.runner.build.reporter.report("doubtful-rule", rule.origin, {
        reason,
        advice: "Add [L] or [DPI] to the rule and convert again.",
      });
    else if (isNew)
      approximated(this.runner.build.reporter, rule.origin, `${reason}, and the Caddyfile does not`, DPI_ADVICE);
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
      target.form === "relative" ? `${this.runner.around.folder ?? ""}/` : "",
      text,
    );
  }

  private reached(pending: Pending, first: number): Generator<number> {
    const text = this.textOf(pending);
    const subject =
      pending.target.form === "relative" && this.runner.around.folder === undefined ? template("/", text) : text;
    let language: Language | undefined;
    this.index ??= new RuleIndex(this.runner.rules);
    const languageOfSubject = (): Language =>
      (language ??= languages.concat(languageOfTemplate(subject, this.runner.build), pending.pathInfoLanguage));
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
    if (position === undefined) return this.runner.around.finish(target, this.runner.moment);
    const rule = this.runner.rules[position];
    if (--pending.budget.left < 0 || rule.loops || this.index?.isSpent) throw new Overrun();
    const settled = { ...pending, target: { ...target, query: undefined } };
    const onward = (next?: Target): Step[] => {
      const dropped = next && rule.dropsPathInfo ? { pathInfo: [], pathInfoLanguage: languages.ofText("") } : {};
      return this.follow(position + 1 + rule.skips, { ...settled, ...dropped, target: next ?? settled.target });
    };
    const text = this.textOf(pending);
    const filename =
      target.form === "relative" && !isRedirect(target) ? template(`${this.runner.around.folder}/`, text) : [];
    const facts = { ...this.runner.facts(position, filename), known: new Map(this.runner.around.known) };
    const isSure = rule.conditions.length === 0 && takesEverything(rule) && rule.regex.test !== undefined;
    const otherwise = (): Step[] =>
      isSure
        ? this.runner.around.finish(settled.target, this.runner.moment)
        : this.follow(this.runner.afterChain(position), settled);
    const query: Step[] = target.query
      ? [{ kind: "rewrite", query: innerQuery(target), origin: target.rule.origin }]
      : [];
    return [
      ...query,
      ...this.runner.apply(
        position,
        { text: template(text, pending.pathInfo) },
        facts,
        onward,
        otherwise,
        settled.target,
      ),
    ];
  }

  /** The first rule that may match and is not chained to one that cannot. */
  private firstUnchained(pending: Pending, first: number): number | undefined {
    for (const position of this.reached(pending, first))
      if (position === first || !this.runner.rules[position - 1].chains) return position;
    return undefined;
  }
}
