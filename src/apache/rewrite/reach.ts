// Which later rules can see what a rule without [L] has substituted.
import type { Template } from "../../ir/values";
import { isField } from "../../ir/walk";
import { type Language, languages, re2 } from "../../regex";
import { addTo, startingWith } from "../collections";
import type { Build } from "../context";
import { endsOf, languageOf, overlap, widerTest } from "../patterns";
import { headOf } from "../urls";
import type { Rule } from "./parse";

export const languageOfSource = (source: string): Language => languages.ofPattern(re2(source));

/** At least every text that the template can give. */
export function languageOfTemplate(parts: Template, build: Build): Language {
  const partLanguage = (part: Template[number]): Language => {
    if (typeof part === "string") return languages.ofText(part);
    if (isField(part, "scheme")) return languageOfSource("^https?$");
    if (isField(part, "hostPort")) return languageOfSource("^[^/]+$");
    if (part.kind === "path" && !part.after) return languageOfSource("^/");
    const patterns = part.kind === "capture" && part.escape !== "query" ? build.patterns.get(part.id) : undefined;
    if (part.kind !== "capture" || patterns?.length !== 1) return languages.EVERYTHING;
    return languages.ofGroup(patterns[0], part.group);
  };
  return languages.concat(...parts.map(partLanguage));
}

/** At least every text that the rule's pattern lets through. */
export function languageOfRule({ regex, isNegated }: Rule): Language {
  if (!isNegated) return languageOf(widerTest(regex));
  return regex.test ? languages.complement(languageOf(regex.test)) : languages.EVERYTHING;
}

/** The paths have an index file of that name, and not the folder that it is in. */
export function hasIndexWithoutFolder(paths: Language, name: string): boolean {
  const otherFolders = languages.intersect(languageOfSource("(?:^|/)$"), languages.complement(paths));
  return overlap(paths, languages.concat(otherFolders, languages.ofText(name)));
}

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
