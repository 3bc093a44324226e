import type { Reporter } from "../diagnostics/reporter";
import type { Directive } from "../syntax/types";
import { entryOf } from "./directives";
import type { Translated } from "./directives/types";

const BLOCKS = new Set(["http", "server", "location", "if", "limit_except", "map", "geo", "upstream"]);

export const isOff = ({ args }: Directive): boolean => args.length === 1 && args[0].toLowerCase() === "off";

/** Whether a directive that cannot be translated would have kept visitors out. */
export function isLostGuard(directive: Directive): boolean {
  const entry = entryOf(directive.name);
  if (entry?.outcome === "not translated") return entry.role === "guard";
  const isGuard = (name: string): boolean => Boolean((entryOf(name) as Translated | undefined)?.guards);
  // A missing semicolon turns the next directive into arguments.
  return isGuard(directive.name) || directive.args.some(isGuard);
}

function faultOf({ name, args, children }: Directive, { args: [fewest, most] }: Translated): string | undefined {
  if (args.length < fewest) return "it has too few arguments";
  if (args.length > most) return "it has too many arguments, as when a semicolon is missing";
  if (BLOCKS.has(name) && !children) return "it has no block";
  return children && !BLOCKS.has(name) && name !== "types" ? "it takes no block" : undefined;
}

/** Sees to it that every directive is translated or reported. */
export class Ledger {
  private readonly unused = new Set<Directive>();
  private readonly used = new Set<Directive>();

  constructor(
    private readonly reporter: Reporter,
    private readonly stock: Set<Directive>,
  ) {}

  /** Takes a directive on. False when it is lost to the translation, which is then reported. */
  admit(directive: Directive): boolean {
    const { name } = directive;
    const entry = entryOf(name);
    if (!entry) {
      this.reporter.report("unknown-directive", directive, { directive: name });
      return false;
    }
    if (entry.outcome === "not needed") {
      this.notNeeded(directive, entry.reason);
      return true;
    }
    if (entry.outcome === "not translated") {
      const { reason, advice, role } = entry;
      if (isOff(directive)) this.notNeeded(directive, "Caddy has nothing to turn off");
      else if (role === "detail") {
        this.reporter.report("approximated", directive, { directive: name, difference: reason, advice });
      } else {
        const code = role === "guard" ? "closed-for-safety" : "unsupported";
        this.reporter.report(code, directive, { directive: name, reason, advice });
      }
      return isOff(directive);
    }
    const reason = faultOf(directive, entry);
    if (reason && isLostGuard(directive)) {
      const advice = "Correct the line and convert again.";
      this.reporter.report("closed-for-safety", directive, { directive: name, reason, advice });
    } else if (reason) this.reporter.report("invalid-directive", directive, { directive: name, reason });
    else this.unused.add(directive);
    // An include that is still here could not be read, as has been reported.
    if (name === "include") this.use(directive);
    return !reason && name !== "include";
  }

  use(directive: Directive): void {
    this.used.add(directive);
  }

  /** For a block that is left out as a whole, with one message. */
  useAll(directive: Directive): void {
    this.use(directive);
    for (const child of directive.children ?? []) this.useAll(child);
  }

  notNeeded(directive: Directive, reason: string): void {
    if (!this.stock.has(directive))
      this.reporter.report("not-needed", directive, { directive: directive.name, reason });
  }

  /** Reports whatever nothing asked for. */
  close(): void {
    for (const directive of this.unused) {
      if (this.used.has(directive)) continue;
      this.notNeeded(directive, "nothing that is translated depends on it");
    }
  }
}
