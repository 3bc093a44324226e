import type { Reporter } from "../../../diagnostics/reporter";
import { attempt, Invalid, Untranslatable } from "../../../reader/problems";
import { arityFault, DirectiveTable } from "../../../reader/table";
import type { Directive } from "../../../syntax/types";
import { nameOf, notNeeded, reportLoss } from "../problems";
import type { Host, Scope } from "../scope";
import { accessRows, closeScope } from "./access";
import { contentRows } from "./content";
import { foreignRows } from "./foreign";
import { headerRows } from "./headers";
import { mappingRows } from "./mapping";
import { phpRows } from "./php";
import { rewriteRows } from "./rewrite";
import { sectionRows } from "./sections";
import { serverRows } from "./server";
import { type Context, isOff, type Row } from "./table";
import { unneededRows } from "./unneeded";

export const DIRECTIVES = new DirectiveTable<Row>(
  [
    ...serverRows,
    ...sectionRows,
    ...rewriteRows,
    ...mappingRows,
    ...accessRows,
    ...headerRows,
    ...contentRows,
    ...phpRows,
    ...unneededRows,
    ...foreignRows,
  ],
  (name) => name.toLowerCase(),
);

function read(directive: Directive, row: Row, context: Context): void {
  const { overrides, reporter } = context;
  const { override, reason = "" } = row;
  if (overrides && override === "server") throw new Invalid("it is not allowed in a .htaccess file");
  if (overrides && override && !overrides.includes("all") && !overrides.includes(override))
    throw new Invalid("AllowOverride does not permit it");
  const fault = arityFault(directive, row);
  if (fault) throw fault;
  if (row.read) row.read(directive, context);
  else if (row.outcome === "not needed") notNeeded(reporter, directive, reason);
  else if (!isOff(directive)) throw new Untranslatable(reason, row.advice);
  else notNeeded(reporter, directive, "it switches off something that Caddy does not have");
}

function breakFile(directive: Directive, reason: string, { scope, reporter }: Context): void {
  reporter.report("broken-htaccess", directive, { reason });
  scope.brokenBy ??= directive;
}

const GUARD_WORDS =
  /^\S*(?:require|deny|allow(?!enc)|auth|access(?!file))|\s(?:all\s+denied|from\s+all|valid-user|forbidden)\b|[[,]\s*(?:[fg]|r=4\d\d)\s*(?:[,\]]|$)|^\S*redirect\S*\s+(?:4\d\d|gone)/i;

/** Apache would not start with such a line, so it never served what the line was meant to keep back. */
const seemsToGuard = ({ text, children = [] }: Directive): boolean =>
  GUARD_WORDS.test(text) || children.some(seemsToGuard);

function readOne(directive: Directive, context: Context): void {
  const { scope, reporter, isInTree } = context;
  const row = DIRECTIVES.find(directive.children ? `<${directive.name}>` : directive.name);
  const name = nameOf(directive);
  if (directive.isTemplate) context.host.isTemplate = true;
  let isMisread = !row;
  if (row) {
    const problem = attempt(() => read(directive, row, context));
    if (!problem) return;
    isMisread = problem instanceof Invalid;
    if (isMisread && isInTree) return breakFile(directive, `${name} is not valid, as ${problem.message}`, context);
    reportLoss(reporter, directive, problem, row.guards && !isMisread);
  } else if (isInTree) return breakFile(directive, `${name} is not a directive`, context);
  else reporter.report("unknown-directive", directive, { directive: name });
  if (row?.guards || (isMisread && seemsToGuard(directive))) closeScope(scope, directive);
  scope.todos.push(directive);
}

function readAll(directives: Directive[], context: Context): void {
  for (const directive of directives) readOne(directive, context);
}

/** Reads directives into a scope of a host. Each one is either used or reported. */
export function readDirectives(
  directives: Directive[],
  host: Host,
  scope: Scope,
  reporter: Reporter,
  htaccess?: Pick<Context, "overrides" | "isInTree">,
): void {
  readAll(directives, { host, scope, reporter, limits: [], readAll, ...htaccess });
}
