// The steps that look on the disk for what to answer with.
import { fixedEnds, literal, matches, type Pattern } from "../regex";
import { PATH, any, endsWithSlash, match } from "./build";
import type { Rewrite, Step } from "./steps";
import type { Condition } from "./values";
import { asksDisk, eachStep, isPath, isWholePath, someStep } from "./walk";

/** It only prepares an answer: by headers, a limit or a status, perhaps on a condition. */
export const isSetting = (step: Step): boolean =>
  !someStep([step], ({ kind }) => !["choose", "header", "limitBody", "requestHeader", "status"].includes(kind));

const isFinding = (step: Step): boolean =>
  step.kind === "choose" ||
  step.kind === "rewrite" ||
  (step.kind === "redirect" && step.isByProduct === true) ||
  (step.kind === "refuse" && step.status === 404);

/** By what is on the disk it rewrites, adds a folder's slash or gives 404, and does no more. */
export const isLookup = (step: Step): boolean =>
  someStep([step], (one) => one.kind === "choose" && one.branches.some(({ when }) => asksDisk(when))) &&
  !someStep([step], (one) => !isFinding(one));

/** The index file that the rewrite adds to a folder's path. */
export function indexNameOf({ path = [], query }: Rewrite): string | undefined {
  const [folder, name] = path;
  return path.length === 2 && !query && isPath(folder) && typeof name === "string" && /^[^./][^/]*$/.test(name)
    ? name
    : undefined;
}

export function indexNamesIn(steps: Step[]): string[] {
  const names = new Set<string | undefined>();
  eachStep(steps, (step) => step.kind === "rewrite" && names.add(indexNameOf(step)));
  return [...names].filter((name) => name !== undefined);
}

/** A test of the path that also takes the folders whose index file it may mean. */
export function alsoForFolders(condition: Condition, lookups: Step[]): Condition {
  if (condition.kind !== "match" || !isWholePath(condition.subject)) return any(condition, endsWithSlash());
  const { exact, prefix } = fixedEnds(condition.pattern);
  const names = indexNamesIn(lookups).filter((name) =>
    matches(condition.pattern, exact ? prefix.replace(/[^/]*$/, name) : `/${name}`),
  );
  const folders: Pattern = exact ? literal(prefix.replace(/[^/]*$/, ""), "exact") : literal("/", "suffix");
  return names.length > 0 ? any(condition, match([PATH], folders)) : condition;
}
