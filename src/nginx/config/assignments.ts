import type { Directive } from "../../syntax/types";
import type { Scope } from "./scope";
import { variableName } from "./text";

const HAS_PATTERNS = new Set(["location", "if", "rewrite", "server_name"]);

/** The variables that a directive's regular expressions set. */
export function namedGroups({ name, args }: Directive): string[] {
  if (!HAS_PATTERNS.has(name) || !args.some((word) => word.includes("(?"))) return [];
  return args.flatMap((word) => [...word.matchAll(/\(\?(?:P?<|')(\w+)/g)].map(([, group]) => group.toLowerCase()));
}

/** Where one server's variables are set. */
export class Assignments {
  private readonly texts = new Map<string, Set<string>>();
  /** Those that get a value which is not written down: a capture, or an answer's header. */
  private readonly computed = new Set<string>();
  private readonly settled = new Set<string>();
  /** Those that miss a value, because something that sets them is not translated. */
  readonly lost = new Set<string>();

  constructor(server: Scope) {
    for (const scope of server.tree) {
      for (const name of scope.untranslated.flatMap(variablesSetBy)) this.lost.add(name);
      for (const directive of scope.directives) {
        for (const group of namedGroups(directive)) this.computed.add(group);
        if (directive.name === "auth_request_set") this.computed.add(variableName(directive.args[0]));
        if (directive.name !== "set") continue;
        const name = variableName(directive.args[0]);
        // At the server's level, a plain `set` replaces whatever that level set before.
        if (scope === server) {
          this.settled.add(name);
          this.texts.delete(name);
        }
        this.texts.set(name, (this.texts.get(name) ?? new Set<string>()).add(directive.args[1]));
      }
    }
  }

  get names(): string[] {
    return [...this.texts.keys()];
  }

  isSet(name: string): boolean {
    return this.texts.has(name);
  }

  /** Whether every `set` of the variable gives it this text. */
  isOnly(name: string, text: string): boolean {
    const texts = this.texts.get(name);
    return texts?.size === 1 && texts.has(text);
  }

  /** All that the variable may have been set to once the scope's rewrite directives have run; undefined when unknown. */
  candidates(name: string, scope: Scope): string[] | undefined {
    const texts = this.texts.get(name);
    if (!texts || this.computed.has(name)) return undefined;
    const sets = (directive: Directive): boolean =>
      directive.name === "set" && variableName(directive.args[0]) === name;
    const location = scope.chain.find(({ kind }) => kind === "location");
    const last = location?.directives.findLastIndex(sets) ?? -1;
    if (!location || last === -1) return [...new Set([...(this.settled.has(name) ? [] : [""]), ...texts])];
    const later = location.directives.slice(last).flatMap((one) => (one.name === "if" ? one.children! : [one]));
    return [...new Set(later.filter(sets).map(({ args }) => args[1] ?? ""))];
  }
}

/** Of a directive that is not translated, such as `set_by_lua`, or a block that cannot be read. */
function variablesSetBy({ name, args, children = [] }: Directive): string[] {
  const own = /(?:^|_)set(?:_|$)/.test(name) && args[0]?.startsWith("$") ? [variableName(args[0])] : [];
  return own.concat(children.flatMap(variablesSetBy));
}
