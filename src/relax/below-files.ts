// Apache takes a path below a file for that file, so a rule for missing files leaves it alone.
import { mapShared } from "../ir/sharing";
import type { Step } from "../ir/steps";
import { conjunctsOf, mapArms } from "../ir/walk";
import { mapLists } from "../passes/loops";
import type { Shortcut } from "./types";

function refusesBelowFile(step: Step): boolean {
  const [branch] =
    step.kind === "choose" && step.branches.length === 1 && step.otherwise.length === 0 ? step.branches : [];
  const last = branch?.steps.at(-1);
  if (last?.kind !== "refuse" || last.status !== 404 || last.origin) return false;
  const [cut, test] = conjunctsOf(branch.when);
  return cut.kind === "match" && cut.id !== undefined && test?.kind === "exists" && test.as === "file";
}

/** After a rewrite the path is looked for again, and meets every refusal. A redirect would be another answer. */
function relaxed(steps: Step[]): Step[] {
  const isRewritten = steps.some((step) => step.kind === "rewrite" && step.path !== undefined);
  const kept = isRewritten && steps.some(refusesBelowFile) ? steps.filter((step) => !refusesBelowFile(step)) : steps;
  return mapShared(kept, (step) => (step.kind === "choose" ? mapArms(step, relaxed) : step));
}

export const belowFiles: Shortcut = {
  name: "below-files",
  rows: [
    {
      topic: "`/file.txt/more`, where a rule rewrites what is not a file",
      source: "404 in Apache",
      caddy: "Is rewritten too",
    },
  ],
  beforePasses: (site) => mapLists(site, relaxed),
};
