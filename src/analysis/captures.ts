// The matches whose groups can be read, the latest first. A row of a thousand tests adds one each, so nothing is copied.
import type { Captured } from "./abstract-state";
import { freshUnknown } from "./terms";

export class Captures {
  static readonly NONE = new Captures();
  private readonly depth: number;

  private constructor(
    private readonly earlier?: Captures,
    private readonly id?: string,
    private readonly captured?: Captured,
  ) {
    this.depth = earlier ? earlier.depth + 1 : 0;
  }

  get(id: string): Captured | undefined {
    if (this.id === id) return this.captured;
    for (let link = this.earlier; link; link = link.earlier) if (link.id === id) return link.captured;
    return undefined;
  }

  has(id: string): boolean {
    return this.get(id) !== undefined;
  }

  with(id: string, captured: Captured): Captures {
    return new Captures(this, id, captured);
  }

  /** What the ways have in common, and for each match that only some have made, groups that may be anything. */
  static join(ways: Captures[]): Captures {
    const common = ways.reduce((a, b) => {
      while (a !== b) [a, b] = a.depth >= b.depth ? [a.earlier as Captures, b] : [a, b.earlier as Captures];
      return a;
    });
    const made = new Map<string, { captured?: Captured; count: number; way: number }>();
    for (const [way, latest] of ways.entries()) {
      for (let link = latest; link !== common; link = link.earlier as Captures) {
        const known = made.get(link.id as string);
        if (!known) made.set(link.id as string, { captured: link.captured, count: 1, way });
        else if (known.way !== way)
          Object.assign(known, { way, count: known.count + Number(known.captured === link.captured) });
      }
    }
    let joined = common;
    for (const [id, { captured, count }] of made)
      joined = joined.with(
        id,
        captured && count === ways.length ? captured : { subject: [freshUnknown()], source: [] },
      );
    return joined;
  }
}
