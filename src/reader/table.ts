// What a reader knows of each directive. docs/directives.md is made from it.
import type { Directive } from "../syntax/types";
import { Invalid } from "./problems";

export type Outcome = "translated" | "not needed" | "approximated" | "not translated";

export interface Entry {
  /** Separated by spaces. A final `*` stands for any ending. */
  names: string;
  outcome: Outcome;
  /** What it becomes, for the docs. */
  becomes: string;
  /** The least and the most arguments. */
  arity?: [number, number];
  /** It restricts access, so its part of the site is closed when it cannot be translated. */
  guards?: boolean;
  /** Why it is not needed or not translated, as a lower-case clause. */
  reason?: string;
  advice?: string;
}

export interface DirectiveReference {
  name: string;
  outcome: Outcome;
  becomes: string;
}

const sentence = (clause: string): string => `${clause[0].toUpperCase()}${clause.slice(1)}.`;

export const unneeded = (names: string, reason: string): Entry => ({
  names,
  outcome: "not needed",
  becomes: sentence(reason),
  reason,
});

export function untranslated(names: string, reason: string, advice: string, guards = false): Entry {
  const becomes = `${sentence(reason)}${guards ? " What it guards is closed." : ""} ${advice}`;
  return { names, outcome: "not translated", becomes, guards, reason, advice };
}

export function arityFault({ args }: Directive, { arity }: Entry): Invalid | undefined {
  if (arity && args.length < arity[0]) return new Invalid("it has too few arguments");
  return arity && args.length > arity[1] ? new Invalid("it has too many arguments") : undefined;
}

const LONGEST_FAMILY = 40;

export class DirectiveTable<Row extends Entry> {
  private readonly byName = new Map<string, Row>();

  /** `keyOf` gives the spelling by which the server compares names. */
  constructor(
    readonly rows: Row[],
    private readonly keyOf = (name: string): string => name,
  ) {
    for (const row of rows) for (const name of keyOf(row.names).split(/\s+/)) this.byName.set(name, row);
  }

  /** The row with that name, or else that of its narrowest family. */
  find(name: string): Row | undefined {
    const key = this.keyOf(name);
    let row = this.byName.get(key);
    if (row || !/^\w+$/.test(key)) return row;
    for (let length = Math.min(key.length, LONGEST_FAMILY); !row && length > 1; length--)
      row = this.byName.get(`${key.slice(0, length)}*`);
    return row;
  }

  /** In alphabetical order. */
  reference(): DirectiveReference[] {
    const key = (name: string): string => name.replace(/[<>]/g, "").toLowerCase();
    return this.rows
      .flatMap(({ names, outcome, becomes }) => names.split(/\s+/).map((name) => ({ name, outcome, becomes })))
      .sort((a, b) => (key(a.name) < key(b.name) ? -1 : 1));
  }
}
