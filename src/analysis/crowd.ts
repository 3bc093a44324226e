// A long list of rules is a few kinds of pattern, each with other words. Comparing those with each other takes most of
// the time and hardly ever shortens the output, so they are judged by their ends alone.
import { HANDFUL, READABLE_LIST } from "../ir/budgets";
import type { Site } from "../ir/site";
import type { Step } from "../ir/steps";
import type { Condition, Match } from "../ir/values";
import { eachCondition, eachStep, someCondition } from "../ir/walk";
import { memoized, memoizedWeakly, type Pattern } from "../regex";

/** The kinds of pattern of which a site has many. */
export type Crowd = ReadonlySet<string>;

export const NO_CROWD: Crowd = new Set();

const WORDS = /[\w%-](?:[\w/%-]|\\\.)*/g;
const shared = memoized((kind) => kind);
const kindOf = memoizedWeakly(({ source }: Pattern) => shared(source.replace(WORDS, "w")));

export const isOneOf = (crowd: Crowd, pattern: Pattern): boolean => crowd.size > 0 && crowd.has(kindOf(pattern));

export const isOfCrowd = (condition: Condition, crowd: Crowd): boolean =>
  crowd.size > 0 && someCondition(condition, (test) => test.kind === "match" && isOneOf(crowd, test.pattern));

/** Many rules may also ask the same of many parameters or cookies. */
const nameOf = ({ subject: [value] }: Match): string =>
  typeof value === "object" && "name" in value ? value.name : "";

function patternsIn(lists: Step[][]): Map<string, Pattern> {
  const patterns = new Map<string, Pattern>();
  for (const steps of lists)
    eachStep(steps, (step) => {
      if (step.kind !== "choose") return;
      for (const { when } of step.branches)
        eachCondition(
          when,
          (one) => one.kind === "match" && patterns.set(nameOf(one) + one.pattern.source, one.pattern),
        );
    });
  return patterns;
}

export function crowdOf(site: Site): Crowd {
  const patterns = patternsIn([site.steps, ...site.routines.values()]);
  if (patterns.size <= READABLE_LIST) return NO_CROWD;
  const counts = new Map<string, number>();
  for (const pattern of patterns.values()) counts.set(kindOf(pattern), (counts.get(kindOf(pattern)) ?? 0) + 1);
  const many = [...counts].filter(([, count]) => count > 2 * HANDFUL);
  return many.reduce((sum, [, count]) => sum + count, 0) > READABLE_LIST
    ? new Set(many.map(([kind]) => kind))
    : NO_CROWD;
}
