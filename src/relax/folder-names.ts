// Apache adds a folder's slash ahead of any rewrite, so a rule is not applied to a folder of its name.
import type { Outcome } from "../analysis/outcomes";
import { Prover } from "../analysis/prover";
import { choice } from "../analysis/specialise";
import { textOf } from "../ir/build";
import type { Survey } from "../ir/site";
import type { Choose, Step } from "../ir/steps";
import type { Condition, Exists, Origin } from "../ir/values";
import { conjunctsOf, isWholePath, someStep } from "../ir/walk";
import { mapLists } from "../passes/loops";
import { literal, matches, re2 } from "../regex";
import { placeOfFolder } from "./folder-slash";
import { canBeAmong, surveyOf } from "./on-disk";
import { addsSlash, hasPath } from "./outcomes";
import type { Shortcut } from "./types";

/** Stands for the folders of a root that is not at hand, which have names that no rule spells out. */
const SOME_FOLDER = "/xfolderx";

function folderTestOf(step: Step): Exists | undefined {
  const [branch] =
    step.kind === "choose" && step.branches.length === 1 && step.otherwise.length === 0 ? step.branches : [];
  const last = branch?.steps.at(-1);
  if (last?.kind !== "redirect" || !last.isByProduct) return undefined;
  return conjunctsOf(branch.when).find((one): one is Exists => one.kind === "exists" && one.as === "folder");
}

/** The URLs of the folders that pass the tests of the path. */
function meetsFolder({ place }: Exists, tests: Condition[], surveys?: Map<string, Survey>): boolean {
  const [value] = place.path;
  if (place.path.length !== 1 || typeof value === "string" || (value.kind !== "path" && value.kind !== "variable"))
    return true;
  const alias = (value.kind === "path" && value.after) || "";
  const patterns = tests.flatMap((test) => (test.kind === "match" && isWholePath(test.subject) ? [test.pattern] : []));
  const folders = surveys?.get(textOf(place.root) ?? "\0")?.folders.map((folder) => alias + folder) ?? [
    alias + SOME_FOLDER,
  ];
  return folders.some((url) => url !== "" && patterns.every((pattern) => matches(pattern, url)));
}

/** Only a folder with a file's extension comes here, and the root shows none. */
function isNamedLikeFile(folder: Outcome, prover: Prover): boolean {
  const { at } = folder;
  const place =
    at.decide(at.path, re2("[^/]\\.[^/]+$")) && at.prefixOf(at.path).search(/\./) < 0 && placeOfFolder(folder, prover);
  if (!place) return false;
  const survey = surveyOf(place, prover);
  return !survey || !canBeAmong(survey.folders, at.termOf(place.path), at, prover);
}

export const folderNames: Shortcut = {
  name: "folder-names",
  rows: [
    {
      topic: "A folder that is made later, with a name that a rule rewrites",
      source: "Apache adds its slash",
      caddy: "Applies the rule. The note `folders-assumed` says so",
    },
    {
      topic: "A folder that is made later, with an extension that a rule for files names",
      source: "Gets its slash",
      caddy: "May not. The same note says so",
    },
  ],
  beforePasses(site, { surveys }, reporter) {
    let first: Origin | undefined;
    const inChoice = (step: Choose, tests: Condition[]): Step[] => {
      const branches = step.branches.map((branch) => ({
        ...branch,
        steps: inSteps(branch.steps, [...tests, ...conjunctsOf(branch.when)], branch.origin),
      }));
      return branches.every(({ steps }, index) => steps === step.branches[index].steps) && step.otherwise.length === 0
        ? [step]
        : choice(branches, inSteps(step.otherwise, tests));
    };
    const inSteps = (steps: Step[], outer: Condition[], origin?: Origin): Step[] => {
      let tests = outer;
      if (!steps.some(({ kind }) => kind === "choose")) return steps;
      return steps.flatMap((step) => {
        const test = folderTestOf(step);
        if (test && tests.length > 0 && !meetsFolder(test, tests, surveys)) {
          first ??= origin ?? site.origin;
          return [];
        }
        const own = step.kind === "choose" ? inChoice(step, tests) : [step];
        if (step.kind === "rewrite" && step.path) tests = [];
        else if (
          step.kind === "choose" &&
          tests.length > 0 &&
          someStep([step], (one) => one.kind === "rewrite" && !!one.path)
        )
          tests = [];
        return own;
      });
    };
    const relaxed = mapLists(site, (steps) => inSteps(steps, []));
    if (first) reporter.report("folders-assumed", first);
    return relaxed;
  },
  accepts({ exact, short }, prover) {
    if (addsSlash(exact) && !addsSlash(short) && isNamedLikeFile(exact, prover)) return "folders-assumed";
    const isRewritten =
      prover.weighs === "folders" && addsSlash(exact) && !short.at.isSame(exact.at.path, short.at.path);
    const place = isRewritten && !hasPath(exact.at, "/$") ? placeOfFolder(exact, prover) : undefined;
    const survey = place && surveyOf(place, prover);
    // An alias's own folder is there whatever the root holds.
    if (!place || exact.at.decide(exact.at.termOf(place.path), literal("", "exact")) !== false) return false;
    // A rule that puts every path below a folder leaves the slash to that folder's own.
    return (
      (survey
        ? !canBeAmong(survey.folders.slice(1), exact.at.termOf(place.path), exact.at, prover)
        : short.at.keepsLastSegment) && "folders-assumed"
    );
  },
};
