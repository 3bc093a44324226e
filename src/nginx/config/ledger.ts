import type { Reporter } from "../../diagnostics/reporter";
import { Invalid, reportsNaming, Untranslatable } from "../../reader/problems";
import { arityFault } from "../../reader/table";
import type { Directive } from "../../syntax/types";
import { parseHeading } from "./arguments";
import { entryOf } from "./directives";
import type { Row } from "./directives/translated";
import { hasPlaceholder } from "./text";

const BLOCKS = new Set(["http", "server", "location", "if", "limit_except", "map", "geo", "upstream"]);

export const isOff = ({ args }: Directive): boolean => args.length === 1 && args[0].toLowerCase() === "off";

export const { notNeeded, approximated, reportLoss } = reportsNaming((origin) => (origin as Directive).name);

/** Whether a directive that cannot be translated would have kept visitors out, or PHP's source from being sent. */
export function isLostGuard({ name, args, children }: Directive): boolean {
  const entry = entryOf(name);
  if (entry?.outcome === "not translated") return Boolean(entry.guards);
  if (name === "return") return !/^(?:[23]\d\d$|https?:)/.test(args[0] ?? "");
  if (children) return children.some((child) => child.name === "fastcgi_pass" || isLostGuard(child));
  const guards = (word: string): boolean => entryOf(word)?.outcome === "translated" && Boolean(entryOf(word)!.guards);
  // A missing semicolon turns the next directive into arguments.
  return guards(name) || (!entry && name.startsWith("auth_")) || args.some(guards);
}

function faultOf({ name, args, children }: Directive, { values }: Row): string | undefined {
  if (values && !values.includes(args[0].toLowerCase()))
    return hasPlaceholder(args[0])
      ? "its value has to be filled in first"
      : `its value is none of ${values.join(", ")}`;
  if (name === "location" && !parseHeading(args)) return `${args[0]} is not a modifier`;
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
    const entry = entryOf(directive.name);
    const lose = (problem: Untranslatable): false => {
      reportLoss(this.reporter, directive, problem, isLostGuard(directive));
      return false;
    };
    if (!entry && isLostGuard(directive)) return lose(new Invalid("it is not a directive that caddify knows"));
    if (!entry) {
      this.reporter.report("unknown-directive", directive, { directive: directive.name });
      return false;
    }
    const { outcome, reason = "", advice = "", role, idle = /^off$/i } = entry;
    if (outcome === "not needed" || (outcome === "not translated" && idle.test(directive.args.join(" ")))) {
      this.notNeeded(directive, outcome === "not needed" ? reason : "Caddy does the same without it");
      return true;
    }
    if (role === "detail") approximated(this.reporter, directive, reason, advice);
    if (outcome === "not translated") return role !== "detail" && lose(new Untranslatable(reason, advice));
    const fault =
      arityFault(directive, entry)?.message.replace(/many arguments/, "$&, as when a semicolon is missing") ??
      faultOf(directive, entry);
    if (fault) return lose(new Invalid(fault));
    // An include that is still here could not be read, as has been reported.
    if (directive.name === "include") return false;
    this.unused.add(directive);
    return true;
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
    if (!this.stock.has(directive)) notNeeded(this.reporter, directive, reason);
  }

  /** Reports whatever nothing asked for. */
  close(): void {
    for (const directive of this.unused) this.notNeeded(directive, "nothing that is translated depends on it");
  }
}
