import type { Directive } from "../../syntax/types";
import { parseCondition } from "../expression/parse";
import { newScope, type Section } from "../model";
import { readRegex, type Regex } from "../patterns";
import { Invalid, notNeeded } from "../problems";
import { type Entry, rawArguments, type Reading } from "./table";

function targetOf({ name, args }: Directive): string | Regex {
  if (args[0] === "~" && args.length > 1) return readRegex(args[1]);
  return /match$/i.test(name) ? readRegex(args[0]) : args[0];
}

function enter(section: Section, directive: Directive, reading: Reading): void {
  reading.readAll(directive.children ?? [], { ...reading, scope: section.scope, section, requirements: undefined });
  reading.scope.brokenBy ??= section.scope.brokenBy;
  reading.scope.sections.push(section);
}

const readSection =
  (kind: "directory" | "files" | "location" | "proxy"): Entry["read"] =>
  (directive, reading) => {
    if (kind !== "files" && reading.section) throw new Invalid("it cannot stand inside another section");
    enter({ kind, target: targetOf(directive), scope: newScope(), origin: directive }, directive, reading);
  };

function isStockRefusal({ args, children = [] }: Directive): boolean {
  const denies = /^(?:require all denied|deny from all|order (?:allow,deny|deny,allow)|satisfy all)$/i;
  return /^(?:\.ht\*|\^\\\.ht(?:\.\*\$?)?)$/.test(args.at(-1) ?? "") && children.every(({ text }) => denies.test(text));
}

function readFiles(directive: Directive, reading: Reading): void {
  if (isStockRefusal(directive)) notNeeded(reading.reporter, directive, "the Caddyfile always hides .ht* files");
  else readSection("files")(directive, reading);
}

function readBranch(directive: Directive, reading: Reading): void {
  const name = directive.name.toLowerCase();
  const previous = reading.scope.sections.findLast((section) => section.kind === "if");
  const unless = name !== "if" && previous?.test ? [...previous.unless, previous.test] : [];
  if (name !== "if" && unless.length === 0) throw new Invalid("no <If> comes before it");
  const text = directive.args.length === 1 ? directive.args[0] : rawArguments(directive);
  const test = name === "else" ? undefined : parseCondition(text);
  enter({ kind: "if", test, unless, scope: newScope(), origin: directive }, directive, reading);
}

const section = { outcome: "translated", arity: [1, Infinity], guards: true } satisfies Partial<Entry>;

export const sectionEntries: Entry[] = [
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
