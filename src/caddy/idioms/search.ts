import { implies, split } from "../../analysis/conditions";
import type { Knowledge } from "../../analysis/knowledge";
import { choice, knowledgeOfArms, residue } from "../../analysis/residue";
import { PATH, all, endsWithSlash, exists, findIndex, template } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Branch, Rewrite, Step } from "../../ir/steps";
import type { Exists, Place, Template } from "../../ir/values";
import { conjunctsOf, eachCondition, isWholePath, someStep } from "../../ir/walk";
import { takesRawPath } from "../directives/rewrite";

/** The name of the index file that the branch looks for in the folder at `place`, whatever it then does. */
export function indexNameOf({ when, steps }: Branch, inside: Knowledge | undefined): string | undefined {
  const first = steps.find((step) => step.kind !== "header");
  const test = conjunctsOf(when).find((one): one is Exists => one.kind === "exists" && one.as === "file");
  const name = test?.place.path.at(-1);
  if (
    !inside ||
    typeof name !== "string" ||
    test?.place.path.length === 1 ||
    !/^[^./][^/]*$/.test(name) ||
    first?.kind !== "rewrite" ||
    !first.path ||
    first.query
  )
    return undefined;
  return implies(inside, endsWithSlash()) && inside.isSame(inside.termOf(first.path), inside.termOf([PATH, name]))
    ? name
    : undefined;
}

function withoutIndex(steps: Step[], entry: Knowledge, names: Set<string>): Step[] {
  const last = steps.at(-1);
  const known = last?.kind === "choose" ? residue(steps.slice(0, -1), entry).known : undefined;
  if (!known || last?.kind !== "choose") return steps;
  const knowledge = knowledgeOfArms(last, known);
  const inArm = (arm: Step[], index: number): Step[] =>
    knowledge[index] ? withoutIndex(arm, knowledge[index], names) : arm;
  const branches = last.branches.flatMap((branch, index) => {
    const name = branch.steps.length === 1 ? indexNameOf(branch, knowledge[index]) : undefined;
    if (name === undefined) return [{ ...branch, steps: inArm(branch.steps, index) }];
    names.add(name);
    const others = conjunctsOf(branch.when).filter((one) => one.kind === "exists" && one.as === "folder");
    return others.length > 0 ? [{ when: all(...others), steps: [] }] : [];
  });
  return [...steps.slice(0, -1), ...choice(branches, inArm(last.otherwise, last.branches.length))];
}

/** Takes the search for an index file off the end of a step, when every folder that gets past the step has had it. */
export function takeIndex(step: Step, place: Place, known: Knowledge): { names: string[]; steps: Step[] } | undefined {
  const found = new Set<string>();
  const steps = withoutIndex([step], known, found);
  const inFolder = split(all(endsWithSlash(), exists("folder", place)), known).yes;
  if (found.size === 0 || !inFolder) return undefined;
  const names = [...found];
  return same(residue([step], inFolder).steps, residue([...steps, findIndex(place, names, [])], inFolder).steps)
    ? { names, steps }
    : undefined;
}

/** What `try_files` does: the first candidate that exists becomes the path. */
export interface Search {
  candidates: { path: Template; isFolder: boolean }[];
  /** What happens when none does. */
  fallback?: (Rewrite & { path: [string] }) | 404;
  /** A script counts as found when PATH_INFO follows its name. */
  allowsPathInfo: boolean;
}

function firstTest(steps: Step[]): Exists | undefined {
  let found: Exists | undefined;
  const [step] = steps;
  if (step?.kind === "choose")
    eachCondition(step.branches[0].when, (one) => (found ??= one.kind === "exists" ? one : undefined));
  return found;
}

const MOST_CANDIDATES = 12;

/** Reads a step as a search below `place`, by asking what it does as each file in turn is or is not there. */
export function asSearch(step: Step, place: Place, entry: Knowledge): Search | undefined {
  if (someStep([step], (one) => !["choose", "rewrite", "refuse"].includes(one.kind))) return undefined;
  const search: Search = { candidates: [], allowsPathInfo: false };
  let known = entry;
  let steps = [step];
  for (let test = firstTest(steps); test; test = firstTest(steps)) {
    const { yes, no } = split(test, known);
    if (
      !yes ||
      !no ||
      test.as === "parent" ||
      !same(test.place.root, place.root) ||
      search.candidates.length >= MOST_CANDIDATES
    )
      return undefined;
    const [found, ...more] = residue(steps, yes).steps;
    if (more.length > 0 || (found && (found.kind !== "rewrite" || found.query || found.method))) return undefined;
    const path = found?.path ?? [PATH];
    const onDisk = isWholePath(place.path)
      ? path
      : path[0] === PATH || isWholePath(path.slice(0, 1))
        ? template(place.path, path.slice(1))
        : undefined;
    if (!onDisk || !yes.isSame(yes.termOf(onDisk), yes.termOf(test.place.path))) return undefined;
    search.candidates.push({ path, isFolder: test.as === "folder" });
    search.allowsPathInfo ||= test.as === "script";
    known = no;
    steps = residue(steps, no).steps;
  }
  const [last, ...more] = steps;
  if (more.length > 0 || search.candidates.length === 0) return undefined;
  if (!last) return search;
  if (last.kind === "refuse") return last.status === 404 ? { ...search, fallback: 404 } : undefined;
  const [target] = last.kind === "rewrite" && !last.method && last.path?.length === 1 ? last.path : [];
  const isFile = typeof target === "string" && /^[\w/.-]+\.\w+$/.test(target) && !target.includes(".php/");
  // `try_files` would escape what the source puts into the query as it is.
  return isFile && !takesRawPath((last as Rewrite).query ?? [], known)
    ? { ...search, fallback: { ...(last as Rewrite), path: [target] } }
    : undefined;
}
