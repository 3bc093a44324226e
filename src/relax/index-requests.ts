// Apache asks for each index file of a folder in a request of its own, which a rule may redirect or pass over.
import { choice } from "../analysis/specialise";
import { textOf } from "../ir/build";
import { indexNameOf } from "../ir/lookups";
import type { Site, Survey } from "../ir/site";
import type { Branch, Step } from "../ir/steps";
import type { Condition, Origin, Template } from "../ir/values";
import { conjunctsOf, isPath, someStep } from "../ir/walk";
import { matches } from "../regex";
import type { Shortcut } from "./types";

/** Stand for the folders of a root that is not at hand, which have names that no rule spells out. */
const SOME_FOLDERS = ["/", "/xfolderx/"];

const filled = ([first, ...rest]: Template, folder: string): string | undefined =>
  isPath(first) && textOf(rest) !== undefined ? folder + textOf(rest) : undefined;

/** Whether the condition holds for the folder's URL, if that can be told. */
function holdsFor(condition: Condition, folder: string, survey: Survey | undefined): boolean | undefined {
  if (condition.kind === "not") {
    const inner = holdsFor(condition.condition, folder, survey);
    return inner === undefined ? undefined : !inner;
  }
  if (condition.kind === "all" || condition.kind === "any") {
    const answers = condition.conditions.map((one) => holdsFor(one, folder, survey));
    const settling = condition.kind === "any";
    return answers.includes(settling) ? settling : answers.includes(undefined) ? undefined : !settling;
  }
  const text =
    condition.kind === "match"
      ? filled(condition.subject, folder)
      : condition.kind === "exists" && filled(condition.place.path, folder);
  if (!text) return undefined;
  if (condition.kind === "match") return matches(condition.pattern, text);
  // With no disk to go by, a folder is taken to have one index file at most.
  return condition.kind === "exists" && condition.as === "file"
    ? (survey?.files.has(text) ?? (text.endsWith(".php") ? undefined : false))
    : undefined;
}

/** The root whose folders, asked for with their slash, the branch is for. */
function rootOfSearch({ when }: Branch): string | undefined {
  const [slash, folder] = conjunctsOf(when);
  const isSearch =
    slash.kind === "match" && slash.pattern.source === "/$" && folder?.kind === "exists" && folder.as === "folder";
  return isSearch && folder.place.path.length === 1 && isPath(folder.place.path[0])
    ? textOf(folder.place.root)
    : undefined;
}

class Pruner {
  readonly routines: Site["routines"];
  first?: Origin;

  constructor(private readonly site: Site) {
    this.routines = new Map(site.routines);
  }

  /** A refusal stays for the files that are made later, and so does the search itself. */
  private isKept(steps: Step[]): boolean {
    const [first] = steps;
    const refuses = (list: Step[]): boolean =>
      someStep(
        list,
        (step) =>
          step.kind === "refuse" || (step.kind === "call" && refuses(this.site.routines.get(step.routine) ?? [])),
      );
    return (
      (first?.kind === "rewrite" && indexNameOf(first) !== undefined && steps.at(-1)?.kind === "leave") ||
      refuses(steps)
    );
  }

  /** The steps without the branches that none of the folders takes. Their routines are called from nowhere else. */
  prune(steps: Step[], folders: string[], survey: Survey | undefined): Step[] {
    return steps.flatMap((step) => {
      if (step.kind === "call" && step.routine.includes("index "))
        this.routines.set(step.routine, this.prune(this.routines.get(step.routine) ?? [], folders, survey));
      if (step.kind !== "choose") return [step];
      const branches = step.branches.flatMap((branch) => {
        if (branch.steps[0]?.kind === "rewrite" && this.isKept(branch.steps)) return [branch];
        const taking = folders.filter((folder) => holdsFor(branch.when, folder, survey) !== false);
        if (taking.length > 0 || this.isKept(branch.steps))
          return [{ ...branch, steps: this.prune(branch.steps, taking, survey) }];
        this.first ??= branch.origin ?? this.site.origin;
        return [];
      });
      return choice(branches, this.prune(step.otherwise, folders, survey));
    });
  }
}

export const indexRequests: Shortcut = {
  name: "index-requests",
  rows: [
    {
      topic: "A folder that is made later, where a rule redirects an index file's name or refuses the first of two",
      source: "Apache redirects the folder, or sends the second",
      caddy: "Sends its index file, or refuses the folder. The note `index-requests-assumed` says so",
    },
  ],
  beforePasses(site, { surveys }, reporter) {
    const pruner = new Pruner(site);
    for (const [name, [step, ...rest]] of site.routines) {
      const root =
        step?.kind === "choose" && rest.length === 0 && step.branches.length === 1
          ? rootOfSearch(step.branches[0])
          : undefined;
      if (root === undefined || step.kind !== "choose") continue;
      const survey = surveys?.get(root);
      const folders = survey?.folders.map((folder) => `${folder}/`) ?? SOME_FOLDERS;
      const [branch] = step.branches;
      pruner.routines.set(name, [
        { ...step, branches: [{ ...branch, steps: pruner.prune(branch.steps, folders, survey) }] },
      ]);
    }
    if (pruner.first) reporter.report("index-requests-assumed", pruner.first);
    return { ...site, routines: pruner.routines };
  },
};
