// Applications find the URL of their own folder by comparing REQUEST_URI with what the rule has matched, as in
// `%{REQUEST_URI}::$1 ^(/.+)/(.*)::\2$`. That takes a backreference, but its answer is known while converting.
import { ALWAYS, NEVER, template } from "../../../ir/build";
import { runTest } from "../../config/patterns";
import type { Piece } from "../../config/rewrite-syntax";
import type { Rule, RuleCondition } from "../../config/rules";
import type { Matched } from "../../values/conditions";

const PATHS_TRIED = ["one", "two/three.html", "x/y/z/"];
/** Flat patterns of wildcards and punctuation, which JavaScript reads as PCRE does and cannot take long over. */
const PLAIN_PATTERN = /^(?:[\^$(/.:#@,;=!~<>-]|\)(?![*+])|\\[\d/.|]|\[\^?[/:#@,;=!~<>|]\]|[*+?])*$/;
const MOST_REPEATS = 4;

const isUri = (piece: Piece): boolean =>
  typeof piece === "object" && piece.kind === "variable" && /^request_uri$/i.test(piece.name);
const isRuleGroup = (piece: Piece): boolean => typeof piece === "object" && piece.kind === "rule";

function compiled(source: string): RegExp | undefined {
  if (!/\\\d/.test(source) || !PLAIN_PATTERN.test(source) || source.split(/[*+?]/).length > 2 * MOST_REPEATS)
    return undefined;
  try {
    return source.split(/[*+]/).length > MOST_REPEATS + 1 ? undefined : new RegExp(source);
  } catch {
    return undefined;
  }
}

/** The condition's outcome, when it is of that kind and the groups that are `wanted` are the same for any request. */
export function ownFolder(
  rule: Rule,
  { subject, test }: RuleCondition,
  folder: string,
  wanted: number[],
): Matched | undefined {
  if (test.kind !== "regex" || test.regex.test || !subject.some(isUri) || !subject.some(isRuleGroup)) return undefined;
  const regex = compiled(test.regex.source);
  const own = rule.regex.test;
  if (!regex || !own || !subject.every((piece) => typeof piece === "string" || isUri(piece) || isRuleGroup(piece)))
    return undefined;
  const results: (RegExpExecArray | null)[] = [];
  for (const path of PATHS_TRIED) {
    const groups = runTest(own, path);
    if (!groups) return undefined;
    const fill = (piece: Piece): string =>
      typeof piece === "string" ? piece : piece.kind === "rule" ? (groups[piece.group] ?? "") : folder + path;
    results.push(regex.exec(subject.map(fill).join("")));
  }
  const [first] = results;
  const agrees = (other: typeof first): boolean =>
    !other === !first && wanted.every((index) => other?.[index] === first?.[index]);
  if (!results.every(agrees)) return undefined;
  const sample = (index: number): string => first?.[index] ?? "";
  return { condition: first ? ALWAYS : NEVER, captures: { group: (index) => template(sample(index)), sample } };
}
