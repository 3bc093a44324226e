import { split } from "../../analysis/conditions";
import type { AbstractState } from "../../analysis/abstract-state";
import { specialise } from "../../analysis/specialise";
import { PATH, QUERY, equals, startsWith } from "../../ir/build";
import { escapePath } from "../../ir/escape";
import type { Branch, Step } from "../../ir/steps";
import { isWholePath } from "../../ir/walk";
import { shapesOf } from "../../regex";
import { aliasPrefix } from "../directives/files";

export const toFolder = (prefix: string): Step => ({
  kind: "redirect",
  status: 301,
  to: [escapePath(`${prefix}/`)],
  query: [[QUERY]],
  isByProduct: true,
});

/** A branch for a folder and all below it, which only adds the folder's slash, as a `redir` and a block for `/folder/*`. */
export function withFolderApart(branch: Branch, known: AbstractState): Branch[] {
  const { when, steps } = branch;
  const found =
    when.kind === "match" && when.id === undefined && isWholePath(when.subject) ? shapesOf(when.pattern) : undefined;
  const [own, below, ...more] = found?.shapes.toSorted((a, b) => a.before.length - b.before.length) ?? [];
  if (!below?.open || more.length > 0 || own.open || found?.ignoreCase || below.within || below.after) return [branch];
  const [isFolder, isBelow] = [equals([PATH], own.before), startsWith([PATH], below.before)];
  const [atFolder, inside] = [split(isFolder, known).yes, split(isBelow, known).yes];
  if (below.before !== `${own.before}/` || !atFolder || !inside || steps[0]?.kind === "redirect") return [branch];
  const [first, ...others] = specialise(steps, atFolder).steps;
  const answer = first?.kind === "files" && aliasPrefix(first.place) === own.before ? toFolder(own.before) : first;
  if (answer?.kind !== "redirect" || others.length > 0) return [branch];
  const rest = specialise(steps, inside).steps;
  return rest.length > 0
    ? [
        { when: isFolder, steps: [answer] },
        { ...branch, when: isBelow, steps: rest },
      ]
    : [branch];
}
