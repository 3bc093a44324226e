// Apache takes a path below a file for that file, so a rule for missing files leaves it alone.
import { mapShared, withFields } from "../ir/sharing";
import type { Choose, Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { conjunctsOf, isWholePath } from "../ir/walk";
import { mapLists } from "../passes/loops";
import { fixedEnds, matches } from "../regex";
import type { Shortcut } from "./types";

function sparesBelowFile({ branches: [branch, ...others], origin }: Choose & Step): boolean {
  const [cut, test] = branch && others.length === 0 && !(origin ?? branch.origin) ? conjunctsOf(branch.when) : [];
  return cut?.kind === "match" && cut.id !== undefined && test?.kind === "exists" && test.as === "file";
}

/** The new path is a script's or a single page's, or ends as the old one did. So it is the fallback, or missing too. */
function leadsToMiss(step: Step, tests: Condition[]): boolean {
  if (step.kind !== "rewrite" || !step.path) return false;
  const last = step.path.at(-1);
  const patterns = tests.flatMap((test) => (test.kind === "match" && isWholePath(test.subject) ? [test] : []));
  // A script that only some missing paths are sent to is no fallback.
  const takesAll = patterns.every(({ pattern }) =>
    matches(pattern, `${fixedEnds(pattern).prefix.replace(/[^/]*$/, "")}no-such-page`),
  );
  if (step.path.some((part) => /\.php|\/index\.\w+$/.test(String(part))))
    return takesAll || /\/index\.\w+/.test(step.path.join());
  if (typeof last !== "object") return patterns.every(({ pattern }) => matches(pattern, "/no-such-page"));
  return (
    last.kind === "path" ||
    patterns.some(({ id, pattern }) => "id" in last && id === last.id && /\(\.[*+]\)\$?$/.test(pattern.source))
  );
}

function relaxed(steps: Step[], tests: Condition[] = []): Step[] {
  const [first] = steps;
  if (
    steps.length === 1 &&
    first.kind === "choose" &&
    sparesBelowFile(first) &&
    first.otherwise.some((step) => leadsToMiss(step, tests))
  )
    return relaxed(first.otherwise);
  return mapShared(steps, (step) => {
    if (step.kind !== "choose") return step;
    const branches = mapShared(step.branches, (branch) =>
      withFields(branch, { steps: relaxed(branch.steps, conjunctsOf(branch.when)) }),
    );
    return withFields(step, { branches, otherwise: relaxed(step.otherwise) });
  });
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
  beforePasses: (site) => mapLists(site, (steps) => relaxed(steps)),
};
