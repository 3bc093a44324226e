import type { Reporter } from "../../diagnostics/reporter";
import { ALWAYS } from "../../ir/build";
import type { Directive } from "../../syntax/types";
import type { Host, Scope } from "../model";
import { Invalid, nameOf, reportClosed, reportUntranslated, Untranslatable } from "../problems";
import { accessEntries, closeScope } from "./access";
import { contentEntries } from "./content";
import { foreignEntries } from "./foreign";
import { headerEntries } from "./headers";
import { mappingEntries } from "./mapping";
import { phpEntries } from "./php";
import { rewriteEntries } from "./rewrite";
import { sectionEntries } from "./sections";
import { serverEntries } from "./server";
import type { Entry, Reading } from "./table";
import { unneededEntries } from "./unneeded";

export const allEntries = (): Entry[] => [
  ...serverEntries,
  ...sectionEntries,
  ...rewriteEntries,
  ...mappingEntries,
  ...accessEntries,
  ...headerEntries,
  ...contentEntries,
  ...phpEntries,
  ...unneededEntries,
  ...foreignEntries,
];

let byName: Map<string, Entry> | undefined;

function entryOf({ name, children }: Directive): Entry | undefined {
  byName ??= new Map(
    allEntries().flatMap((entry) =>
      entry.names
        .toLowerCase()
        .split(/\s+/)
        .map((one) => [one, entry] as const),
    ),
  );
  const key = name.toLowerCase();
  let entry = byName.get(children ? `<${key}>` : key);
  if (!/^\w+$/.test(key)) return entry;
  for (let length = key.length; !entry && length > 1; length--) entry = byName.get(`${key.slice(0, length)}*`);
  return entry;
}

function check({ args }: Directive, { arity, override }: Entry, { overrides }: Reading): void {
  if (overrides && override === "server") throw new Invalid("it is not allowed in a .htaccess file");
  if (overrides && override && !overrides.includes("all") && !overrides.includes(override))
    throw new Invalid("AllowOverride does not permit it");
  if (arity && args.length < arity[0]) throw new Invalid("it has too few arguments");
  if (arity && args.length > arity[1]) throw new Invalid("it has too many arguments");
}

function breakFile(directive: Directive, reason: string, { scope, reporter }: Reading): void {
  reporter.report("broken-htaccess", directive, { reason });
  scope.brokenBy ??= directive;
}

function readOne(directive: Directive, reading: Reading): void {
  const { scope, reporter } = reading;
  const entry = entryOf(directive);
  const name = nameOf(directive);
  if (!entry) {
    if (reading.isInTree) return breakFile(directive, `${name} is not a directive`, reading);
    reporter.report("unknown-directive", directive, { directive: name });
    scope.todos.push(directive);
    return;
  }
  try {
    check(directive, entry, reading);
    entry.read(directive, reading);
  } catch (error) {
    if (!(error instanceof Invalid || error instanceof Untranslatable)) throw error;
    if (error instanceof Invalid && reading.isInTree)
      return breakFile(directive, `${name} is not valid, as ${error.message}`, reading);
    if (error instanceof Invalid)
      reporter.report("invalid-directive", directive, { directive: name, reason: error.message });
    else (entry.guards ? reportClosed : reportUntranslated)(reporter, directive, error);
    if (entry.guards) closeScope(scope, directive);
    scope.todos.push(directive);
  }
}

function readAll(directives: Directive[], reading: Reading): void {
  for (const directive of directives) readOne(directive, reading);
}

/** Reads directives into a scope of a host. Each one is either used or reported. */
export function readDirectives(
  directives: Directive[],
  host: Host,
  scope: Scope,
  reporter: Reporter,
  htaccess?: Pick<Reading, "overrides" | "isInTree">,
): void {
  readAll(directives, { host, scope, reporter, methods: ALWAYS, readAll, ...htaccess });
}
