import type { GrowingDisk } from "./disks";
import { readInput, writeInput } from "./inputs";
import { extensionOf, renamings } from "./paths";
import type { Plan, Rehearsal } from "./plan";
import type { Decision } from "./decisions";
import { decides } from "./steer";

export type DiskDecision = Decision & { kind: "disk" };

const MOST_VARIATIONS = 6;

/** The file that would have answered, had it been there. */
export function missingAnswer({ decisions }: Rehearsal): DiskDecision | undefined {
  const answers = decisions.filter(
    (decision): decision is DiskDecision => decision.kind === "disk" && decision.isAnswer,
  );
  const first = answers.filter(({ pass }) => pass === answers[0].pass);
  return first.some(({ holds }) => holds) ? undefined : (first.find(({ path }) => path) ?? first[0]);
}

/** Whether the patterns that matched on the way to `goal` match again. */
function staysOnCourse(parent: Rehearsal, goal: Decision, rehearsal: Rehearsal): boolean {
  const matched = new Set(rehearsal.decisions.flatMap(({ node, holds }) => (holds ? [node] : [])));
  const before = parent.decisions.slice(0, parent.decisions.indexOf(goal));
  return before.every(({ kind, holds, node }) => kind !== "match" || !holds || matched.has(node));
}

/** The same request under a new name, for which the file is there if it was not, and the other way round. */
export function renamed(plan: Plan, parent: Rehearsal, goal: DiskDecision): Rehearsal | undefined {
  if (!goal.subject.some(({ source }) => source?.input === "path" || source?.input === "target")) return undefined;
  const { disk } = parent;
  const rehearsals = renamings(readInput(parent.request, "path"), plan.nextSerial(), goal.path.endsWith("/")).flatMap(
    (path) => {
      const rehearsal = plan.try({ request: writeInput(parent.request, "path", path), disk });
      const decision = rehearsal.decisions.find(({ node, pass }) => node === goal.node && pass === goal.pass);
      if (decision?.kind !== "disk" || decision.holds || !(goal.holds || disk.hasRoomFor(decision.path))) return [];
      return [{ rehearsal, path: decision.path }];
    },
  );
  const onCourse = rehearsals.filter(({ rehearsal }) => staysOnCourse(parent, goal, rehearsal));
  for (const { rehearsal, path } of [...onCourse, ...rehearsals]) {
    if (goal.holds) return rehearsal;
    const draft = disk.variation();
    draft.add(path);
    if (!decides(plan.try({ request: rehearsal.request, disk: draft }), goal, true)) continue;
    disk.add(path);
    return plan.try(rehearsal);
  }
  return undefined;
}

/** A flag file changes every answer, so it gets a disk of its own. Other files share the first variation. */
function variationFor(plan: Plan, { path, isFlag }: DiskDecision): GrowingDisk | undefined {
  if (plan.variations.length === 0) plan.variations.push(plan.disk.variation());
  if (!isFlag && plan.variations[0].canAdd(path)) return plan.variations[0];
  if (plan.variations.length >= MOST_VARIATIONS) return undefined;
  plan.variations.push(plan.disk.variation());
  return plan.variations.at(-1);
}

/**
 * The same request with a file that has only one possible name. It joins the main disk when the request fails
 * without it, as with a front controller; otherwise both states matter, and it goes into a variation.
 */
export function withFixedFile(plan: Plan, parent: Rehearsal, goal: DiskDecision): Rehearsal | undefined {
  const isOddFolder = goal.path.endsWith("/") && extensionOf(goal.path.slice(0, -1)) !== "";
  if (isOddFolder || !parent.disk.canAdd(goal.path)) return undefined;
  const fails = parent.outcome.trace.some(
    (event) => event.kind === "error" && ("path" in event.reason || event.reason.kind === "loop"),
  );
  // A file without an extension might stand where a later request needs a folder.
  const isNamedLikeOne = goal.path.endsWith("/") || extensionOf(goal.path) !== "";
  const isAskedByName = goal.subject.at(-1)?.source !== undefined;
  const isNeeded = (goal.isAnswer || fails) && !goal.isFlag && !isAskedByName && isNamedLikeOne;
  const disk = isNeeded || parent.disk !== plan.disk ? parent.disk : variationFor(plan, goal);
  disk?.add(goal.path);
  return disk && plan.try({ request: parent.request, disk });
}

/** Makes the file that a request lacks, if no other request minds, so that more than a 404 can be seen. */
export function furnished(plan: Plan, rehearsal: Rehearsal): Rehearsal {
  const path = missingAnswer(rehearsal)?.path;
  // No folder is made where another request may need a file of that name.
  const isBelowFile = /\w\.\w+\//.test(readInput(rehearsal.request, "path"));
  if (!path || !extensionOf(path) || isBelowFile || !rehearsal.disk.isSpare(path)) return rehearsal;
  rehearsal.disk.add(path);
  return plan.try(rehearsal);
}
