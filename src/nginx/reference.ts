import { allEntries } from "./directives";
import type { Entry } from "./directives/types";

export interface DirectiveReference {
  name: string;
  outcome: Entry["outcome"];
  becomes: string;
}

const capitalised = (text: string): string => text[0].toUpperCase() + text.slice(1);

function describe(entry: Entry): string {
  if (entry.outcome === "not needed") return capitalised(entry.reason);
  if (entry.outcome !== "not translated") return entry.becomes;
  const closes = entry.role === "guard" ? " What it guards is closed." : "";
  return `${capitalised(entry.reason)}.${closes} ${entry.advice}`;
}

/** What becomes of each directive, by name. A name that ends in `*` stands for the rest of its family. */
export function directiveReference(): DirectiveReference[] {
  return [...allEntries()]
    .map(([name, entry]) => ({ name, outcome: entry.outcome, becomes: describe(entry) }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}
