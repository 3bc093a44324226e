// Apache takes a path below a file for that file, so a rule for missing files leaves it alone.
import { implies } from "../analysis/conditions";
import { namesPage } from "../analysis/disk";
import { all, exists } from "../ir/build";
import { mapShared, withFields } from "../ir/sharing";
import type { Branch, Step } from "../ir/steps";
import type { Condition, Template } from "../ir/values";
import { conjunctsOf, eachStep, isAnswer, isPath, isWholePath, someStep } from "../ir/walk";
import { mapLists } from "../passes/loops";
import { holdsFolders, matches } from "../regex";
import { isByProduct, isMiss, placesIn } from "./outcomes";
import type { Shortcut } from "./types";

const isBelowTest = (test: Condition): boolean =>
  test.kind === "not" && test.condition.kind === "exists" && test.condition.as === "fileOnWay";

/** The branch sends a path to an `index.php`, or sends every missing path of the site to one file. */
function leadsToFallback({ steps }: Branch, tests: Condition[]): boolean {
  const targets: Template[] = [];
  eachStep(steps, (step) => step.kind === "rewrite" && step.path && targets.push(step.path));
  // A negated pattern does not show the folder that its rule is for.
  const takesAll = (): boolean =>
    tests.some((test) => test.kind === "match") &&
    tests.every((test) => {
      const leaf = test.kind === "not" ? test.condition : test;
      if (leaf.kind !== "match" || !isWholePath(leaf.subject)) return leaf.kind === "exists" && leaf !== test;
      return matches(leaf.pattern, "/no-such-page") === (leaf === test);
    });
  const isFallback = (path: Template): boolean => {
    const [lead] = path;
    if (path.some((part) => /\/index\.php(?:\/|$)/.test(String(part)))) return true;
    return typeof lead === "string" && (path.length === 1 ? namesPage(lead) : /\.php\/?$/.test(lead)) && takesAll();
  };
  return targets.length > 0 && targets.every(isFallback);
}

/** The branch changes no more than the last segment, so a path below a file stays there, where nothing is. */
function staysBelow({ steps }: Branch, tests: Condition[]): boolean {
  const targets: Template[] = [];
  eachStep(steps, (step) => step.kind === "rewrite" && step.path && targets.push(step.path));
  const keepsFolders = (path: Template): boolean => {
    const [kept, ...rest] = path[0] === "/" ? path.slice(1) : path;
    if (typeof kept !== "object" || rest.some((part) => typeof part === "string" && part.includes("/"))) return false;
    if (kept.kind !== "capture") return isPath(kept) && rest.every((part) => typeof part === "string");
    const isOwn = (part: Template[number]): boolean =>
      typeof part === "string" || (part.kind === "capture" && part.id === kept.id && part.group > kept.group);
    return (
      rest.every(isOwn) &&
      tests.some(
        (test) =>
          test.kind === "match" &&
          test.id === kept.id &&
          isWholePath(test.subject) &&
          holdsFolders(test.pattern, kept.group),
      )
    );
  };
  const answers = someStep(steps, (step) => isAnswer(step) && !("isByProduct" in step && step.isByProduct));
  return targets.length > 0 && targets.every(keepsFolders) && !answers;
}

/** A front controller is so common that it is not left to a proof. */
const relaxed = (steps: Step[]): Step[] =>
  mapShared(steps, (step) => {
    if (step.kind !== "choose") return step;
    const branches = mapShared(step.branches, (branch) => {
      const tests = conjunctsOf(branch.when);
      if (!tests.some(isBelowTest)) return withFields(branch, { steps: relaxed(branch.steps) });
      return leadsToFallback(branch, tests) || staysBelow(branch, tests)
        ? { ...branch, when: all(...tests.filter((test) => !isBelowTest(test))) }
        : branch;
    });
    return withFields(step, { branches, otherwise: relaxed(step.otherwise) });
  });

export const belowFiles: Shortcut = {
  name: "below-files",
  rows: [
    {
      topic: "`/file.txt/more`, where a rule rewrites what is not a file",
      source: "404 in Apache",
      caddy: "404, or the fallback",
    },
  ],
  beforePasses: (site) => mapLists(site, relaxed),
  accepts: ({ exact, short }, prover) =>
    isByProduct(exact, 404) &&
    isMiss(short, prover) &&
    placesIn(prover).some((place) => implies(exact.at, exists("fileOnWay", place))),
};
