import { Invalid } from "../../../reader/problems";
import type { Directive } from "../../../syntax/types";
import { parseCondition } from "../expressions";
import { plainOrUnfilled, readRegex, type Regex } from "../patterns";
import { notNeeded } from "../problems";
import { newScope, type Section } from "../scope";
import { type Context, rawArguments, type Read, type Row } from "./table";

function targetOf({ name, args }: Directive): string | Regex {
  if (args[0] === "~" && args.length > 1) return readRegex(args[1]);
  if (/match$/i.test(name)) return readRegex(args[0]);
  return /^(?:files|location)$/i.test(name) ? plainOrUnfilled(args[0], /files/i.test(name) ? "$" : "") : args[0];
}

function enter(section: Section, directive: Directive, context: Context): void {
  context.readAll(directive.children ?? [], { ...context, scope: section.scope, section, requirements: undefined });
  context.scope.brokenBy ??= section.scope.brokenBy;
  context.scope.sections.push(section);
}

const readSection =
  (kind: "directory" | "files" | "location" | "proxy"): Read =>
  (directive, context) => {
    if (kind !== "files" && context.section) throw new Invalid("it cannot stand inside another section");
    enter({ kind, target: targetOf(directive), scope: newScope(), origin: directive }, directive, context);
  };

function isStockRefusal({ args, children = [] }: Directive): boolean {
  const denies = /^(?:require all denied|deny from all|order (?:allow,deny|deny,allow)|satisfy all)$/i;
  return /^(?:\.ht\*|\^\\\.ht(?:\.\*\$?)?)$/.test(args.at(-1) ?? "") && children.every(({ text }) => denies.test(text));
}

function readFiles(directive: Directive, context: Context): void {
  if (isStockRefusal(directive)) notNeeded(context.reporter, directive, "the Caddyfile always hides .ht* files");
  else readSection("files")(directive, context);
}

function readBranch(directive: Directive, context: Context): void {
  const name = directive.name.toLowerCase();
  const previous = context.scope.sections.findLast((section) => section.kind === "if");
  const unless = name !== "if" && previous?.test ? [...previous.unless, previous.test] : [];
  if (name !== "if" && unless.length === 0) throw new Invalid("no <If> comes before it");
  const text = directive.args.length === 1 ? directive.args[0] : rawArguments(directive);
  const test = name === "else" ? undefined : parseCondition(text);
  enter({ kind: "if", test, unless, scope: newScope(), origin: directive }, directive, context);
}

const section = { outcome: "translated", arity: [1, Infinity], guards: true } satisfies Partial<Row>;

export const sectionRows: Row[] = [
  {
    ...section,
    names: "<Directory> <DirectoryMatch>",
    becomes: "A matcher for the URLs that lead to the folder, applied in Apache's merge order.",
    override: "server",
    read: readSection("directory"),
  },
  { ...section, names: "<Files> <FilesMatch>", becomes: "A matcher on the file's name.", read: readFiles },
  {
    ...section,
    names: "<Location> <LocationMatch>",
    becomes: "A path matcher, applied in Apache's merge order.",
    override: "server",
    read: readSection("location"),
  },
  {
    ...section,
    names: "<Proxy> <ProxyMatch>",
    becomes: "Its directives apply to each `reverse_proxy` whose target it names.",
    override: "server",
    read: readSection("proxy"),
  },
  {
    ...section,
    names: "<If> <ElseIf> <Else>",
    becomes: "A matcher made from the expression.",
    arity: [0, Infinity],
    read: readBranch,
  },
];
