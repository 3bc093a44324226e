// Prints the sites, with what they have from one included file in a snippet of that name.
import { shareBySource, type Shared } from "../caddy/layout/by-source";
import { extractSnippets } from "../caddy/layout/snippets";
import { print, type Printed } from "../caddy/print";
import { Names as SnippetNames } from "../caddy/names";
import type { Node } from "../caddy/tree";
import type { Version } from "../caddy/versions";
import { isStockFile } from "../deploy/furniture";
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { oneLine } from "../docs/markdown";
import { basename, dirname } from "../syntax/paths";
import { outputOf } from "./assemble";
import { identifier, slugOf } from "./names";
import { SNIPPETS_FOLDER } from "./output";
import { isImported, type ConvertedSite } from "./sites";
import { prefixOf } from "./translation";

const DISABLED =
  "Do not import this by hand: it lacks what it would inherit, access rules too. Enable it in the source and run again.";
const LEFT_TO_CADDY = "Caddy does all of this by itself.";

/** Caddy expands `{$NAME}` even in a comment. */
const from = (source: string): string =>
  `From ${source === "." ? "the top of the source folder" : oneLine(source).replaceAll("{$", "{ $")}`;

/** Many a package calls its file `apache.conf`, so its folder says more. */
function stemOf(source: string): string {
  const own = slugOf(basename(source).replace(/(?:\.(?:conf|inc|include|template))+$/i, ""));
  const folder = source.startsWith("/") || own === "htaccess" ? slugOf(basename(dirname(source))) : "";
  return (/^(?:apache2?|httpd|nginx|htaccess)$/.test(own) && folder) || own || "shared";
}

const withHeading = (lines: string[], body: string): string =>
  lines.map((line) => `${`# ${line}`.trimEnd()}\n`).join("") + (body && `\n${body}`);

function headingOf({ source, hold, translation }: ConvertedSite): string[] {
  const { globalOptions, layout } = translation!;
  if (hold === "disabled") return [from(source), DISABLED];
  const needs =
    hold && globalOptions.length > 0 ? ["To import this file, add these global options:", ...globalOptions] : [];
  return [from(source), ...needs, ...(layout.nodes.length === 0 ? [LEFT_TO_CADDY] : [])];
}

/** One warning for each environment variable that has no default, at the first line that uses it. */
function variablesNeeded({ text, lines }: Printed, { view, translation, diagnostics }: ConvertedSite): Diagnostic[] {
  const first = new Map<string, number>();
  (text.includes("{$") ? text.split("\n") : []).forEach((line, index) => {
    if (line.trimStart().startsWith("#")) return;
    for (const [, name] of line.matchAll(/\{\$(\w+)\}/g)) if (!first.has(name!)) first.set(name!, index);
  });
  const isTold = (name: string): boolean =>
    diagnostics.some(({ code, message }) => code === "template-value" && message.endsWith(` ${name}.`));
  return [...first]
    .filter(([name]) => !isTold(name))
    .map(([name, index]) => {
      const [span] = lines[index] ?? [];
      return diagnose("environment-needed", span ? { ...span, file: view.nameOf(span.file) } : translation!.at, {
        name,
      });
    });
}

export class SiteFiles {
  private readonly sites: ConvertedSite[];
  private readonly imported: ConvertedSite[];
  private readonly snippets = new Map<string, Shared>();
  private readonly bodies = new Map<ConvertedSite, Node[]>();

  constructor(
    sites: ConvertedSite[],
    private readonly version: Version,
  ) {
    this.sites = sites.filter(({ translation }) => translation);
    this.imported = sites.filter(isImported);
    const shared = shareBySource(
      this.imported.map(({ translation, definedIn, view, reading }) => ({
        nodes: translation!.layout.nodes,
        sourceOf: ({ file }) => {
          const name = view.nameOf(file);
          const source = isStockFile(name) ? reading.source : name;
          return definedIn.includes(source) ? undefined : source;
        },
      })),
      version,
    );
    const taken = new Set<string>();
    for (const one of shared) {
      const stem = stemOf(one.source);
      let name = stem;
      for (let count = 2; taken.has(identifier(name)); count++) name = `${stem}-${count}`;
      taken.add(identifier(name));
      this.snippets.set(name, one);
      // No name that a site gives a matcher has a hyphen.
      for (const label of one.labels) label.name = `${identifier(name)}-${label.name}`;
      one.path[0] = name;
    }
    for (const site of this.sites) this.bodies.set(site, this.withOwnSnippets(site));
  }

  /** What only this site repeats stays in its file. */
  private withOwnSnippets(site: ConvertedSite): Node[] {
    const { nodes } = site.translation!.layout;
    const names = new SnippetNames();
    for (const { kind, name } of nodes) if (kind === "snippet") names.take(name);
    const isSearched = ({ kind }: Node): boolean =>
      kind === "site" || (kind === "snippet" && this.version.has("nestedImports"));
    const repeats = extractSnippets(
      nodes.filter(isSearched),
      (topic) => names.take(prefixOf(site) + topic),
      this.version,
    );
    const isNote = ({ kind }: Node): boolean => kind === "comment";
    return [...nodes.filter(isNote), ...repeats, ...nodes.filter((node) => !isNote(node))];
  }

  /** The snippets, then the sites. No snippet gets one of the `reserved` paths. Tells the sites of variables. */
  print(reserved: Set<string>): Map<string, string> {
    const style = { version: this.version, isImported: true };
    const paths = [...this.snippets].map(([name, shared]): [string, Shared] => {
      let path = `${SNIPPETS_FOLDER}/${name}.caddy`;
      for (let count = 2; reserved.has(path); count++) path = `${SNIPPETS_FOLDER}/${name}_v${count}.caddy`;
      shared.path[0] = `../${path}`;
      return [path, shared];
    });
    const files = new Map<string, string>();
    const add = (path: string, heading: string[], nodes: Node[], sites: ConvertedSite[]): void => {
      const printed = print(nodes, style);
      files.set(path, withHeading(heading, printed.text));
      for (const site of sites) site.diagnostics.push(...variablesNeeded(printed, site));
    };
    for (const [path, { source, nodes, sites }] of paths)
      add(
        path,
        [from(source)],
        nodes,
        [...sites].map((index) => this.imported[index]!),
      );
    for (const [site, nodes] of this.bodies) add(outputOf(site), headingOf(site), nodes, [site]);
    return files;
  }
}
