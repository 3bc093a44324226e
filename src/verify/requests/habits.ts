import { parentOf } from "../../ir/evaluate/disk";
import { exec } from "../../regex";
import { readInput } from "./inputs";
import { textOfPieces } from "./pieces";
import type { Trial } from "./plan";
import { inputsOf } from "./solve";

function isBelowFile({ disk }: Trial, path: string): boolean {
  let above = parentOf(path);
  while (!disk.kindOf(above)) above = parentOf(above);
  return disk.kindOf(above) === "file";
}

/** Caddy's `path` ignores case, so it may match where a pattern of the source does not. */
function turnsOnCase({ probes }: Trial): boolean {
  return probes.some((probe) => {
    if (probe.kind !== "match" || probe.holds || !inputsOf(probe.subject).includes("path")) return false;
    const text = textOfPieces(probe.subject);
    return /[A-Z]/.test(text) && exec(probe.pattern, text.toLowerCase()) !== undefined;
  });
}

/** Whether the answer is one on which Caddy has a habit of its own, so that only a leak would mean anything. */
export function meetsCaddyHabit(trial: Trial): boolean {
  const { request, outcome } = trial;
  if (/\/\.ht[^/]*$/.test(readInput(request, "path")) || turnsOnCase(trial)) return true;
  const reason = outcome.trace.find((event) => event.kind === "error")?.reason;
  if (reason?.kind === "noIndex") return true;
  return reason?.kind === "missing" && (reason.path.endsWith(".php") || isBelowFile(trial, reason.path));
}
