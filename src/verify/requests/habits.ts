import { parentOf } from "../../ir/evaluate/disk";
import { readInput } from "./inputs";
import type { Trial } from "./plan";

function isBelowFile({ disk }: Trial, path: string): boolean {
  let above = parentOf(path);
  while (!disk.kindOf(above)) above = parentOf(above);
  return disk.kindOf(above) === "file";
}

/** Whether the answer is one on which Caddy has a habit of its own, so that only a leak would mean anything. */
export function meetsCaddyHabit(trial: Trial): boolean {
  const { request, outcome } = trial;
  if (/\/\.ht[^/]*$/.test(readInput(request, "path"))) return true;
  const reason = outcome.trace.find((event) => event.kind === "error")?.reason;
  if (reason?.kind === "noIndex") return true;
  return reason?.kind === "missing" && (reason.path.endsWith(".php") || isBelowFile(trial, reason.path));
}
