import type { Directive } from "../../syntax/types";
import { parseText, type Reference } from "./arguments";
import type { Scope } from "./scope";
import { isCapture, referencesIn, variableName } from "./text";

const HAS_PATTERNS = new Set(["location", "if", "rewrite", "server_name"]);

/** The variables that a directive's regular expressions set. */
export function namedGroups({ name, args }: Directive): string[] {
  if (!HAS_PATTERNS.has(name) || !args.some((word) => word.includes("(?"))) return [];
  return args.flatMap((word) => [...word.matchAll(/\(\?(?:P?<|')(\w+)/g)].map(([, group]) => group.toLowerCase()));
}

const STEERS = /^(?:if|set|rewrite|root|alias|try_files|index|error_page)$/;
const OF_URL = /^(?:uri|document_uri|args|query_string|is_args|arg_\w+|request_filename)$/i;

const inWrittenOrder = (directives: Directive[]): Directive[] =>
  directives.flatMap((one) => (one.name === "if" ? [one, ...one.children!] : one));

export const isRedirecting = ({ args }: Directive): boolean =>
  args[2] === "permanent" || args[2] === "redirect" || /^(?:https?:\/\/|\$scheme)/.test(args[1]);

/** Where one server's variables are set. */
export class Assignments {
  private readonly sets = new Map<string, Directive[]>();
  /** The text of each `set`, with a copy in place of each variable that may change before the text is used. */
  private readonly texts = new Map<Directive, string>();
  /** The copies that a `set` makes, each with what it holds. */
  readonly copies = new Map<Directive, [string, Reference][]>();
  /** Those that get a value which is not written down: a capture, or an answer's header. */
  private readonly computed = new Set<string>();

  /** Those that miss a value, because something that sets them is not translated. */
  readonly lost = new Set<string>();
  /** Those that are read while the request can still change. */
  readonly readEarly = new Set<string>();

  constructor(private readonly server: Scope) {
    const directives = server.tree.flatMap((scope) => scope.directives);
    for (const name of server.tree.flatMap((scope) => scope.untranslated.flatMap(variablesSetBy))) this.lost.add(name);
    for (const directive of directives) {
      for (const group of namedGroups(directive)) this.computed.add(group);
      for (const word of STEERS.test(directive.name) ? directive.args : [])
        for (const part of referencesIn(parseText(word))) this.readEarly.add(part.name.toLowerCase());
      const name = variableName(directive.args[0] ?? "");
      if (directive.name === "auth_request_set") this.computed.add(name);
      if (directive.name === "set")
        this.sets
          .set(name, this.sets.get(name) ?? [])
          .get(name)!
          .push(directive);
    }
    const changesUrl = this.isSet("args") || directives.some((one) => one.name === "rewrite" && !isRedirecting(one));
    for (const scope of server.tree.filter(({ kind }) => kind !== "if")) {
      let isMatchedAgain = scope === server;
      for (const directive of inWrittenOrder(scope.directives).reverse()) {
        isMatchedAgain ||=
          directive.name === "rewrite" || (directive.name === "if" && directive.args[1]?.includes("~"));
        const mayChange = (part: Reference): boolean =>
          isCapture(part)
            ? isMatchedAgain
            : OF_URL.test(part.name)
              ? changesUrl
              : this.isSetAgain(part.name.toLowerCase());
        if (directive.name === "set") this.freeze(directive, mayChange);
      }
    }
  }

  private freeze(directive: Directive, mayChange: (part: Reference) => boolean): void {
    const copies: [string, Reference][] = [];
    const parts = parseText(directive.args[1] ?? "").map((part) => {
      if (typeof part === "string") return part;
      if (!mayChange(part)) return part.hasBraces ? `\${${part.name}}` : `$${part.name}`;
      copies.push([`${part.name.toLowerCase()}_at_${this.texts.size}`, part]);
      return `\${${copies.at(-1)![0]}}`;
    });
    for (const [name] of copies) this.computed.add(name);
    this.copies.set(directive, copies);
    this.texts.set(directive, parts.join(""));
  }

  get names(): string[] {
    return [...this.sets.keys()];
  }

  isSet(name: string): boolean {
    return this.sets.has(name);
  }

  isSetAgain(name: string): boolean {
    return (this.sets.get(name)?.length ?? 0) > 1;
  }

  isComputed(name: string): boolean {
    return this.computed.has(name);
  }

  /** Whether every `set` of the variable gives it this text. */
  isOnly(name: string, text: string): boolean {
    return this.sets.get(name)?.every(({ args }) => args[1] === text) ?? false;
  }

  /** All that the variable may have been set to once the scope's rewrite directives have run; undefined when unknown. */
  candidates(name: string, scope: Scope): string[] | undefined {
    const sets = this.sets.get(name);
    const isOwn = (one: Directive): boolean => one.name === "set" && variableName(one.args[0] ?? "") === name;
    if (!sets || this.computed.has(name)) return undefined;
    // A plain `set` replaces whatever was set before it.
    const fromLast = ({ directives }: Scope): Directive[] => {
      const last = directives.findLastIndex(isOwn);
      return last === -1 ? [] : inWrittenOrder(directives.slice(last)).filter(isOwn);
    };
    const location = scope.chain.find(({ kind }) => kind === "location");
    let possible: (Directive | undefined)[] = location ? fromLast(location) : [];
    if (possible.length === 0) {
      const settled = fromLast(this.server);
      const replaced = new Set(settled.length > 0 ? inWrittenOrder(this.server.directives) : []);
      possible = [...(settled.length > 0 ? settled : [undefined]), ...sets.filter((one) => !replaced.has(one))];
    }
    return [...new Set(possible.map((one) => (one && this.texts.get(one)) ?? ""))];
  }
}

/** Of a directive that is not translated, such as `set_by_lua`, or a block that cannot be read. */
function variablesSetBy({ name, args, children = [] }: Directive): string[] {
  const own = /(?:^|_)set(?:_|$)/.test(name) && args[0]?.startsWith("$") ? [variableName(args[0])] : [];
  return own.concat(children.flatMap(variablesSetBy));
}
