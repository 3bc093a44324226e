import type { Site, Survey } from "../ir/site";
import { textOf } from "../ir/build";
import type { Step } from "../ir/steps";
import { armsOf, eachCondition, eachStep, rootsOf } from "../ir/walk";
import { inAnyFolder, inRoot, namesPage, scriptsIn } from "./disk";

/** A root that holds only its `.htaccess` files says nothing of the site's own. */
const withContent = (survey: Survey | undefined): Survey | undefined => {
  for (const file of survey?.files ?? []) if (!file.includes("/.ht")) return survey;
  return undefined;
};

/** The files whose presence switches something, as a maintenance page's does. Without one the site does more than refuse. */
function addSwitches(steps: Step[], found: Set<string>): void {
  for (const [index, step] of steps.entries()) {
    if (step.kind !== "choose") continue;
    for (const branch of step.branches) {
      const [next] = step.otherwise.length > 0 ? step.otherwise : steps.slice(index + 1, index + 2);
      const isLastResort = branch === step.branches.at(-1) && next?.kind === "refuse" && next.status === 404;
      eachCondition(branch.when, (test) => {
        const name =
          test.kind === "exists" && test.as === "file" && !isLastResort ? textOf(test.place.path) : undefined;
        if (name && name !== "/index.php") found.add(name);
      });
    }
    for (const arm of armsOf(step)) addSwitches(arm, found);
  }
}

/** The files that the site's rewrites name in full. They are taken to exist, unless a root that is at hand lacks them.
 * With them go the folders, written with their slash, that a server adds it to and that the root shows. */
export function fixturesOf(site: Site, surveys: ReadonlyMap<string, Survey> | undefined): Set<string> {
  const lists = [site.steps, site.errorSteps, ...site.routines.values()];
  const [named, scripts, slashed] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for (const steps of lists)
    eachStep(steps, (step) => {
      const [lead, ...rest] = (step.kind === "rewrite" && step.path) || [];
      const file =
        typeof lead === "string" ? (/^.*?\.php(?=\/|$)/.exec(lead)?.[0] ?? (rest.length === 0 ? lead : "")) : "";
      if (namesPage(file)) named.add(file);
      for (const name of scriptsIn(rest)) scripts.add(name);
      if (step.kind === "redirect" && step.isByProduct) slashed.add(textOf(step.to) ?? "");
    });
  const names = [...new Set(lists.flatMap(rootsOf).map(textOf))];
  const roots = names.map((root) => withContent(surveys?.get(root ?? "\0")));
  const seen = roots.filter((survey) => survey !== undefined);
  const isThere = (file: string): boolean =>
    seen.some(({ files }) => files.has(file)) || (seen.length < roots.length && !roots.at(-1));
  const folders = roots.length === 1 && slashed.size > 0 ? (roots[0]?.folders ?? []).map((folder) => `${folder}/`) : [];
  const isSomewhere = (name: string): boolean =>
    seen.length === 0 || seen.some(({ files }) => [...files].some((file) => file.endsWith(name)));
  const anywhere = [...scripts].filter(isSomewhere).map(inAnyFolder);
  const switches = new Set<string>();
  for (const steps of lists) addSwitches(steps, switches);
  const files = [...named].filter((file) => !switches.has(file) && isThere(file));
  const byRoot = (names.length > 1 ? files : []).flatMap((file) => {
    const having = names.filter((_, at) => roots[at]?.files.has(file));
    return having.length > 0 ? ["", ...having].map((root) => inRoot(root ?? "", file)) : [];
  });
  return new Set([...files, ...byRoot, ...anywhere, ...folders.filter((folder) => slashed.has(folder))]);
}
