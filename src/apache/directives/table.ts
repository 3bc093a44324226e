import type { Reporter } from "../../diagnostics/reporter";
import type { Condition } from "../../ir/values";
import type { Directive } from "../../syntax/types";
import type { Host, Requirement, Scope, Section, Values } from "../model";
import { Invalid, notNeeded, Untranslatable } from "../problems";

/** Where a directive stands. */
export interface Reading {
  host: Host;
  scope: Scope;
  section?: Section;
  /** In a .htaccess file: the classes that AllowOverride permits. */
  overrides?: string[];
  /** The .htaccess file is one of a tree, so a fault in it closes its folder. */
  isInTree?: boolean;
  /** The methods of an enclosing <Limit>. */
  methods: Condition;
  /** The members of an enclosing <RequireAll> or the like. */
  requirements?: Requirement[];
  reporter: Reporter;
  /** Reads a section's directives. */
  readAll(directives: Directive[], reading: Reading): void;
}

export type Outcome = "translated" | "not needed" | "approximated" | "not translated";

export interface Entry {
  /** Separated by spaces. Sections are in angle brackets, and a final `*` stands for any ending. */
  names: string;
  outcome: Outcome;
  becomes: string;
  /** The least and the most arguments. */
  arity?: [number, number];
  /** The AllowOverride class that permits it in .htaccess; "server" when none does. Without it, any class does. */
  override?: "authconfig" | "fileinfo" | "indexes" | "limit" | "options" | "server";
  /** It restricts access, so its part of the site is closed when it cannot be translated. */
  guards?: boolean;
  read(directive: Directive, reading: Reading): void;
}

export function set<Key extends keyof Values>(scope: Scope, key: Key, value: Values[Key], origin: Directive): void {
  Object.assign(scope.settings, { [key]: { value, origin } });
}

export function isOn({ args: [value = ""] }: Directive): boolean {
  if (!/^(?:on|off)$/i.test(value)) throw new Invalid("it must be On or Off");
  return value.toLowerCase() === "on";
}

/** Keeps the arguments for when the site is put together. */
export function keepOption(directive: Directive, { host }: Reading): void {
  host.options.set(directive.name.toLowerCase(), { value: directive.args, origin: directive });
}

/** The line after the directive's name, as it is written. */
export const rawArguments = ({ text }: Directive): string => text.replace(/^\S+\s*/, "");

const sentence = (clause: string): string => `${clause[0].toUpperCase()}${clause.slice(1)}.`;

export function unneeded(names: string, reason: string, override?: Entry["override"]): Entry {
  const read: Entry["read"] = (directive, { reporter }) => notNeeded(reporter, directive, reason);
  return { names, outcome: "not needed", becomes: sentence(reason), override, read };
}

export function untranslated(names: string, reason: string, advice: string, guards = false): Entry {
  const read: Entry["read"] = (directive, { reporter }) => {
    if (!/^off$/i.test(directive.args.join(" "))) throw new Untranslatable(reason, advice);
    notNeeded(reporter, directive, "it switches off something that Caddy does not have");
  };
  return { names, outcome: "not translated", becomes: `${sentence(reason)} ${advice}`, guards, read };
}
