import { parentOf } from "../../ir/evaluate/disk";
import { exec } from "../../regex";
import { readInput } from "./inputs";
import { textOfPieces } from "./pieces";
import type { Rehearsal } from "./plan";
import { inputsOf } from "./solve";

function isBelowFile({ disk }: Rehearsal, path: string): boolean {
  let above = parentOf(path);
  while (!disk.kindOf(above)) above = parentOf(above);
  return disk.kindOf(above) === "file";
}

/** Caddy's `path` ignores case, so it may match where a pattern of the source does not. */
function turnsOnCase({ decisions }: Rehearsal): boolean {
  return decisions.some((decision) => {
    if (decision.kind !== "match" || decision.holds || !inputsOf(decision.subject).includes("path")) return false;
    const text = textOfPieces(decision.subject);
    return /[A-Z]/.test(text) && exec(decision.pattern, text.toLowerCase()) !== undefined;
  });
}

/** Whether the answer is one on which Caddy has a habit of its own, so that only a leak would mean anything. */
export function meetsCaddyHabit(rehearsal: Rehearsal): boolean {
  const { request, outcome } = rehearsal;
  if (/\/\.ht[^/]*$/.test(readInput(request, "path")) || turnsOnCase(rehearsal)) return true;
  const reason = outcome.trace.find((event) => event.kind === "error")?.reason;
  if (reason?.kind === "noIndex") return true;
  return reason?.kind === "missing" && isBelowFile(rehearsal, reason.path);
}
