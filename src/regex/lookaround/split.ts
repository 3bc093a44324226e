// A pattern with lookarounds as several patterns: `^/(?!api/)(.*)` is `^/(.*)` and not `^/api/`.
// That is right only where a lookaround has one possible position, so each candidate is checked against the original.
import { withGroupsInOrder, withoutGroups } from "../groups";
import { ofSyntax } from "../languages/patterns";
import { areEqual, isEmpty } from "../languages/search";
import { type Language, complement, intersect, unite } from "../languages/terms";
import { alwaysMatches } from "../measure";
import { fromTree } from "../pattern";
import { widened } from "../pcre/widen";
import { untranslatable } from "../problem";
import { simplified } from "../tidy";
import { EMPTY, childrenOf, choice, holds, nodesOf, repeat, sequence } from "../tree";
import type { Look, Pattern, Syntax, Test, Tree } from "../types";
import { branchesOf } from "./branches";
import { capturesInLookaround, lookaroundsSpelledOut, spelledBranch } from "./spell";

/** A lookaround, with what the pattern matches on either side of it. */
interface Site {
  before: Tree;
  look: Look;
  after: Tree;
}

const MOST_LOOKAROUNDS = 64;

export function lookaroundsAsTest(syntax: Syntax, capturesMatter: boolean): Test {
  if (nodesOf(syntax).filter((node) => node.type === "look").length > MOST_LOOKAROUNDS) {
    throw untranslatable(`it has more than ${MOST_LOOKAROUNDS} lookarounds`);
  }
  const plain = withGroupsInOrder(widened(syntax));
  const plainCaptures = (): boolean => capturesMatter && capturesAlike(syntax);
  const conditions = conditionsOf(syntax);
  if (conditions) return joined("all", [matching(fromTree(plain), plainCaptures()), ...conditions]);

  const branches = branchesOf(syntax);
  if (branches.length > 1) return anyBranch(branches);

  const { pattern, kept } = lookaroundsSpelledOut(syntax);
  const hasGroups = holds(plain, "group");
  if (kept === "outcome" && hasGroups && plainCaptures()) {
    return joined("all", [matching(fromTree(plain), true), matching(pattern)]);
  }
  return matching(pattern, capturesMatter && (kept === "extent" || (kept === "groups" && hasGroups)));
}

function anyBranch(branches: Syntax[]): Test {
  const singles: Tree[] = [];
  const tests: Test[] = [];
  for (const branch of branches) {
    const conditions = holds(branch, "look") ? conditionsOf(branch) : undefined;
    if (!conditions) singles.push(spelledBranch(branch));
    else tests.push(joined("all", [matching(tidy(widened(branch))), ...conditions]));
  }
  return joined("any", singles.length > 0 ? [matching(tidy(choice(singles))), ...tests] : tests);
}

/** What must hold besides the pattern without its lookarounds, if that gives the same outcome. */
function conditionsOf(syntax: Syntax): Test[] | undefined {
  const conditions: Test[] = [];
  const languages: Language[] = [ofSyntax(widened(syntax))];
  for (const { before, look, after } of sitesOf(withoutGroups(syntax))) {
    const seen = sequence(look.behind ? [look.item, after] : [before, look.item]);
    const test = holds(seen, "look") ? lookaroundsAsTest(seen, false) : matching(tidy(widened(seen)));
    conditions.push(look.negated ? { kind: "not", test } : test);
    languages.push(look.negated ? complement(ofSyntax(seen)) : ofSyntax(seen));
  }
  return areEqual(ofSyntax(syntax), intersect(...languages)) ? conditions : undefined;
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
  const isIdle = (test: Test): boolean => test.kind === "pattern" && !test.captures && alwaysMatches(test.pattern.tree);
  const needed = kind === "all" && !tests.every(isIdle) ? tests.filter((test) => !isIdle(test)) : tests;
  return needed.length === 1 ? needed[0] : { kind, tests: needed };
}
