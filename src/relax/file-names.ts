// Apache's <Files> tests the first segment that is not a folder. To find that segment takes several looks at the disk.
import { all, ALWAYS, any, match, not, PATH, textOf } from "../ir/build";
import type { Site, Survey } from "../ir/site";
import { mapShared, withFields } from "../ir/sharing";
import type { Step } from "../ir/steps";
import type { Condition, Exists, Match } from "../ir/values";
import { indexNameOf } from "../ir/lookups";
import { conjunctsOf, mapArms, someStep } from "../ir/walk";
import { mapLists } from "../passes/loops";
import { literal, matches, re2 } from "../regex";
import type { Shortcut } from "./types";

const isLook = (condition: Condition, as: Exists["as"]): condition is Exists =>
  condition.kind === "exists" && condition.as === as;

/** The part of a test of names that is for a segment with more behind it. */
function innerWayOf(way: Condition): { segment: Match; parent: Exists; isPlain: boolean } | undefined {
  const tests = conjunctsOf(way);
  const [[segment], [parent, last]] = [tests, tests.slice(-2)];
  const isInner =
    segment.kind === "match" &&
    segment.id &&
    isLook(parent, "parent") &&
    last?.kind === "not" &&
    isLook(last.condition, "folder");
  return isInner ? { segment, parent, isPlain: tests.length === 3 } : undefined;
}

/** Nothing but a file or a script answers a request, so a path with neither gets 403 or 404. */
function missesEndIn404(site: Site): boolean {
  const answers = (step: Step): boolean =>
    step.kind === "rewrite"
      ? step.path !== undefined &&
        !indexNameOf(step) &&
        !(step.path.length === 2 && /^\.\w+$/.test(String(step.path[1])))
      : step.kind === "refuse"
        ? ![403, 404, 405].includes(step.status)
        : step.kind === "redirect"
          ? !step.isByProduct
          : ["respond", "authenticate"].includes(step.kind);
  const isCalled = ([name]: [string, Step[]]): boolean => !name.includes("error page");
  const lists = [site.steps, ...[...site.routines].filter(isCalled).map(([, steps]) => steps)];
  return (
    !lists.some((steps) => someStep(steps, answers)) && !someStep(site.errorSteps, ({ kind }) => kind === "redirect")
  );
}

/** A path below a script has no parent either, and is no miss. */
function byNameAlone(ways: Condition[], hasScripts: boolean): Condition {
  const withoutLook = (test: Condition): Condition => {
    if (test.kind !== "exists") return test;
    return test.as === "parent" && hasScripts ? not(match([PATH], literal(".php/", "within"))) : ALWAYS;
  };
  return any(...ways.filter((way) => !innerWayOf(way)).map((way) => all(...conjunctsOf(way).map(withoutLook))));
}

/** Where no folder has such a name, the first segment that has it settles the matter, be it the last or not. */
function byFirstName(ways: Condition[], surveys: Map<string, Survey> | undefined): Condition | undefined {
  const inner = ways.map(innerWayOf).find(Boolean);
  if (!inner?.isPlain) return undefined;
  const { segment, parent } = inner;
  const folders = surveys?.get(textOf(parent.place.root) ?? "\0")?.folders ?? [];
  if ([...folders, "/.well-known", "/xfolderx"].some((folder) => matches(segment.pattern, `${folder}/`)))
    return undefined;
  return all(match(segment.subject, re2(segment.pattern.source.replace(/\/$/, "(?:/|$)")), segment.id), parent);
}

export const fileNames: Shortcut = {
  name: "file-names",
  rows: [
    {
      topic: "A folder that is made later, with a name that `<Files>` guards",
      source: "Apache serves what is in it",
      caddy: "May guard all of it. The note `file-names-assumed` says so",
    },
  ],
  beforePasses(site, { surveys }, reporter) {
    const hasScripts = [...site.routines.values()].some((steps) => someStep(steps, ({ kind }) => kind === "script"));
    let isPlainSite: boolean | undefined;
    const relaxed = (steps: Step[]): Step[] =>
      mapShared(steps, (step) => {
        if (step.kind !== "choose") return step;
        const branches = mapShared(step.branches, (branch) => {
          // A section that lets visitors in must not reach any further.
          if (!someStep(branch.steps, ({ kind }) => ["refuse", "authenticate"].includes(kind))) return branch;
          const isSure =
            branch.steps.every(({ kind }) => kind !== "choose") ||
            (step.branches.length === 1 && step.otherwise.length === 0);
          const shorter = (test: Condition): Condition => {
            if (!isSure || test.kind !== "any" || !test.conditions.some(innerWayOf)) return test;
            if ((isPlainSite ??= missesEndIn404(site))) return byNameAlone(test.conditions, hasScripts);
            const short = byFirstName(test.conditions, surveys);
            if (short) reporter.report("file-names-assumed", branch.origin ?? site.origin);
            return short ?? test;
          };
          const tests = conjunctsOf(branch.when);
          const changed = mapShared(tests, shorter);
          return withFields(branch, { when: changed === tests ? branch.when : all(...changed) });
        });
        return mapArms(withFields(step, { branches }), relaxed);
      });
    return mapLists(site, relaxed);
  },
};
