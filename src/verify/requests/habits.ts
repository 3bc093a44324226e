import { exec } from "../../regex";
import { textOfPieces } from "./pieces";
import type { Rehearsal } from "./plan";
import { inputsOf } from "./solve";

/** Caddy's `path` ignores case, so it may match where a pattern of the source does not. Then only a leak counts. */
export function turnsOnCase({ decisions }: Rehearsal): boolean {
  return decisions.some((decision) => {
    if (decision.kind !== "match" || decision.holds || !inputsOf(decision.subject).includes("path")) return false;
    const text = textOfPieces(decision.subject);
    return /[A-Z]/.test(text) && exec(decision.pattern, text.toLowerCase()) !== undefined;
  });
}
