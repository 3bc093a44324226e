// A pattern with lookarounds as several patterns: `^/(?!api/)(.*)` is `^/(.*)` and not `^/api/`.
// That is right only where a lookaround has one possible position, so each candidate is checked against the original.
import { merged } from "../charset";
import { withGroupsInOrder, withoutGroups } from "../groups";
import { ofSyntax } from "../languages/patterns";
import { areEqual, isEmpty } from "../languages/search";
import { type Language, complement, intersect, unite } from "../languages/terms";
import { isAnchoredAtEnd } from "../measure";
import { fromTree } from "../pattern";
import { widened } from "../pcre/widen";
import { untranslatable } from "../problem";
import { simplified } from "../tidy";
import { EMPTY, END, childrenOf, choice, holds, nodesOf, repeat, sequence } from "../tree";
import type { Look, Pattern, Syntax, Test, Tree } from "../types";
import { branchesOf } from "./branches";
import { capturesInLookaround, lookaroundsSpelledOut, spelledBranch, spelledOutWithGroups } from "./spell";

/** A lookaround, with what the pattern matches on either side of it. */
interface Site {
  before: Tree;
  look: Look;
  after: Tree;
}

/** What must hold besides the pattern without its lookarounds. */
interface Conditions {
  tests: Test[];
  language: Language;
}

const MOST_LOOKAROUNDS = 64;

export function lookaroundsAsTest(syntax: Syntax, capturesMatter: boolean): Test {
  if (nodesOf(syntax).filter((node) => node.type === "look").length > MOST_LOOKAROUNDS) {
    throw untranslatable(`it has more than ${MOST_LOOKAROUNDS} lookarounds`);
  }
  const plain = withGroupsInOrder(widened(syntax));
  const plainCaptures = (): boolean => capturesMatter && capturesAlike(syntax);
  const conditions = conditionsOf(syntax);
  const hasGroups = holds(plain, "group");
  if (conditions) {
    if (plainCaptures()) return joined("all", [matching(fromTree(plain), true), ...conditions.tests]);
    const faithful = capturesMatter && hasGroups ? spelledOutWithGroups(syntax) : undefined;
    return faithful ? matching(faithful.pattern, true) : withoutCaptures(plain, conditions);
  }

  const branches = branchesOf(syntax);
  if (branches.length > 1) return anyBranch(branches);

  const { pattern, kept } = lookaroundsSpelledOut(syntax);
  if (kept === "outcome" && hasGroups && plainCaptures()) {
    return joined("all", [matching(fromTree(plain), true), matching(pattern)]);
  }
  return matching(pattern, capturesMatter && (kept === "extent" || (kept === "groups" && hasGroups)));
}

function withoutCaptures(plain: Tree, { tests, language }: Conditions): Test {
  const isImplied = isEmpty(intersect(language, complement(ofSyntax(plain))));
  return joined("all", isImplied ? tests : [matching(tidy(plain)), ...tests]);
}

function anyBranch(branches: Syntax[]): Test {
  const singles: Tree[] = [];
  const tests: Test[] = [];
  for (const branch of branches) {
    const conditions = holds(branch, "look") ? conditionsOf(branch) : undefined;
    if (!conditions) singles.push(spelledBranch(branch));
    else tests.push(withoutCaptures(widened(branch), conditions));
  }
  return joined("any", singles.length > 0 ? [matching(tidy(choice(singles))), ...tests] : tests);
}

/** Undefined when they would not give the same outcome. */
function conditionsOf(syntax: Syntax): Conditions | undefined {
  return checkedConditions(syntax, false) ?? checkedConditions(syntax, true);
}

/** With `isPinned`, a lookahead is also tied to the end of the text: `/(?!x)[^/]+$` excludes `/x[^/]*$`. */
function checkedConditions(syntax: Syntax, isPinned: boolean): Conditions | undefined {
  const tests: Test[] = [];
  const languages: Language[] = [];
  for (const { before, look, after } of sitesOf(withoutGroups(syntax))) {
    if (isPinned && !isAnchoredAtEnd(after)) return undefined;
    const pin = isPinned ? [repeat(alphabetOf(after), 0, Infinity), END] : [];
    const seen = sequence(look.behind ? [look.item, after] : [before, look.item, ...pin]);
    const test = holds(seen, "look") ? lookaroundsAsTest(seen, false) : matching(tidy(widened(seen)));
    tests.push(look.negated ? { kind: "not", test } : test);
    languages.push(look.negated ? complement(ofSyntax(seen)) : ofSyntax(seen));
  }
  const language = intersect(...languages);
  return areEqual(ofSyntax(syntax), intersect(ofSyntax(widened(syntax)), language)) ? { tests, language } : undefined;
}

function alphabetOf(tree: Tree): Tree {
  const sets = nodesOf(tree).flatMap((node) => (node.type === "chars" ? [node.set] : []));
  return { type: "chars", set: sets.reduce(merged, []) };
}

/** Whether, on a text that matches, no lookaround ever turns a way of matching down: then none affects the captures. */
function capturesAlike(syntax: Syntax): boolean {
  if (capturesInLookaround(syntax)) return false;
  const turnedDown = sitesOf(syntax).map(({ before, look, after }) =>
    ofSyntax(sequence([before, { ...look, negated: !look.negated }, after])),
  );
  return isEmpty(intersect(ofSyntax(syntax), unite(...turnedDown)));
}

function sitesOf(tree: Syntax, before: Tree = EMPTY, after: Tree = EMPTY): Site[] {
  if (tree.type === "look") return [{ before, look: tree, after }];
  return childrenOf(tree).flatMap((child, i, siblings) => {
    if (!holds(child, "look")) return [];
    let [left, right]: Syntax[] = [EMPTY, EMPTY];
    if (tree.type === "sequence") [left, right] = [sequence(siblings.slice(0, i)), sequence(siblings.slice(i + 1))];
    if (tree.type === "repeat" && tree.max > 1) left = right = repeat(child, 0, Infinity);
    return sitesOf(child, sequence([before, widened(left)]), sequence([widened(right), after]));
  });
}

function tidy(tree: Tree): Pattern {
  return simplified(fromTree(tree));
}

function matching(pattern: Pattern, captures = false): Test {
  return { kind: "pattern", pattern, captures };
}

function joined(kind: "all" | "any", tests: Test[]): Test {
  return tests.length === 1 ? tests[0] : { kind, tests };
}
