/** A directive that a part of the reader translates. */
export interface Translated {
  outcome: "translated" | "approximated";
  becomes: string;
  /** The fewest and the most arguments. */
  args: [number, number];
  /** All that its first argument can be. */
  values?: string[];
  /** It keeps visitors out, so a line that cannot be read closes its block. */
  guards?: boolean;
}

/** A directive that Caddy has no use for. */
export interface NotNeeded {
  outcome: "not needed";
  reason: string;
}

/** A directive that stock Caddy has nothing for. */
export interface NotTranslated {
  outcome: "not translated";
  reason: string;
  advice: string;
  /** "guard": it keeps visitors out. "content": it produces the answer. "detail": the site works without it. */
  role?: "guard" | "content" | "detail";
}

export type Entry = Translated | NotNeeded | NotTranslated;

/** Names, separated by spaces, and what is true of them all. A name that ends in `*` stands for a family. */
export type Row<Kind extends Entry> = [names: string, entry: Kind];
