import type { Code } from "../diagnostics/catalogue";
import type { Reporter } from "../diagnostics/reporter";
import type { Directive } from "../syntax/types";
import { entryOf } from "./directives";
import type { Translated } from "./directives/types";
import { hasPlaceholder } from "./text";

const BLOCKS = new Set(["http", "server", "location", "if", "limit_except", "map", "geo", "upstream"]);

export const isOff = ({ args }: Directive): boolean => args.length === 1 && args[0].toLowerCase() === "off";

export const CORRECT = "Correct the line and convert again.";

/** Whether a directive that cannot be translated would have kept visitors out, or PHP's source from being sent. */
export function isLostGuard({ name, args, children }: Directive): boolean {
  const entry = entryOf(name);
  if (entry?.outcome === "not translated") return entry.role === "guard";
  if (name === "return") return !/^(?:[23]\d\d$|https?:)/.test(args[0] ?? "");
  if (children) return children.some((child) => child.name === "fastcgi_pass" || isLostGuard(child));
  const guards = (word: string): boolean => Boolean((entryOf(word) as Translated | undefined)?.guards);
  // A missing semicolon turns the next directive into arguments.
  return guards(name) || (!entry && name.startsWith("auth_")) || args.some(guards);
}

function faultOf(
  { name, args, children }: Directive,
  { args: [fewest, most], values }: Translated,
): string | undefined {
  if (args.length < fewest) return "it has too few arguments";
  if (args.length > most) return "it has too many arguments, as when a semicolon is missing";
  if (values && !values.includes(args[0].toLowerCase())) {
    return hasPlaceholder(args[0])
      ? "its value has to be filled in first"
      : `its value is none of ${values.join(", ")}`;
  }
  if (BLOCKS.has(name) && !children) return "it has no block";
  return children && !BLOCKS.has(name) && name !== "types" ? "it takes no block" : undefined;
}

/** Sees to it that every directive is translated or reported. */
export class Ledger {
  private readonly unused = new Set<Directive>();

  constructor(
    private readonly reporter: Reporter,
    private readonly stock: Set<Directive>,
  ) {}

  /** Takes a directive on. False when it is lost to the translation, which is then reported. */
  admit(directive: Directive): boolean {
    const { name } = directive;
    const entry = entryOf(name);
    if (!entry) return this.reject(directive, "unknown-directive", "it is not a directive that caddify knows");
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
    if (reason) return this.reject(directive, "invalid-directive", reason);
    // An include that is still here could not be read, as has been reported.
    if (name === "include") return false;
    this.unused.add(directive);
    return true;
  }

  private reject(directive: Directive, code: Code, reason: string): false {
    const details = { directive: directive.name, reason, advice: CORRECT };
    this.reporter.report(isLostGuard(directive) ? "closed-for-safety" : code, directive, details);
    return false;
  }

  use(directive: Directive): void {
    this.unused.delete(directive);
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
    for (const directive of this.unused) this.notNeeded(directive, "nothing that is translated depends on it");
  }
}
