// Apache refuses .ht* files before any rule sees them. Where no rule can make more of one than a miss, hiding them is enough.
import { indexNameOf } from "../ir/lookups";
import type { Site, Survey } from "../ir/site";
import type { Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { conjunctsOf, someCondition } from "../ir/walk";
import { mapLists } from "../passes/loops";
import { takesLastSegment } from "../regex";

function isStockRefusal(step: Step): boolean {
  const [branch] = step.kind === "choose" && step.branches.length === 1 ? step.branches : [];
  const last = branch?.steps.at(-1);
  if (last?.kind !== "refuse" || last.origin) return false;
  return someCondition(branch.when, (test) => test.kind === "match" && test.pattern.source.includes("/\\.ht"));
}

/** Each new path is the front controller's, or has the old one's last segment at the start of its own. */
function keepsHidden(steps: Step[], tests: Condition[]): boolean {
  return steps.every((step) => {
    if (step.kind === "choose")
      return (
        step.branches.every(({ when, steps }) => keepsHidden(steps, [...tests, ...conjunctsOf(when)])) &&
        keepsHidden(step.otherwise, tests)
      );
    if (step.kind !== "rewrite") return step.kind !== "proxy" && step.kind !== "respond";
    if (indexNameOf(step)) return true;
    const [first, ...rest] = step.path ?? [];
    const last = step.path?.findLast((part) => typeof part === "object");
    if (step.query || first === undefined) return false;
    if (String(step.path?.at(-1)).endsWith("/index.php") && rest.length <= 1 && last?.kind !== "capture") return true;
    if (last === undefined || step.path?.some((part) => String(part).includes(".php"))) return false;
    return (
      last.kind === "path" ||
      tests.some(
        (test) =>
          test.kind === "match" &&
          last.kind === "capture" &&
          test.id === last.id &&
          takesLastSegment(test.pattern, last.group),
      )
    );
  });
}

export function withoutStockRefusal(site: Site, surveys: Map<string, Survey> | undefined): Site {
  const lists = [site.steps, ...site.routines.values()];
  const hasScript = [...(surveys?.values() ?? [])].some(({ files }) =>
    [...files].some((file) => /\/\.ht.*\.php$/.test(file)),
  );
  if (
    hasScript ||
    !lists.some((steps) => steps.some(isStockRefusal)) ||
    !lists.every((steps) => keepsHidden(steps, []))
  )
    return site;
  return mapLists(site, (steps) => steps.filter((step) => !isStockRefusal(step)));
}
