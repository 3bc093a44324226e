// Which later rules can see what a rule without [L] has substituted.
import type { Template } from "../../../ir/values";
import type { Language } from "../../../regex";
import { addTo, startingWith } from "../../config/collections";
import { endsOf, overlap, widerTest } from "../../config/patterns";
import { languageOfRule } from "../../config/rule-traits";
import type { Rule } from "../../config/rules";
import { headOf } from "../../values/urls";

const TRIES = 10_000;
const TRIES_A_RULE = 4;

/** The rules of one list, by the text that their patterns start with. */
export class RuleIndex {
  private readonly byPrefix = new Map<string, number[]>();
  private readonly prefixes: string[];
  /** Patterns with no fixed start have to be tried against every target, so the tries are counted. */
  private triesLeft: number;

  constructor(private readonly rules: Rule[]) {
    rules.forEach(({ regex, isNegated }, position) => {
      const prefix = isNegated ? "" : endsOf(widerTest(regex)).prefix.toLowerCase();
      addTo(this.byPrefix, prefix, position);
    });
    this.prefixes = [...this.byPrefix.keys()].sort();
    this.triesLeft = TRIES + TRIES_A_RULE * rules.length;
  }

  /** From here on, every rule is taken to match. */
  get isSpent(): boolean {
    return this.triesLeft < 0;
  }

  /** The positions from `first` on of rules that may match a text of `language`, all of which `subject` can give. */
  *matching(subject: Template, language: () => Language, first: number): Generator<number> {
    if (this.isSpent) {
      for (let position = first; position < this.rules.length; position++) yield position;
      return;
    }
    const head = headOf(subject).toLowerCase();
    const starts = Array.from({ length: head.length + 1 }, (_, length) => head.slice(0, length));
    for (const rest of startingWith(this.prefixes, head)) starts.push(head + rest);
    const candidates = starts
      .flatMap((start) => this.byPrefix.get(start) ?? [])
      .filter((position) => position >= first);
    for (const position of candidates.sort((a, b) => a - b))
      if (--this.triesLeft < 0 || overlap(language(), languageOfRule(this.rules[position]))) yield position;
  }
}
