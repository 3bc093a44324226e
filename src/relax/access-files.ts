// Apache refuses .ht* files before any rule sees them. Where no rule can make more of one than a miss, hiding them is enough.
import { match } from "../ir/build";
import { indexNameOf } from "../ir/lookups";
import type { Site, Survey } from "../ir/site";
import type { Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { conjunctsOf, eachCondition, someCondition, someStep } from "../ir/walk";
import { mapLists } from "../passes/loops";
import { re2, takesLastSegment } from "../regex";
import { hasHiddenScript } from "./on-disk";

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

/** A rule adds `.html` to a path that may end in a slash, and so makes such a name by itself. */
function makesHiddenName(steps: Step[]): boolean {
  const adds = (step: Step): boolean =>
    step.kind === "rewrite" && (step.path ?? []).some((part, at) => at > 0 && String(part).startsWith(".ht"));
  const findsFile = (test: Condition): boolean => test.kind === "exists" && test.as === "file";
  return someStep(
    steps,
    (step) =>
      step.kind === "choose" &&
      step.branches.some(({ when, steps: own }) => own.some(adds) && !conjunctsOf(when).some(findsFile)),
  );
}

/** The refusal for any path with such a name, whether or not its folder is there. */
function byNameAlone(step: Step): Step {
  if (step.kind !== "choose" || !isStockRefusal(step)) return step;
  const [branch] = step.branches;
  let { when } = branch;
  eachCondition(when, (test) => test.kind === "match" && (when = match(test.subject, re2("/\\.ht"))));
  return { ...step, branches: [{ ...branch, when }] };
}

export function withoutStockRefusal(site: Site, surveys: Map<string, Survey> | undefined): Site {
  const lists = [site.steps, ...site.routines.values()];
  if (!lists.some((steps) => steps.some(isStockRefusal)) || lists.some(makesHiddenName)) return site;
  const isSafe =
    ![...(surveys?.values() ?? [])].some(hasHiddenScript) && lists.every((steps) => keepsHidden(steps, []));
  return mapLists(site, (steps) => (isSafe ? steps.filter((step) => !isStockRefusal(step)) : steps.map(byNameAlone)));
}
