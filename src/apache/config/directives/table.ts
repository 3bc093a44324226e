import type { Reporter } from "../../../diagnostics/reporter";
import { Invalid } from "../../../reader/problems";
import { type Entry, unneeded } from "../../../reader/table";
import type { Directive } from "../../../syntax/types";
import { obtain } from "../collections";
import { approximated, notNeeded } from "../problems";
import type { Host, Limit, Requirement, Scope, Section, Values } from "../scope";

/** Where a directive stands. */
export interface Context {
  host: Host;
  scope: Scope;
  section?: Section;
  /** In a .htaccess file: the classes that AllowOverride permits. */
  overrides?: string[];
  /** The .htaccess file is one of a tree, so a fault in it closes its folder. */
  isInTree?: boolean;
  limits: Limit[];
  /** The members of an enclosing <RequireAll> or the like. */
  requirements?: Requirement[];
  reporter: Reporter;
  /** Reads a section's directives. */
  readAll(directives: Directive[], context: Context): void;
}

/** Sections are named in angle brackets. A row with no `read` is only reported, with its reason. */
export interface Row extends Entry {
  /** The AllowOverride class that permits it in .htaccess; "server" when none does. Without it, any class does. */
  override?: "authconfig" | "fileinfo" | "indexes" | "limit" | "options" | "server";
  read?: Read;
}

export type Read = (directive: Directive, context: Context) => void;

export const unneededInServer = (names: string, reason: string): Row => ({
  ...unneeded(names, reason),
  override: "server",
});

export function store<Key extends keyof Values>(scope: Scope, key: Key, value: Values[Key], origin: Directive): void {
  Object.assign(scope.settings, { [key]: { value, origin } });
}

export function isOn({ args: [value = ""] }: Directive): boolean {
  if (!/^(?:on|off)$/i.test(value)) throw new Invalid("it must be On or Off");
  return value.toLowerCase() === "on";
}

/** Keeps the arguments for when the site is put together. */
export function keepOption(directive: Directive, { host }: Context): void {
  host.options.set(directive.name.toLowerCase(), { value: directive.args, origin: directive });
}

/** The line after the directive's name, as it is written. */
export const rawArguments = ({ text }: Directive): string => text.replace(/^\S+\s*/, "");

export const isOff = ({ args }: Directive): boolean => /^(?:off|none|disabled)$/i.test(args.join(" "));

export function appendOption(directive: Directive, { host }: Context): void {
  const { value } = obtain(host.options, directive.name.toLowerCase(), () => ({ value: [], origin: directive }));
  for (const word of directive.args) value.push(word);
}

/** A row for a switch that is one of a scope's settings. */
export const flag = (names: string, key: Switch, becomes: string, override: Row["override"]): Row => ({
  names,
  outcome: "translated",
  becomes,
  override,
  arity: [1, 1],
  read: (directive, { scope }) => store(scope, key, isOn(directive), directive),
});

type Switch = { [Key in keyof Values]: Values[Key] extends boolean ? Key : never }[keyof Values];

/** A row for a setting that Caddy lacks. It is only a note while its arguments say what Caddy does anyway. */
export function lacking(names: string, usual: RegExp | undefined, difference: string, advice: string): Row {
  const read: Read = (directive, { reporter }) =>
    usual?.test(directive.args.join(" ").toLowerCase())
      ? notNeeded(reporter, directive, "that is what Caddy does anyway")
      : approximated(reporter, directive, difference, advice);
  const when = usual ? "Nothing when it says what Caddy does anyway. Otherwise a warning" : "A warning";
  return { names, outcome: "approximated", becomes: `${when}: ${difference}.`, read };
}
