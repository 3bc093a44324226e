import type { Directive } from "../../syntax/types";
import { parseHeading, type Heading } from "./arguments";
import type { Ledger } from "./ledger";

/** Blocks that hold directives which are inherited, as against entries of a list. */
const SCOPES = new Set(["server", "location", "if", "limit_except"]);

const NONE: Directive[] = [];

/** A block of configuration, which answers for a setting as nginx's inheritance does. What is asked for counts as used. */
export class Scope {
  /** The directives that can be read, in written order. */
  readonly directives: Directive[] = [];
  /** Those that cannot. */
  readonly untranslated: Directive[] = [];
  readonly inner = new Map<Directive, Scope>();
  /** The heading of the location that this block is, or is in. */
  readonly location: Heading | undefined;
  /** This block and those around it, from the inside out. */
  readonly chain: Scope[];
  private readonly byName = new Map<string, Directive[]>();
  private all: Scope[] | undefined;

  constructor(
    readonly block: Directive,
    readonly parent: Scope | undefined,
    private readonly ledger: Ledger,
  ) {
    this.location = block.name === "location" ? parseHeading(block.args) : parent?.location;
    this.chain = parent ? [this, ...parent.chain] : [this];
    for (const directive of block.children ?? []) {
      if (!ledger.admit(directive)) {
        this.untranslated.push(directive);
        continue;
      }
      this.directives.push(directive);
      const named = this.byName.get(directive.name);
      if (named) named.push(directive);
      else this.byName.set(directive.name, [directive]);
      if (SCOPES.has(directive.name)) this.inner.set(directive, new Scope(directive, this, ledger));
    }
  }

  get kind(): string {
    return this.block.name;
  }

  /** This block's own directives of that name, which do not count as used yet. */
  peek(name: string): Directive[] {
    return this.byName.get(name) ?? NONE;
  }

  has(...names: string[]): boolean {
    return this.hasAny(names);
  }

  private hasAny(names: string[]): boolean {
    for (const name of names) if (this.byName.has(name)) return true;
    return false;
  }

  own(name: string): Directive[] {
    const directives = this.peek(name);
    for (const directive of directives) this.ledger.use(directive);
    return directives;
  }

  /** The nearest block, from this one outwards, that has one of these directives. */
  owner(...names: string[]): Scope | undefined {
    for (const scope of this.chain) if (scope.hasAny(names)) return scope;
    return undefined;
  }

  /** The directives of the nearest block that has any: one of its own hides all those further out. */
  list(name: string): Directive[] {
    for (const scope of this.chain) if (scope.byName.has(name)) return scope.own(name);
    return NONE;
  }

  one(name: string): Directive | undefined {
    return this.list(name).at(-1);
  }

  value(name: string): string | undefined {
    return this.one(name)?.args[0];
  }

  isOn(name: string): boolean {
    const value = this.value(name);
    return value !== undefined && /^(?:on|always)$/i.test(value);
  }

  blocks(name: string): Scope[] {
    return this.own(name).map((directive) => this.inner.get(directive)!);
  }

  /** This block and all those inside it. */
  get tree(): Scope[] {
    return (this.all ??= this.collect([]));
  }

  private collect(into: Scope[]): Scope[] {
    into.push(this);
    for (const scope of this.inner.values()) scope.collect(into);
    return into;
  }
}
