import { allEntries } from "./directives";
import type { Outcome } from "./directives/table";

/** What becomes of each directive, in alphabetical order. A final `*` stands for any ending. */
export function directiveReference(): { name: string; outcome: Outcome; becomes: string }[] {
  const key = (name: string): string => name.replace(/[<>]/g, "").toLowerCase();
  return allEntries()
    .flatMap(({ names, outcome, becomes }) => names.split(/\s+/).map((name) => ({ name, outcome, becomes })))
    .sort((a, b) => (key(a.name) < key(b.name) ? -1 : 1));
}
