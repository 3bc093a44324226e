// Whether a text that is known only by the patterns it does and does not match can match one more.
import { edgesAgree, edgesOf, endsAgree, fixedEnds, isOnlyPrefix, languages, matches, type Language } from "../regex";
import type { Pattern } from "../regex/types";
import { noConstraint, permits, type Constraint } from "./constraint";
import { hasMissed } from "./missed-patterns";
import { sampleOf } from "./sample";

export interface Question {
  constraint: Constraint;
  /** Text that the term is sure to start with. */
  prefix: string;
  /** But for the constraint, the term could be any text, or any path. */
  isBare: boolean;
  isPath: boolean;
  /** `language` says all that is known of the term, but for the constraint. */
  isLanguageAlone: boolean;
  /** Whether the term could be this text, but for the constraint. Absent where that is not quick to tell. */
  canBe?: (text: string) => boolean;
  /** All that the term can be, but for the constraint. */
  language(): Language;
  /** A wider language that is quicker to ask about, for a term of several parts. */
  outline?: () => Language;
}

/** The states of a larger pattern multiply with those of others, so it is only ever compared with one at a time. */
const LARGE_SOURCE = 150;

/** No text that the term can be matches the pattern, or with `holds` false, fails to. */
function isRuledOut({ constraint, language, outline }: Question, pattern: Pattern, holds: boolean): boolean {
  const { areDisjoint, complement, intersect, isSoonEmpty, ofPattern } = languages;
  if (languages.isExhausted()) return false;
  const { lowerPrefix, lowerSuffix } = fixedEnds(pattern);
  const target = holds ? ofPattern(pattern) : complement(ofPattern(pattern));
  // One finding is mostly the whole reason, and the answer for a pair is worked out only once.
  if (outline && isSoonEmpty(intersect(target, outline()))) return true;
  const findings: Language[] = [];
  const isReason = (known: Pattern, finding: Language): boolean => {
    if (known.source.length <= LARGE_SOURCE) findings.push(finding);
    return areDisjoint(target, finding);
  };
  const bears = (known: Pattern): boolean => !holds || endsAgree(known, lowerPrefix, lowerSuffix);
  return (
    constraint.inside.some((known) => isReason(known, ofPattern(known))) ||
    constraint.outside.some((known) => bears(known) && isReason(known, complement(ofPattern(known)))) ||
    isSoonEmpty(intersect(target, language(), ...(pattern.source.length <= LARGE_SOURCE ? findings : [])))
  );
}

/** The pattern asks for more than is known, and none of the known patterns has a say in that. */
function isPlainlyOpen({ constraint, prefix }: Question, pattern: Pattern): boolean {
  const ends = fixedEnds(pattern);
  if (ends.prefix.length <= prefix.length && ends.suffix === "") return false;
  for (const known of constraint.inside) {
    const { prefix: place, suffix } = fixedEnds(known);
    if (place.length + 1 >= ends.prefix.length || suffix || known.source.length > place.length * 2 + 1) return false;
  }
  for (const known of constraint.outside) {
    if (!endsAgree(known, ends.lowerPrefix, ends.lowerSuffix)) continue;
    const other = fixedEnds(known);
    if (other.prefix.length <= ends.prefix.length && !(other.exact && !ends.exact)) return false;
  }
  return true;
}

const hasPrefixAlready = ({ prefix, constraint }: Question, pattern: Pattern): boolean =>
  prefix.startsWith(fixedEnds(pattern).prefix) &&
  isOnlyPrefix(pattern) &&
  !constraint.inside.some((known) => fixedEnds(known).ignoreCase);

/** Tries a few texts that the term can be. One that goes each way settles the question without an automaton. */
function trySamples({ constraint, prefix, canBe }: Question, pattern: Pattern): [canMatch: boolean, canFail: boolean] {
  let [canMatch, canFail] = [false, false];
  if (!canBe) return [canMatch, canFail];
  const latest = constraint.inside.at(-1);
  const own = latest ? sampleOf(latest) : "x";
  const wanted = sampleOf(pattern);
  const texts = [
    wanted,
    own,
    prefix + wanted,
    `${prefix}x${wanted}`,
    own + wanted,
    `${prefix}x${own}`,
    `${prefix}x${own}${wanted}`,
    `${prefix}x${wanted}x`,
    `/${wanted}`,
    `/${own}`,
  ];
  for (const text of texts) {
    if (!canBe(text)) continue;
    const isMatch = matches(pattern, text);
    if (isMatch ? canMatch : canFail) continue;
    if (!permits(constraint, text)) continue;
    if (isMatch) canMatch = true;
    else canFail = true;
    if (canMatch && canFail) break;
  }
  return [canMatch, canFail];
}

/** Whether the term matches; undefined when that depends on the request, or would take too long to find out. */
export function answer(question: Question, pattern: Pattern): boolean | undefined {
  const { constraint, isBare } = question;
  for (const known of constraint.inside) if (known.source === pattern.source) return true;
  for (const known of constraint.outside) if (known.source === pattern.source) return false;
  if (hasMissed(constraint.overflow, pattern)) return false;
  if (isBare && hasPrefixAlready(question, pattern)) return true;
  if (isBare && isPlainlyOpen(question, pattern)) return undefined;
  // Equal languages are one object, so the groups of many rules, such as each `(\d+)`, share their answers.
  const isUntested = constraint === noConstraint() && question.isLanguageAlone;
  if (!isBare && !isUntested) return workOut(question, pattern);
  const key = (question.isPath ? "/" : isBare ? " " : `${question.language().id} `) + pattern.source;
  const answers = (constraint.answers ??= new Map());
  if (answers.size > MOST_ANSWERS) answers.clear();
  if (!answers.has(key)) answers.set(key, workOut(question, pattern));
  return answers.get(key);
}

/** As `answer`, with no search. `start` gives text that the term starts with, in that letter case. */
export function answerByEnds(constraint: Constraint, start: () => string, pattern: Pattern): boolean | undefined {
  const { inside, outside, overflow } = constraint;
  for (const known of inside) if (known.source === pattern.source) return true;
  for (const known of outside) if (known.source === pattern.source) return false;
  if (hasMissed(overflow, pattern) || !inside.every((known) => mayShareEdges(known, pattern))) return false;
  const { prefix, ignoreCase, exact } = fixedEnds(pattern);
  if (ignoreCase) return undefined;
  if (exact && !permits(constraint, prefix)) return false;
  if (outside.some((known) => prefix.startsWith(fixedEnds(known).prefix) && isOnlyPrefix(known))) return false;
  return (isOnlyPrefix(pattern) && start().startsWith(prefix)) || undefined;
}

const mayShareEdges = (a: Pattern, b: Pattern): boolean =>
  edgesOf(a, "start").some((edge) => edgesAgree(b, edge, "")) &&
  edgesOf(a, "end").some((edge) => edgesAgree(b, "", edge));

export const MOST_ANSWERS = 500;

function workOut(question: Question, pattern: Pattern): boolean | undefined {
  const { exact, ignoreCase } = fixedEnds(pattern);

  const [canMatch, canFail] = trySamples(question, pattern);
  const isOnlyTextTried =
    exact && !ignoreCase && question.canBe !== undefined && sampleOf(pattern) === fixedEnds(pattern).prefix;
  if (!canMatch && (isOnlyTextTried || isRuledOut(question, pattern, true))) return false;
  return (!canFail && isRuledOut(question, pattern, false)) || undefined;
}
